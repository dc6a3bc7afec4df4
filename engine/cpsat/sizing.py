"""How large a model would be, and what it can safely leave out, before any of it is built."""

from collections.abc import Callable, Sequence
from typing import Any

from pickrule.dsl.tree import children, contains, substitute, walk
from pickrule.engine.analysis import ir
from pickrule.engine.analysis.program import Program
from pickrule.engine.cpsat.builder import Builder
from pickrule.engine.cpsat.layouts import Layout
from pickrule.engine.cpsat.unroll import Unroller

_TERMS_PER_ARC = 4


def on_constants(check_time: Callable[[], None]) -> Unroller:
    return Unroller(Builder(), Layout([], listed=True), check_time, lambda slot: 0)


def most_batches(program: Program) -> int:
    """No valid plan has more: one for each order, or as many as the rules on their number allow."""
    most, constants = program.orders, on_constants(lambda: None)
    for term in program.hard:
        count = ir.Var("batch")
        formula = substitute(
            term.formula, {part: count for part in walk(term.formula) if _counts_batches(part)}
        )
        if count in ir.free_variables(formula) and not contains(formula, (ir.OfPlan, ir.OfBatch)):
            while most > 1 and constants.number(formula, {count: most}) != 0:
                most -= 1
    return most


def _counts_batches(node: Any) -> bool:
    match node:
        case ir.Fold("sum", (ir.For(_, ir.Batches()),), ir.Lit(1)):
            return True
    return False


def takes_batches_alone(program: Program) -> bool:
    """Does every rule read the plan only through folds that take each batch on its own?"""
    parts = [part for term in program.terms for part in walk(term.formula)]
    return program.timeline is None and sum(isinstance(part, ir.OfPlan) for part in parts) == sum(
        ir.per_batch(part) is not None for part in parts
    )


def estimate(program: Program, slots: int) -> float:
    """About how many terms an assignment model has."""
    sizer = _Sizer(program.orders, slots)
    floor, stock = program.model.floor, program.model.data.stock
    arcs = slots * (len(floor.stops) + 1) ** 2 if floor and program.reads_distance else 0
    variables = program.orders * slots + (len(stock.place) if stock else 0) + _TERMS_PER_ARC * arcs
    variables += slots * _TERMS_PER_ARC * program.pickers
    return variables + sum(map(sizer.of, program.formulas)) + sizer.shared


class _Sizer:
    def __init__(self, orders: int, slots: int) -> None:
        self._orders, self._slots = orders, slots
        self.shared = 0.0  # for parts that are built once, wherever they stand

    def of(self, node: Any) -> float:
        match node:
            case ir.Fold(_, clauses, body):
                work, elements = self._loops(clauses)
                work += elements * (1 + self.of(body))
                if ir.free_variables(node):
                    return work
                self.shared += work
                return 1
            case ir.Size() | ir.Total():
                return self._orders * self._spread(node.batch)
            case ir.KeyTotal(batch, grid):
                return (1 + sum(map(len, grid.rows)) / grid.width) * self._spread(batch)
            case ir.Busy(batch):
                return self._spread(batch)
            case ir.BatchOf() | ir.Planned():
                return self._slots
        return sum(map(self.of, children(node)))

    def _spread(self, batch: ir.Int) -> int:
        return 1 if isinstance(batch, ir.Var) else self._slots

    def _loops(self, clauses: Sequence[ir.Clause]) -> tuple[float, float]:
        work, elements = 0.0, 1.0
        for clause in clauses:
            own, count = (
                (self.of(clause.condition), 1.0)
                if isinstance(clause, ir.Where)
                else self._source(clause.source)
            )
            work, elements = work + elements * own, elements * count
        return work, elements

    def _source(self, source: ir.Source) -> tuple[float, float]:
        match source:
            case ir.Upto(count) | ir.Watched(count):
                return 0, count.value
            case ir.Listed(lists):
                return 0, sum(map(len, lists.rows)) / max(len(lists.rows), 1)
            case ir.Single(value):
                return self.of(value), 1
            case ir.Members(batch):
                return self._orders * (self._spread(batch) - 1), self._orders
            case ir.Keys(batch, lists, width):
                return sum(map(len, lists.rows)) * self._spread(batch), width
            case ir.Distinct(clauses, value, width):
                work, found = self._loops(clauses)
                work += found * (1 + self.of(value))
                width = self._slots if isinstance(value, ir.BatchOf | ir.Var) and not width else width
                return (work, min(found, width)) if width else (work + found * found / 2, found)
        return 0, self._slots
