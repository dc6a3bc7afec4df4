"""Works out, ahead of the search, what depends on the data alone."""

from collections.abc import Sequence
from itertools import product
from math import prod
from typing import Any

from pickrule.dsl.exact import written
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.evaluate import Closure, DataFault, Evaluator, Scope
from pickrule.dsl.tree import substitute, walk

MOST_COMBINATIONS = 4_000_000


class TooManyCombinations(Exception):
    """A text function or `distinct` joins the values of several loops, and there are too many."""


def tabulate(expr: e.Expr, variables: Sequence[e.Var], domains: Sequence[Sequence[Any]]) -> list[Any]:
    """The expression for each combination of values, the last variable running fastest."""
    if len(domains) > 1 and prod(map(len, domains)) > MOST_COMBINATIONS:
        raise TooManyCombinations
    if isinstance(expr, e.Read) and expr.row in variables and domains[0] == range(len(expr.field.values)):
        return expr.field.values
    value, serials = Evaluator().value(expr), [var.serial for var in variables]
    return [attempt(value, dict(zip(serials, values, strict=True))) for values in product(*domains)]


def attempt(value: Closure, scope: Scope) -> Any:
    """None stands for a gap in the data; `dsl.reach` has shown that no plan reads it."""
    try:
        return value(scope)
    except DataFault:
        return None


def canonical(expr: e.Expr) -> e.Expr:
    """The expression with its variables numbered in order, so that two spellings of it are equal."""
    variables = dict.fromkeys(part for part in walk(expr) if isinstance(part, e.Var))
    return substitute(
        expr, {var: e.Var(var.type, "", var.from_plan, -1 - n) for n, var in enumerate(variables)}
    )


def is_whole(expr: e.Expr) -> bool:
    """Is this a whole number whatever the data and params?"""
    match expr:
        case _ if expr.type.kind == "condition":
            return True
        case e.Const(place=None):
            return True
        case e.Call(op="floor" | "ceil" | "round" | "//"):
            return True
        case e.Call(op="+" | "-" | "*" | "min" | "max" | "abs", args=args):
            return all(map(is_whole, args))
        case e.Choose(then=then, otherwise=otherwise):
            return is_whole(then) and is_whole(otherwise)
        case e.Aggregate(kind="sum", body=body):
            return is_whole(body)
    return False


def describe(expr: e.Expr) -> str:
    """A few words on what a constant or array holds, for people who read generated code."""
    if isinstance(expr, e.Const):
        return expr.value if isinstance(expr.value, str) else written(expr.value)
    fields = dict.fromkeys(part.field.name for part in walk(expr) if isinstance(part, e.Read))
    owners = sorted(var.type.table.noun if var.type.table else "value" for var in expr.free)
    what = f"from {', '.join(fields)}" if fields else "a count" if is_whole(expr) else "a number"
    return f"{what}, by {' and '.join(owners)}" if owners else what


class Probe:
    """Stands for a key that matches nothing, and notes what it is compared with."""

    def __init__(self) -> None:
        self.seen: set[Any] = set()

    def __eq__(self, other: object) -> bool:
        self.seen.add(other)
        return False

    __hash__ = None  # type: ignore[assignment]


def by_order_and_key(
    expr: e.Expr, order: e.Var, key: e.Var, orders: int, keys: Sequence[Any]
) -> tuple[list[Any], list[dict[int, Any]]]:
    """Tabulates a number that reads `key` only in equalities, without trying every key on every order.

    Returns each order's value for a key that it does not mention, and the difference for those it does.
    """
    value, position = Evaluator(shortcuts=False).value(expr), {item: n for n, item in enumerate(keys)}
    bases, differences = [], []
    for row in range(orders):
        probe = Probe()
        base = attempt(value, {order.serial: row, key.serial: probe}) or 0
        mentioned = sorted(position[item] for item in probe.seen if item in position)
        found = {n: (attempt(value, {order.serial: row, key.serial: keys[n]}) or 0) - base for n in mentioned}
        bases.append(base)
        differences.append({n: amount for n, amount in found.items() if amount})
    return bases, differences
