"""Restates rules for the engines: each box that an order might get is a row of data, in some packing."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from pickrule.dsl.data.types import BATCH, BOX, CONDITION, NUMBER, Field, Table
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.model import Model, Rule
from pickrule.dsl.tree import rebuild
from pickrule.engine.packing.options import Option


class Restating:
    """`owners` has, for each option, an order of the engines' that is in the same batch as its boxes."""

    def __init__(self, model: Model, options: Sequence[Option], owners: Sequence[int], orders: Table) -> None:
        assert model.boxing is not None
        self._data, self._options, self._orders = model.data, options, orders
        self._every = every = [(n, box) for n, option in enumerate(options) for box in option.boxes]
        self.packings, self._boxes = (
            Table("packings", "packing", len(options)),
            Table("boxes", "box", len(every)),
        )
        self._packing = Field("packing", self.packings.row_type, [n for n, _ in every])
        self._owner = Field("owner", orders.row_type, [owners[n] for n, _ in every])
        self._fields: dict[type, Field] = {
            e.TypeOf: Field("type", model.boxing.types.row_type, [box.type for _, box in every]),
            e.OrderOf: Field("order", model.data.orders.row_type, [box.order for _, box in every]),
            e.Fits: Field("fits", CONDITION, [box.fits for _, box in every]),
            e.Stacked: Field("stacked", CONDITION, [box.stacked for _, box in every]),
        }

    def packing_loops(self, order: e.Expr, batch: e.Expr) -> tuple[list[e.Clause], e.Expr]:
        """Loops, and the packing inside them, that give all boxes of the order in the batch."""
        raise NotImplementedError

    def packings_in(self, batch: e.Var) -> tuple[list[e.Clause], e.Expr]:
        order = e.Var(self._data.orders.row_type, "order")
        loops, packing = self.packing_loops(order, batch)
        return [*self.clauses(e.For(order, e.Members(batch))), *loops], packing

    def rule(self, rule: Rule) -> Rule:
        whole = self.expression(e.total(rule.clauses, e.number("*", rule.body, rule.weight or e.ONE)))
        body, weight = whole.body.args
        return replace(rule, clauses=whole.clauses, body=body, weight=rule.weight and weight)

    def settled(self, rule: Rule, n: int) -> Rule:
        """As the sum of a number that each packing has."""
        return with_amount(
            rule, self._sum_of(Field(rule.name, NUMBER, [own.values[n] for own in self._options]))
        )

    def _sum_of(self, values: Field) -> e.Expr:
        batch = e.batch_variable()
        loops, packing = self.packings_in(batch)
        return e.total((e.For(batch, e.Batches()), *loops), e.read(packing, values))

    def expression(self, node: Any) -> Any:
        if isinstance(node, e.Aggregate | e.Distinct):
            clauses = tuple(new for clause in node.clauses for new in self.clauses(clause))
            node = replace(rebuild(replace(node, clauses=()), self.expression), clauses=clauses)
        else:
            node = rebuild(node, self.expression)
        match node:
            case e.TypeOf() | e.OrderOf() | e.Geometric():
                return e.read(node.box, self._fields[type(node)])
            case e.BatchOfBox(box=box):
                return e.BatchOf(BATCH, e.read(box, self._owner))
            case e.Var() if node.type == BOX:
                return replace(node, type=self._boxes.row_type, from_plan=False)
            case e.Expr() if node.type == BOX:
                return replace(node, type=self._boxes.row_type)
        return node

    def clauses(self, clause: e.Clause) -> Iterator[e.Clause]:
        match clause := rebuild(clause, self.expression):
            case e.For(box, e.BoxesOf(order, batch)):
                loops, packing = self.packing_loops(order, batch)
                yield from (*loops, e.For(box, e.LinesOf(self._packing, packing)))
            case e.For(copy, e.Copies(box, line)):
                units, of_box, of_line, number = self._units
                unit = e.Var(units.row_type, "unit")
                yield e.For(unit, e.LinesOf(of_box, box))
                yield e.Where(e.check("==", e.read(unit, of_line), line))
                yield e.For(copy, e.Single(e.read(unit, number)))
            case _:
                yield clause

    @cached_property
    def _units(self) -> tuple[Table, Field, Field, Field]:
        boxes = enumerate(box for _, box in self._every)
        rows = [(n, line, copy) for n, box in boxes for line, units in box.contents for copy in range(units)]
        types = {"box": self._boxes.row_type, "line": self._data.lines.row_type, "copy": NUMBER}
        box, line, copy = (
            Field(name, kind, [row[n] for row in rows]) for n, (name, kind) in enumerate(types.items())
        )
        return Table("units", "unit", len(rows)), box, line, copy


def with_amount(rule: Rule, amount: e.Expr) -> Rule:
    if rule.kind == "hard":
        return replace(rule, clauses=(), body=e.check("<=", amount, e.ZERO))
    return replace(rule, kind="minimize", clauses=(), body=amount, weight=None)


class WholeOrders(Restating):
    """Without a choice, each order has one option, and its boxes are data like its lines."""

    def __init__(self, model: Model, options: Sequence[Sequence[Option]], has_choice: bool) -> None:
        owners = [order for order, own in enumerate(options) for _ in own]
        super().__init__(model, [option for own in options for option in own], owners, model.data.orders)
        self._only = None if has_choice else Field("packing", self.packings.row_type, owners)
        self._leave_out, self._of_order = model.leave_out, options

    def packing_loops(self, order: e.Expr, batch: e.Expr) -> tuple[list[e.Clause], e.Expr]:
        if self._only is None:
            return [], e.PackingOf(self.packings.row_type, batch, order)
        only = e.read(order, self._only)
        # Its batch is still read, so that an order that waits is skipped.
        return [], e.Let(only.type, e.batch_variable(), batch, only) if self._leave_out else only

    def settled(self, rule: Rule, n: int) -> Rule:
        """What it is at least stands apart, so that engines can tell when they have reached that."""
        if self._leave_out:
            return super().settled(rule, n)
        least = [min(option.values[n] for option in own) for own in self._of_order]
        order = e.Var(self._orders.row_type, "order")
        amount: e.Expr = e.total(
            (e.For(order, e.Rows(self._orders)),), e.read(order, Field(rule.name, NUMBER, least))
        )
        if self._only is None:
            more = [
                option.values[n] - low
                for own, low in zip(self._of_order, least, strict=True)
                for option in own
            ]
            amount = e.number("+", amount, self._sum_of(Field(rule.name, NUMBER, more)))
        return with_amount(rule, amount)
