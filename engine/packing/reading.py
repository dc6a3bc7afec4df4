"""Sorts what rules ask of boxes: what one box settles, what one order's boxes settle, and the rest.

The rest cannot be scored while an order is packed. It is enough to know what it reads of a packing: sums
over the boxes, and which way each is better; or else just what each box looks like to it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from math import prod
from typing import Any, NamedTuple

from pickrule.dsl.data.types import BATCH, BOX
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.model import Model, Rule
from pickrule.dsl.tree import children, contains, substitute, walk
from pickrule.engine.packing.polarity import EITHER, leaves

_MOST_SUMS_BY_ROW = 32
_OF_BOXES = e.BoxesOf, e.TypeOf, e.Copies, e.Geometric


class Part(NamedTuple):
    """Of a rule's cost or violation."""

    rule: Rule
    value: e.Expr


class Measure(NamedTuple):
    """A number for each box, whose sum some rule reads. `sign` is how that rule's cost follows it.

    If it is not `shared`, only rules about one order read it.
    """

    value: e.Expr
    sign: int
    shared: bool


@dataclass
class Reading:
    """All its expressions are in terms of these three variables."""

    order: e.Var
    box: e.Var = field(default_factory=lambda: e.Var(BOX, "box", from_plan=True))
    batch: e.Var = field(default_factory=e.batch_variable)
    of_box: list[Part] = field(default_factory=list)
    of_order: list[Part] = field(default_factory=list)
    measures: list[Measure] = field(default_factory=list)
    looks: list[Measure] = field(default_factory=list)  # the box itself stands for all that it holds
    settled: list[Rule] = field(default_factory=list)  # those that are the sum of their parts here
    affected: set[Rule] = field(default_factory=set)
    geometry: set[type] = field(default_factory=set)  # what rules about more than one box may ask for

    @property
    def is_shared(self) -> bool:
        """Can an order's best packing depend on the rest of the plan?"""
        return any(measure.shared for measure in (*self.measures, *self.looks))

    @property
    def expressions(self) -> list[e.Expr]:
        return [
            entry.value for part in (self.of_box, self.of_order, self.measures, self.looks) for entry in part
        ]


def read_rules(model: Model) -> Reading:
    reading = Reading(e.Var(model.data.orders.row_type, "order"))
    for rule in (rule for rule in model.rules if contains(rule.cost, e.BoxesOf)):
        reading.affected.add(rule)
        settled = [_sort(reading, model, rule, addend) for addend in _addends(rule.cost)]
        reading.settled += [rule] * all(settled)
    if model.duration and model.schedule and contains(model.duration[1], e.BoxesOf):
        _measure(reading, model.duration[1], EITHER, shared=True)
        reading.affected |= {rule for rule in model.rules if contains(rule.cost, e.Busy)}
    reading.measures, reading.looks = (
        list(dict.fromkeys(reading.measures)),
        list(dict.fromkeys(reading.looks)),
    )
    return reading


def _addends(
    expr: e.Expr, clauses: tuple[e.Clause, ...] = (), factor: e.Expr = e.ONE
) -> Iterator[e.Aggregate]:
    """Sums that add up to the expression, each with as many of its loops at the front as can be."""
    match expr:
        case e.Aggregate(kind="sum"):
            yield from _addends(
                expr.body, clauses + tuple(c for c in expr.clauses if c != e.Where(e.TRUE)), factor
            )
        case e.Call(op="+" | "-" as op, args=(a, b)):
            yield from _addends(a, clauses, factor) if a != e.ZERO else ()
            yield from _addends(b, clauses, factor if op == "+" else e.number("-", e.ZERO, factor))
        case e.Call(op="*", args=(a, b)) if not (a.decided and b.decided):
            inner, outer = (a, b) if a.decided else (b, a)
            yield from _addends(inner, clauses, outer if factor == e.ONE else e.number("*", factor, outer))
        case _:
            yield e.total(clauses, expr if factor == e.ONE else e.number("*", expr, factor))


def _sort(reading: Reading, model: Model, rule: Rule, addend: e.Aggregate) -> bool:
    """True if it is what each planned order's packing adds, and nothing else."""
    own, over_batches = _for_one_order(reading, model, addend)
    split, skips = model.split, model.leave_out and not over_batches
    if own and (each := _for_one_box(reading, own)):
        reading.of_box.append(Part(rule, each))
        return not skips
    reading.geometry |= {type(part) for part in walk(addend) if isinstance(part, e.Geometric)}
    if own and not split and _reads_only_boxes(reading, own):
        reading.of_order.append(Part(rule, own))
        _measure(reading, own, 1, shared=False)
        return not skips
    _measure(reading, addend, 1, shared=True)
    return False


