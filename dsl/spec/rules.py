"""Reads one rule or template."""

from collections.abc import Callable
from functools import partial
from typing import Any

from pickrule.dsl.diagnostics import Place, Problems, error, suggest
from pickrule.dsl.spec.document import Mapping, Node, Scalar, Sequence, as_mapping, as_scalar, known_keys
from pickrule.dsl.spec.parser import parse_expression, parse_head
from pickrule.dsl.spec.pasted import QUOTES
from pickrule.dsl.spec.records import COLLECTION_OF, KINDS, RuleSpec
from pickrule.dsl.spec.syntax import Broken, Filter, Listing, Literal, Loop, Name, Syntax

RULE_KEYS = (*KINDS, "for", "where", "weight", "priority", "use", "with", "as", "doc", "enabled", "examples")


def expression(node: Node, what: str) -> Syntax:
    """The expression in a value. A YAML list is taken as the list that it looks like."""
    if isinstance(node, Sequence):
        return Listing(
            node.place, node.place.text.strip(), tuple(_list_item(item, what) for item in node.items)
        )
    return parse_expression(as_scalar(node, f"`{what}`"))


def _list_item(node: Node, what: str) -> Syntax:
    scalar = as_scalar(node, f"each item of `{what}`")
    # YAML took the quotes off, but in an expression they are what makes the item text.
    if scalar.source.text.startswith(QUOTES, scalar.start):
        return Literal(scalar.place, '"' + scalar.text.replace("\\", "\\\\") + '"', "TEXT")
    return parse_expression(scalar)


def or_broken(read: Callable[[], Syntax], node: Node, problems: Problems) -> Syntax:
    with problems.caught():
        return read()
    return Broken(node.place, "")


def read_rule(name: str, place: Place, node: Node, is_template: bool, problems: Problems) -> RuleSpec:
    """What is at fault goes to `problems`, and is `Broken` in the result."""
    what, before = f'{"template" if is_template else "rule"} "{name}"', problems.failures
    if not isinstance(node, Mapping):
        remedy = (
            "Under its name, write `hard:`, `soft:`, `minimize:` or `maximize:` and an expression, or `use:`."
        )
        problems.add(error(place, f"{what} does not say what kind it is", remedy))
        return RuleSpec(name, place, "hard", Broken(place, ""))
    given = known_keys(node, what, (*RULE_KEYS, "params") if is_template else RULE_KEYS, problems)
    values = given.values

    def optional(key: str) -> Syntax | None:
        return (
            or_broken(lambda: expression(values[key], key), values[key], problems) if key in values else None
        )

    def each(key: str, read: Callable[[Node, str], Syntax | None]) -> dict[str, tuple[Place, Any]]:
        entries = as_mapping(values.get(key), f"`{key}`")
        return {
            own: (entries.keys[own], or_broken(partial(read, value, own), value, problems))  # type: ignore[arg-type]
            for own, value in entries.values.items()
        }

    kind, head = (
        next((kind for kind in KINDS if kind in values), None),
        (Filter(place, "", Broken(place, "")),),
    )
    parts: dict[str, Any] = {key: optional(key) for key in ("where", "weight", "priority", "enabled")}
    parts |= {"body": optional(kind) if kind else None, "head": head, "examples": values.get("examples")}
    with problems.caught():
        parts["head"] = _head(as_scalar(values["for"], "`for`")) if "for" in values else ()
    with problems.caught():
        parts["params"] = {key: default for key, (_, default) in each("params", _default).items()}
        if problems.failures == before or kind or "use" in values:  # else a misspelt key may have said it
            _check_combination(given, what, place)
        use, recast = (as_scalar(values[key], f"`{key}`") if key in values else None for key in ("use", "as"))
        doc = " ".join(about.text.split()) if isinstance(about := values.get("doc"), Scalar) else ""
        if kind or use:
            return RuleSpec(
                name,
                place,
                kind,
                use=use,
                recast=recast,
                arguments=each("with", expression),
                doc=doc,
                **parts,
            )
    return RuleSpec(name, place, "hard", Broken(place, ""), params=parts.get("params", {}))


def _default(node: Node, name: str) -> Syntax | None:
    return None if isinstance(node, Scalar) and node.text == "required" else expression(node, name)


def _check_combination(given: Mapping, what: str, place: Place) -> None:
    kinds = [key for key in given.keys if key in (*KINDS, "use")]
    if not kinds:
        raise error(
            place, f"{what} says nothing to do", "Add one of `hard`, `soft`, `minimize`, `maximize`, `use`."
        )
    if len(kinds) > 1:
        remedy = "Make it two rules. To change a template's kind, write `as: hard` or `as: soft`."
        raise error(given.keys[kinds[1]], f"{what} has both `{kinds[0]}` and `{kinds[1]}`", remedy)
    if kinds == ["use"] and "for" in given.keys:
        raise error(
            given.keys["for"], "the template decides the `for`", "Remove it; `where` narrows a template."
        )
    for key in ("with", "as"):
        if kinds != ["use"] and key in given.keys:
            raise error(given.keys[key], f"`{key}` belongs with `use`", "Remove it, or `use` a template.")


def _head(scalar: Scalar) -> tuple[Loop | Filter, ...]:
    word, place = scalar.text.strip(), scalar.place
    if word in COLLECTION_OF:
        return (Loop(place, word, (Name(place, word),), Name(place, COLLECTION_OF[word])),)
    if word.isidentifier():
        singular = [one for one, many in COLLECTION_OF.items() if many == word]
        remedy = f"Write `for: {singular[0]}`." if singular else suggest(word, COLLECTION_OF)
        remedy += f"\nOr write a loop, such as `row in {word}`."
        if word in ("unit", "units"):
            remedy = "Write `for: box in boxes for unit in box.units`."
        raise error(place, f'a rule cannot be for "{word}"', remedy)
    return parse_head(scalar)
