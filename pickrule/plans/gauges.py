"""What a supervisor reads off a plan, found from the rules' shape: loads, due times and shared places."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pickrule.dsl.data.times import write_time
from pickrule.dsl.exact import Number, written
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.evaluate import DataFault, Evaluator, LeftOut
from pickrule.dsl.model.grounds import Aisles
from pickrule.dsl.model.model import Rule
from pickrule.dsl.tree import contains, walk
from pickrule.engine.analysis.demands import parts_of
from pickrule.engine.analysis.tabulate import attempt
from pickrule.engine.picking import with_geometry
from pickrule.engine.scorer import with_durations
from pickrule.plan import Pick
from pickrule.plans.present import line_numbers
from pickrule.plans.result import Result

_CONTENTS = e.Members, e.Distance, e.Busy, e.BoxesOf
_DESCRIPTION = re.compile(
    r"((item|product|article|sku)_?)?(description|desc|title)|(item|product|lineitem)_?name"
)


@dataclass(frozen=True)
class Gauge:
    """For each batch's id: its load and its limit. With several instances, those of the tightest."""

    rule: str
    is_minimum: bool
    readings: dict[Any, tuple[Number, Number]]


@dataclass(frozen=True)
class Grouping:
    """What the batches gain by sharing, such as a tray: its noun, and its value for each row of `lines`."""

    noun: str
    values: list[str]


