"""The built-in names that a `box_types` table brings, and those that `split` changes."""

from dataclasses import replace
from typing import Any, Literal

from pickrule.dsl.data.dataset import Dataset
from pickrule.dsl.data.types import BATCH, BOX, CONDITION, NUMBER
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.box import Boxing
from pickrule.dsl.model.schedule import Schedule
from pickrule.dsl.resolve.collections import named
from pickrule.dsl.resolve.values import Collection, Value
from pickrule.dsl.tree import rebuild

BOX_FIELDS = ("type", "order", "batch", "units", "fits", "stacked_in_pick_order")
NEEDS_BOXES = "Add a `box_types` table."


def all_boxes(data: Dataset, may_be_empty: bool) -> Collection:
    batch = e.batch_variable()
    inside = _in_batch(batch, data)
    return Collection((e.For(batch, e.Batches()), *inside.clauses), inside.items, may_be_empty)


def _in_batch(batch: e.Expr, data: Dataset) -> Collection:
    order, box = e.Var(data.orders.row_type, "order"), e.Var(BOX, "box", from_plan=True)
    return Collection((e.For(order, e.Members(batch)), e.For(box, e.BoxesOf(order, batch))), (box,))


def _batches_of(order: e.Expr) -> tuple[e.For, e.Var]:
    batch = e.batch_variable()
    return e.For(batch, e.BatchesOf(order, e.BatchOf(BATCH, order))), batch


def boxed(row: e.Expr, noun: str, name: str, data: Dataset, boxing: Boxing) -> Value | None:
    box = e.Var(BOX, "box", from_plan=True)
    match noun, name:
        case "batch", "boxes":
            return _in_batch(row, data)
        case "order", "boxes" if boxing.split:
            loop, batch = _batches_of(row)
            return Collection((loop, e.For(box, e.BoxesOf(row, batch))), (box,))
        case "order", "boxes":
            return Collection((e.For(box, e.BoxesOf(row, e.BatchOf(BATCH, row))),), (box,))
        case "order", "batches" if boxing.split:
            loop, batch = _batches_of(row)
            return Collection((loop,), (batch,))
        case "box", "type":
            return e.TypeOf(boxing.types.row_type, row)
        case "box", "order":
            return e.OrderOf(data.orders.row_type, row)
        case "box", "batch":
            return e.BatchOfBox(BATCH, row)
        case "box", "fits":
            return e.Fits(CONDITION, row)
        case "box", "stacked_in_pick_order":
            return e.Stacked(CONDITION, row)
        case "box", "units":
            line, copy = e.Var(data.lines.row_type, "line"), e.Var(NUMBER, "copy", from_plan=True)
            lines = e.For(line, e.LinesOf(data.links["order"], e.OrderOf(data.orders.row_type, row)))
            unit = e.Share(line.type, line, e.ONE, e.BatchOfBox(BATCH, row))
            return Collection((lines, e.For(copy, e.Copies(row, line))), (unit,))
    return None


def boxes_of_type(box_type: e.Expr, data: Dataset) -> Collection:
    every, (naming, own) = all_boxes(data, may_be_empty=True), named(box_type, "box_type")
    same = e.Where(e.check("==", e.TypeOf(box_type.type, every.items[0]), own))
    return replace(every, clauses=(*naming, *every.clauses, same))


def picked_in(batch: e.Expr, lines: Collection) -> Collection:
    """With `split`: what the batch picks of these lines."""
    line = lines.items[0]
    amount = e.PickedIn(NUMBER, batch, line)
    picked = e.Where(e.check("<", e.ZERO, amount))
    return Collection((*lines.clauses, picked), (e.Share(line.type, line, amount, batch),))


def span_of_split(order: e.Expr, name: str, schedule: Schedule) -> e.Expr:
    """An order's first start, or its last finish."""
    loop, batch = _batches_of(order)
    kind: Literal["min", "max"] = "min" if name == "start" else "max"
    time = schedule.start_of(batch) if name == "start" else schedule.finish_of(batch)
    return e.Aggregate(schedule.type, kind, (loop,), time)


def unshared(node: Any) -> Any:
    """Once fields are resolved, a share that is left stands for its line."""
    return unshared(node.line) if isinstance(node, e.Share) else rebuild(node, unshared)