def _for_one_order(reading: Reading, model: Model, addend: e.Aggregate) -> tuple[e.Aggregate | None, bool]:
    """What one order adds, if it is a sum over orders; and whether only those in batches count."""
    names: dict[Any, Any]
    match addend.clauses:
        case (e.For(batch, e.Batches()), e.For(order, e.Members(same)), *rest) if same == batch:
            names = {batch: reading.batch, order: reading.order}
            return substitute(e.total(tuple(rest), addend.body), names), True
        case (e.For(order, e.Rows(model.data.orders)), *rest):
            spread = [c for c in rest if isinstance(c, e.For) and isinstance(c.source, e.BatchesOf)][:1]
            names = {order: reading.order, e.BatchOf(BATCH, order): reading.batch}
            if spread and spread[0].source == e.BatchesOf(order, e.BatchOf(BATCH, order)):
                rest, names[spread[0].var] = [c for c in rest if c is not spread[0]], reading.batch
            return substitute(e.total(tuple(rest), addend.body), names), False
    return None, False


def _for_one_box(reading: Reading, own: e.Aggregate) -> e.Expr | None:
    for n, clause in enumerate(own.clauses):
        if isinstance(clause, e.For) and clause.source == e.BoxesOf(reading.order, reading.batch):
            each = substitute(
                e.total(own.clauses[:n] + own.clauses[n + 1 :], own.body), {clause.var: reading.box}
            )
            return each if _is_about(each, reading) else None
    return None


def _is_about(expr: e.Node, reading: Reading) -> bool:
    """Is it settled by the one box?"""
    decisions = (part for part in walk(expr) if isinstance(part, e.Decision))
    on_the_box = all(isinstance(part, e.TypeOf | e.Copies | e.Geometric) for part in decisions)
    return on_the_box and expr.free <= {reading.box, reading.order}


def _reads_only_boxes(reading: Reading, node: e.Node) -> bool:
    if isinstance(node, e.BoxesOf):
        return node == e.BoxesOf(reading.order, reading.batch)
    if node == reading.batch or (isinstance(node, e.Decision) and not isinstance(node, _OF_BOXES)):
        return False
    return all(_reads_only_boxes(reading, part) for part in children(node))


def _box_loops(node: Any) -> list[e.For]:
    clauses = node.clauses if isinstance(node, e.Aggregate | e.Distinct) else ()
    return [c for c in clauses if isinstance(c, e.For) and isinstance(c.source, e.BoxesOf)]


def _measure(reading: Reading, expr: e.Expr, sign: int, shared: bool) -> None:
    for leaf, own in leaves(expr, lambda node: bool(_box_loops(node)), sign):
        if sums := _as_sums(reading, leaf):
            reading.measures += [Measure(value, own, shared) for value in sums]
            continue
        for part in walk(leaf):
            for loop in _box_loops(part):
                seen = [e.ZERO, *_looks(reading, _after(part, loop, reading))]
                reading.looks += [Measure(value, EITHER, shared) for value in seen]


def _after(node: e.Aggregate | e.Distinct, loop: e.For, reading: Reading) -> e.Aggregate | e.Distinct:
    """What the node does with each box of the loop. Only that of a sum is one value."""
    assert isinstance(loop.source, e.BoxesOf)
    rest = node.clauses[node.clauses.index(loop) + 1 :]
    body = node.body if isinstance(node, e.Aggregate) else node.value
    each = (
        e.total(rest, body)
        if isinstance(node, e.Aggregate) and node.kind == "sum"
        else e.Distinct(rest, body)
    )
    return substitute(each, {loop.var: reading.box, loop.source.order: reading.order})


def _as_sums(reading: Reading, leaf: e.Aggregate | e.Distinct) -> list[e.Expr]:
    """If it adds up a number for each box: that number, for each row of any small table that it reads."""
    each = _after(leaf, _box_loops(leaf)[0], reading)
    if isinstance(each, e.Distinct) or sum(len(_box_loops(part)) for part in walk(leaf)) > 1:
        return []
    others = sorted(each.free - {reading.box, reading.order}, key=lambda var: var.serial)
    sizes = [var.type.table.size if var.type.table else 0 for var in others]
    if not 0 < prod(sizes) <= _MOST_SUMS_BY_ROW:
        return []
    rows = (zip(others, chosen, strict=True) for chosen in product(*map(range, sizes)))
    sums: list[e.Expr] = [substitute(each, {var: e.Const(var.type, n) for var, n in row}) for row in rows]
    return sums if _is_about(sums[0], reading) else []


def _looks(reading: Reading, node: e.Node) -> Iterator[e.Expr]:
    """The largest parts that the box settles."""
    if reading.box not in node.free or isinstance(node, e.BatchOfBox | e.OrderOf):
        return
    if isinstance(node, e.Expr) and node.type != BOX and _is_about(node, reading):
        yield node
    elif node == reading.box:
        yield reading.box
    else:
        for part in children(node):
            yield from _looks(reading, part)