class Gauges:
    def __init__(self, result: Result) -> None:
        assert result.decisions is not None
        self._result, self._model, self._data = result, result.model, result.model.data
        self._plan = with_durations(result.model, with_geometry(result.model, result.decisions))

    @cached_property
    def spans(self) -> dict[Any, tuple[Number, Number]]:
        """Each batch's start and finish, if it has times."""
        times = zip(self._result.ids.batches, self._plan.starts, self._plan.durations, strict=False)
        return {own: (start, start + max(length, 0)) for own, start, length in times}

    def loads(self) -> Iterator[Gauge]:
        evaluator = Evaluator(self._plan)
        for rule in self._model.rules:
            match rule.clauses:
                case (e.For(batch, e.Batches()), *_) | (e.Where(e.TRUE), e.For(batch, e.Batches()), *_):
                    for part in parts_of(rule.body) if rule.kind in ("hard", "soft") else ():
                        with suppress(DataFault):
                            yield from self._gauge(rule, batch, part, evaluator)

    def _gauge(self, rule: Rule, batch: e.Var, part: e.Expr, evaluator: Evaluator) -> Iterator[Gauge]:
        if not (isinstance(part, e.Call) and part.op in ("<=", "<") and part.args[0].type.kind == "number"):
            return
        is_load = [contains(side, _CONTENTS) for side in part.args]
        if is_load[0] == is_load[1]:
            return
        low, high = map(evaluator.value, part.args)
        tightest: dict[int, tuple[Number, Number]] = {}
        for n, a, b in evaluator.each(rule.clauses, lambda at: (at[batch.serial], low(at), high(at)))({}):
            if n not in tightest or b - a < tightest[n][1] - tightest[n][0]:
                tightest[n] = a, b
        ids = self._result.ids.batches
        yield Gauge(
            rule.name,
            is_load[1],
            {ids[n]: (b, a) if is_load[1] else (a, b) for n, (a, b) in tightest.items()},
        )

    @cached_property
    def dues(self) -> dict[str, Number]:
        """By order: the earliest time that a rule holds its finish to, or else measures its finish from."""
        keys, found = self._data.orders.keys, dict[str, Number]()
        for ops in ("<=", "<"), ("-",):
            for order, due in (own for rule in self._model.rules for own in self._dues_in(rule, ops)):
                found[keys[order]] = min(due, found.get(keys[order], due))
            if found:
                break
        return found

    def _dues_in(self, rule: Rule, ops: tuple[str, ...]) -> Iterator[tuple[int, Number]]:
        evaluator, orders = Evaluator(self._plan), self._data.orders
        for node in (own for own in walk(rule.body) if isinstance(own, e.Call) and own.op in ops):
            for finish, due in node.args, node.args[::-1]:
                is_release = (
                    node in parts_of(rule.body) and rule.kind in ("hard", "soft") and finish is node.args[1]
                )
                (order, *others) = finish.free or [None]
                if others or not order or order.type.table is not orders or is_release:
                    continue
                is_finish = contains(finish, (e.Busy,)) and contains(finish, (e.StartOf,))
                if (
                    is_finish
                    and not due.decided
                    and (due.free == {order} or (not due.free and node.op != "-"))
                ):
                    is_own = any(isinstance(own, e.For) and own.var == order for own in rule.clauses)
                    clauses = rule.clauses if is_own else (e.For(order, e.Rows(orders)),)
                    value = evaluator.value(due)
                    with suppress(DataFault, LeftOut):
                        pairs = evaluator.each(clauses, lambda at: (at[order.serial], attempt(value, at)))  # noqa: B023
                        yield from ((n, time) for n, time in pairs({}) if time is not None)

    @cached_property
    def late(self) -> dict[str, Number]:
        """The seconds by which each late order is, latest first."""
        found: dict[str, Number] = {}
        for batch in self._result.plan.batches if self.dues else ():
            for order in batch.orders:
                if order in self.dues and (over := self.spans[batch.id][1] - self.dues[order]) > 0:
                    found[order] = max(over, found.get(order, 0))
        return dict(sorted(found.items(), key=lambda own: -own[1]))

    def time(self, seconds: Number) -> str:
        """As people read it."""
        schedule = self._model.schedule
        if schedule is None or schedule.type.kind == "number":
            return written(seconds)
        return write_time(seconds // 1, schedule.type.dated)

    @cached_property
    def grouping(self) -> Grouping | None:
        lines, floor = self._data.lines, self._model.floor
        for rule in sorted(self._model.rules, key=lambda own: (own.kind != "minimize", own.kind == "hard")):
            for node in walk(rule.cost):
                if isinstance(node, e.Distinct) and not node.value.decided and rule.kind != "hard":
                    (line, *others) = node.value.free or [None]
                    if line and not others and line.type.table is lines and contains(node, (e.Members,)):
                        return self._grouped_by(node.value, line)
        if floor and isinstance(floor.ground, Aisles):
            return Grouping("aisle", [floor.ground.names[floor.stops[n].spot[0]] for n in floor.stop_of])
        return None

    def _grouped_by(self, expr: e.Expr, line: e.Var) -> Grouping:
        while isinstance(expr, e.Call) and expr.op == "fold_case":
            expr = expr.args[0]
        noun, table = "value", expr.type.table
        if isinstance(expr, e.Read):
            noun, column = expr.field.name, expr.field.column
            expr = e.read(expr.row, column.text) if column and not table else expr
        else:
            places = (getattr(own, "place", None) for own in walk(expr))
            defined = (re.match(r"\s*\w+\.(\w+):", place.text) for place in places if place)
            noun = next((found[1] for found in defined if found), noun)
        value = Evaluator().value(expr)
        found = [attempt(value, {line.serial: row}) for row in range(self._data.lines.size)]
        texts = {
            own: ""
            if own is None
            else table.keys[own]
            if table and table.keys
            else own
            if isinstance(own, str)
            else written(own)
            for own in set(found)
        }
        return Grouping(noun.rpartition(".")[2].replace("_", " "), [texts[own] for own in found])

    @cached_property
    def _rows(self) -> dict[tuple[str, int, str | None], int]:
        data, orders = self._data, self._data.links["order"].values
        places, link = data.tables["locations"].keys, data.links.get("location")
        return {
            (
                data.orders.keys[orders[row]],
                number,
                None if not link or link.values[row] is None else places[link.values[row]],
            ): row
            for row, number in enumerate(line_numbers(data))
        }

    def row_of(self, pick: Pick) -> int:
        """In `lines`."""
        return self._rows[pick.order, pick.line, pick.location]

    @cached_property
    def descriptions(self) -> dict[str | None, str]:
        """By SKU, if a column looks like that."""
        items, lines, link = self._data.tables["items"], self._data.lines, self._data.links.get("item")
        for name, column in items.columns.items():
            if name == "name" or _DESCRIPTION.fullmatch(name):
                return dict(zip(items.keys, column.cells, strict=True))
        for name, column in lines.columns.items():
            if link and _DESCRIPTION.fullmatch(name):
                pairs = zip(link.values, column.cells, strict=True)
                return {items.keys[item]: cell for item, cell in pairs if item is not None and cell}
        return {}
