"""Writes `any`, `all` and `mean` in terms of `sum`, which engines keep up to date cheaply."""

from fractions import Fraction
from typing import Literal

from pickrule.dsl.data.types import CONDITION, NUMBER
from pickrule.dsl.diagnostics import Place
from pickrule.dsl.exact import DECIMALS
from pickrule.dsl.model import expressions as e
from pickrule.dsl.tree import substitute, walk


def as_sums(expr: e.Aggregate) -> e.Expr:
    if expr.kind == "any":
        return e.check("<", e.ZERO, e.total(expr.clauses + e.filters(expr.body)))
    if expr.kind == "all":
        return e.check("<=", e.total(expr.clauses + e.filters(e.negation(expr.body))), e.ZERO)
    count = e.total(expr.clauses)
    mean = (
        _mean_date(expr, count) if expr.type.dated else e.number("/", e.total(expr.clauses, expr.body), count)
    )
    # This changes no value, but tells the analysis of ranges that a mean is no larger than its elements.
    if not expr.body.decided and len(expr.body.free) == 1 and all(var.type.table for var in expr.body.free):
        low, high = (
            e.number("floor", _extreme("min", expr.body)),
            e.number("ceil", _extreme("max", expr.body)),
        )
        mean = e.number("min", e.number("max", mean, low), high)
    return e.Choose(expr.type, e.check("<", e.ZERO, count), mean, expr.default) if expr.default else mean


def _mean_date(expr: e.Aggregate, count: e.Expr) -> e.Expr:
    """Counts from a date in the data, as millionths of a second since 1970 would soon outgrow 64 bits."""
    reads = (part for part in walk(expr.body) if isinstance(part, e.Read) and part.type.dated)
    dates = [date for part in reads for date in part.field.values if date is not None]
    dates += [part.origin for part in walk(expr.body) if isinstance(part, e.StartOf)]
    start = min(dates, default=0) // 1
    place = expr.place or Place("")
    origin, step = e.Const(NUMBER, start, place), e.Const(NUMBER, Fraction(1, 10**DECIMALS), place)
    twice = e.number(
        "*", e.total(expr.clauses, e.number("-", expr.body, origin)), e.Const(NUMBER, 2 * 10**DECIMALS)
    )
    steps = e.number("//", e.number("+", twice, count), e.number("+", count, count))  # halves go up
    return e.number("+", origin, e.number("*", steps, step))


def _extreme(kind: Literal["min", "max"], body: e.Expr) -> e.Expr:
    """Of an expression of one row, over its whole table."""
    (var,) = body.free
    assert var.type.table is not None
    row = e.Var(var.type, var.name)
    value = substitute(body, {var: row})
    clauses = e.For(row, e.Rows(var.type.table)), e.Where(e.negation(e.IsMissing(CONDITION, value)))
    return e.Aggregate(NUMBER, kind, clauses, value, e.ZERO)
