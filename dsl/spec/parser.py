"""Parses an expression with Lark, and puts its mistakes into an analyst's words."""

import io
import re
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from lark import Lark, Token, Tree, UnexpectedInput
from lark import __version__ as lark_version

from pickrule.dsl import cache as stored
from pickrule.dsl.diagnostics import InputError, error
from pickrule.dsl.limits import EXPRESSION_DEPTH, EXPRESSION_LETTERS
from pickrule.dsl.spec import syntax as s
from pickrule.dsl.spec.document import Scalar
from pickrule.dsl.spec.pasted import straightened

_CLOSERS = {"(": ")", "[": "]"}

# What people bring from Excel, SQL and C, matched at the point where parsing stopped.
_HABITS = (
    (r"=<", "Write `<=`."),
    (r"=>|->", "Write `>=` to compare, or `implies` for if-then."),
    (r"=(?!=)", "Write `==` to compare two values."),
    (r"&+", "Write `and`."),
    (r"\|+", "Write `or`."),
    (r"(?i:between)\b", "Write `low <= x <= high`."),
    (r"(?i:null|none|blank)\b", "Write `x is missing` or `x is not missing`."),
    (r"(?i:where)\b", "In a loop, write `if`. For the rule, `where:` is a key of its own."),
    (r"[\u2264\u2265\u2260]", "Write `<=`, `>=` or `!=`."),
    (r";", "Put commas between arguments."),
    (r"!", "Write `not`."),
    (r"\^", "There is no power operator; multiply instead."),
    (r"[\"']", "Close the text with the same quote."),
    (r"(?:AND|OR|NOT|IN|IF|ELSE|FOR|IS)\b", "Write this word in lower case."),
    (
        r"\d*\s*(?:secs?|seconds?|mins|minutes?|hrs?|hours?|days?)\b",
        "Write durations as 30 s, 15 min or 2 h.",
    ),
    (r"\d*\s*(?:kg|g|lbs?|cm|mm|m|l)\b", "Leave out the unit; only s, min and h are known."),
    (r",\d", "Write numbers with a decimal point and no separators."),
    (r"if\b|then\b", "A choice is written `x if condition else y`; if-then is `p implies q`."),
)


@cache
def _parser() -> Lark:
    grammar = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    name = "grammar/" + stored.fingerprint(grammar, lark_version, sys.version)
    if tables := stored.fetch(name):  # building them takes longer than all the rest of `validate`
        loaded: Lark = Lark.load(io.BytesIO(tables))
        return loaded
    parser, file = (
        Lark(grammar, parser="lalr", start=["whole", "head"], propagate_positions=True),
        io.BytesIO(),
    )
    parser.save(file)
    stored.store(name, file.getvalue())
    return parser


def parse_expression(scalar: Scalar) -> s.Syntax:
    expression: s.Syntax = _parse(scalar, "whole")[0]
    return expression


def parse_head(scalar: Scalar) -> tuple[s.Loop | s.Filter, ...]:
    return tuple(_parse(scalar, "head"))


def _parse(scalar: Scalar, start: str) -> list[Any]:
    EXPRESSION_LETTERS.check(len(scalar.text), scalar.place)
    try:
        tree = _parser().parse(scalar.text, start=start)
    except UnexpectedInput as fault:
        if (tidier := next(straightened(scalar.text), None)) is None:
            raise _explain(fault, scalar) from None
        return _parse(replace(scalar, text=tidier), start)
    return [_build(child, scalar, 0) for child in tree.children]


def _build(tree: Tree[Token] | Token | None, scalar: Scalar, depth: int) -> Any:
    if tree is None:
        return None
    if isinstance(tree, Token):
        return s.Name(scalar.place_of(tree.start_pos or 0, tree.end_pos or 0), str(tree))
    if depth > EXPRESSION_DEPTH.most:
        raise EXPRESSION_DEPTH.refusal(scalar.place)
    start, end = tree.meta.start_pos, tree.meta.end_pos
    at = scalar.place_of(start, end), " ".join(scalar.text[start:end].split())
    parts = [_build(child, scalar, depth + 1) for child in tree.children]
    match tree.data:
        case "name":
            return parts[0]
        case "literal":
            token = tree.children[0]
            assert isinstance(token, Token)
            return s.Literal(parts[0].place, str(token), token.type)
        case "listing":
            return s.Listing(*at, tuple(parts))
        case "call":
            return s.Call(*at, parts[0], tuple(parts[1:]))
        case "unary":
            return s.Unary(*at, parts[0].text, parts[1])
        case "binary":
            return s.Binary(*at, parts[1].text, parts[0], parts[2])
        case "comparator":
            return " ".join(part.text for part in parts)
        case "chain":
            return s.Chain(*at, tuple(parts[1::2]), tuple(parts[::2]))
        case "is_missing":
            return s.IsMissing(*at, parts[0], parts[1] is not None)
        case "targets":
            return tuple(parts)
        case "loop":
            return s.Loop(*at, parts[0], parts[2])
        case "generator":
            return s.Generator(*at, parts[0], tuple(parts[1:]))
    kinds = {"attribute": s.Attribute, "index": s.Index, "keyword": s.Keyword, "filter": s.Filter}
    return kinds.get(tree.data, s.Conditional)(*at, *parts)


def _explain(fault: UnexpectedInput, scalar: Scalar) -> InputError:
    text, token = scalar.text, getattr(fault, "token", None)
    if not text.strip():
        return error(scalar.place, "an expression is missing here", "Write one after the colon.")
    if token is not None and token.type == "$END":
        if (opened := _unclosed(text)) is not None:
            place = scalar.place_of(opened, opened + 1)
            return error(
                place, f'this "{text[opened]}" is never closed', f'Add a "{_CLOSERS[text[opened]]}".'
            )
        end = len(text.rstrip())
        needs_else = "_ELSE" in getattr(fault, "expected", ()) and re.search(r"\bif\b", text)
        remedy = "A choice is written `x if condition else y`." if needs_else else "Add what should follow."
        remedy = "Write a share as a number: 0.3 for 30%." if text.rstrip().endswith("%") else remedy
        return error(scalar.place_of(end - 1, end), "the expression ends too soon", remedy)
    at = fault.pos_in_stream or 0
    word = re.match(r"\w+|[=<>!&|]+|.", text[at:], re.DOTALL)
    found = word[0] if word else ""
    remedies = [remedy for pattern, remedy in _HABITS if re.match(pattern, text[at:])]
    if text[at - 1 : at + 1] == "<>":
        remedies.insert(0, "Write `!=`.")
    if re.match(r"\s*=", text) and not text[:at].strip():
        remedies.insert(0, "An expression has no `=` before it.")
    if found.lower() in ("then", "if") and re.match(r"\s*if\b", text, re.IGNORECASE):
        remedies.insert(0, "A choice is written `x if condition else y`; if-then is `p implies q`.")
    if found in _CLOSERS.values() and _unclosed(text[:at]) is None:
        remedies.insert(0, "Remove it, or add the bracket that it closes.")
    remedies.append("Look for a missing value, operator, comma or bracket just before it.")
    return error(scalar.place_of(at, at + len(found)), f'"{found}" cannot stand here', remedies[0])


def _unclosed(text: str) -> int | None:
    opened: list[int] = []
    for found in re.finditer(r"\"[^\"]*\"|'[^']*'|[()\[\]]", text):
        if found[0] in _CLOSERS:
            opened.append(found.start())
        elif found[0] in ")]" and opened:
            opened.pop()
    return opened[-1] if opened else None
