"""Exact values as integers: scaled numbers and positions in sorted text, and arithmetic on them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import gcd, lcm
from typing import Any

from pickrule.dsl.data.types import Type
from pickrule.dsl.exact import DECIMALS
from pickrule.engine.analysis import ir

ZERO = ir.Lit(0)


@dataclass(frozen=True)
class Coded:
    """The value is `formula / scale`, or `texts[formula]`.

    `whole` says that the scale is 1 whatever the data. Otherwise a scale of 1 is a mere fact about
    today's numbers, and rescaling by 1 stays in the formula, so that its shape survives an edit.
    """

    formula: ir.Int
    scale: int = 1
    whole: bool = True
    texts: tuple[str, ...] | None = None


def op(name: str, *args: ir.Int) -> ir.Op:
    return ir.Op(name, args)


def encode(values: Sequence[Any], kind: Type, whole: bool) -> tuple[list[int], Coded]:
    """Integers for exact values, and how to read them. None, which no plan reads, becomes 0."""
    present = set(values) - {None}
    if kind.kind == "text":
        texts = tuple(sorted(present)) or ("",)
        position = {text: n for n, text in enumerate(texts)}
        return [position.get(value, 0) for value in values], Coded(ZERO, texts=texts)
    scale = lcm(*{value.denominator for value in present})
    scaled = {value: value.numerator * (scale // value.denominator) for value in present}
    return [scaled.get(value, 0) for value in values], Coded(
        ZERO, scale, whole or kind.kind in ("row", "condition")
    )


def times(formula: ir.Int, factor: int) -> ir.Int:
    match formula:
        case ir.Lit(0):
            return formula
        case ir.Lit(value) | ir.Param(value=value):
            return ir.Param(getattr(formula, "about", "a constant"), value * factor)
    return op("*", formula, ir.Param("a change of scale", factor))


def aligned(a: Coded, b: Coded) -> tuple[Coded, Coded]:
    """The same two values, on one scale or in one list of texts."""
    if a.texts is not None and b.texts is not None:
        texts = tuple(sorted({*a.texts, *b.texts}))
        return _among(a, texts), _among(b, texts)
    if a.whole and b.whole:
        return a, b
    if ZERO in (a.formula, b.formula) and (a.whole or b.whole):
        like = b if a.whole and a.formula == ZERO else a if b.whole and b.formula == ZERO else None
        if like:
            return replace(like, formula=a.formula), replace(like, formula=b.formula)
    scale = lcm(a.scale, b.scale)
    first, second = (Coded(times(x.formula, scale // x.scale), scale, whole=False) for x in (a, b))
    return first, second


def _among(text: Coded, texts: tuple[str, ...]) -> Coded:
    position = {value: n for n, value in enumerate(texts)}
    new = [position[value] for value in text.texts or ()]
    match text.formula:
        case ir.At(array, index):
            return Coded(ir.At(ir.Numbers(array.about, [new[n] for n in array.values]), index), texts=texts)
        case ir.Param(about, value):
            return Coded(ir.Param(about, new[value]), texts=texts)
    return Coded(ir.At(ir.Numbers("text in a common order", new), text.formula), texts=texts)


def calculate(name: str, args: Sequence[Coded]) -> Coded:
    """An arithmetic operation or comparison of `dsl.operations`."""
    first = args[0]
    match name:
        case "nonzero":
            return first
        case "read":
            return Coded(ir.Lit(1))
        case "not" | "abs":
            return replace(first, formula=op(name, first.formula))
        case "floor" | "ceil" | "round" if first.whole:
            return first
        case "floor" | "round":
            return Coded(
                op("//" if name == "floor" else "round/", first.formula, ir.Param("one", first.scale))
            )
        case "ceil":
            return Coded(op("-", ZERO, op("//", op("-", ZERO, first.formula), ir.Param("one", first.scale))))
        case "date":
            day = ir.Param("one day", 86400 * first.scale)
            return replace(first, formula=op("-", first.formula, op("%", first.formula, day)))
        case "*":
            return Coded(
                op(name, first.formula, args[1].formula),
                first.scale * args[1].scale,
                all(a.whole for a in args),
            )
        case "/":
            up, down = args[1].scale * 10**DECIMALS, first.scale
            common = gcd(up, down)
            quotient = op(
                "round/", times(first.formula, up // common), times(args[1].formula, down // common)
            )
            return Coded(quotient, 10**DECIMALS, whole=False)
    a, b = aligned(*args)
    formula = op(name, a.formula, b.formula)
    return Coded(formula) if name in ("==", "<", "<=", "//") else replace(a, formula=formula)
