"""Splits a formula into sums over batches, each times a constant, and the rest."""

from collections.abc import Iterator

from pickrule.dsl.tree import contains
from pickrule.engine.analysis import ir
from pickrule.engine.analysis.ranges import Ranges


def addends(formula: ir.Int, ranges: Ranges, factor: int = 1) -> Iterator[tuple[int, ir.Int]]:
    """The formula is the sum of each of these times its factor. Which they are depends on no number."""
    match formula:
        case ir.Op("+" | "-" as sign, (a, b)):
            yield from addends(a, ranges, factor)
            yield from addends(b, ranges, factor if sign == "+" else -factor)
        case ir.Op("*", (a, b)) if _is_number(a) or _is_number(b):
            number, other = (b, a) if _is_number(b) else (a, b)
            yield from addends(other, ranges, factor * ranges.of(number)[0])
        case ir.Fold("sum", (), body):
            yield from addends(body, ranges, factor)
        case _:
            yield factor, formula


def is_batch_sum(formula: ir.Int) -> bool:
    """Of what each batch's orders and policy settle."""
    return sums_batches(formula) and not ir.is_scheduled(formula)


def sums_batches(formula: ir.Int) -> bool:
    return isinstance(formula, ir.Fold) and formula.kind == "sum" and ir.per_batch(formula) is not None


def reads_plan(formula: ir.Int) -> bool:
    return contains(formula, (ir.OfPlan, ir.OfBatch))


def _is_number(formula: ir.Int) -> bool:
    match formula:
        case ir.Op("*" | "+" | "-", parts):
            return all(map(_is_number, parts))
    return isinstance(formula, ir.Lit | ir.Param)
