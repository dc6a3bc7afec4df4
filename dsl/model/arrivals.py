"""The order in which first-in-first-out takes the orders."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from pickrule.dsl.data.dataset import Dataset
from pickrule.dsl.diagnostics import InputError, Place
from pickrule.dsl.exact import Number
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.evaluate import DataFault, Evaluator

_DUE = ("due", "due_date", "due_time", "due_by", "ship_by", "deadline")
_ARRIVED = ("arrival", "arrived", "release", "released", "created", "order_date", "date")


class Arrivals(NamedTuple):
    """`by` is the field that sorts them, if any does. Ties keep the order of the table."""

    by: str | None = None
    rank: Mapping[str, int] = {}  # by key


def find_arrivals(data: Dataset, field: Callable[[e.Var, str, Place], e.Expr]) -> Arrivals:
    """By due date, else by arrival. `field` reads one of an order. An order that lacks it comes last."""
    order = e.Var(data.orders.row_type, "order")
    for name in (*_DUE, *_ARRIVED):
        try:
            time = field(order, name, Place(""))
        except InputError:
            continue
        if time.type.kind in ("time", "number") and not time.decided:
            times = _keys(Evaluator().value(time), order, data.orders.size)
            ranked = sorted(range(data.orders.size), key=times.__getitem__)
            return Arrivals(name, {data.orders.keys[row]: n for n, row in enumerate(ranked)})
    return Arrivals()


def _keys(value: Callable[[dict[int, int]], Number], order: e.Var, count: int) -> list[tuple[bool, Number]]:
    keys: list[tuple[bool, Number]] = []
    for row in range(count):
        try:
            keys.append((False, value({order.serial: row})))
        except DataFault:
            keys.append((True, 0))
    return keys
