"""Scores a plan that comes from outside: a file, or one made for other data."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from pickrule import present
from pickrule.documents import Document, Given, name_in, row_named
from pickrule.dsl.data.types import Table
from pickrule.dsl.diagnostics import listed, suggest
from pickrule.dsl.evaluate import Decisions
from pickrule.dsl.exact import Number
from pickrule.dsl.model import Model
from pickrule.engine.routing.routes import routed
from pickrule.engine.scorer import Draft, decisions_from, score
from pickrule.engine.sourcing import first_fit, is_sound
from pickrule.picks import Picks
from pickrule.plan import Plan


def check(model: Model, given: Given) -> Plan:
    """Only the plan's decisions are read. Its figures are worked out afresh."""
    return _Checker(model, Document(given)).check()


class _Checker:
    def __init__(self, model: Model, document: Document) -> None:
        self._model, self._document = model, document
        self._faults: list[str] = []
        self._placed: dict[int, str] = {}

    def check(self) -> Plan:
        batches = [self._batch(entry, f"batch {number}") for number, entry in self._document.batches]
        waiting = self._orders(self._document.left_out, "the left-out orders")
        orders = self._model.data.orders
        absent = [key for order, key in enumerate(orders.keys) if order not in self._placed]
        if not self._model.leave_out and (absent := absent + [orders.keys[order] for order in waiting]):
            self._faults.append(f"in no batch: {listed(absent)}")
        if self._faults:
            return Plan(status="invalid", faults=tuple(self._faults))
        return self._scored(*self._with_picks(batches))

    def _with_picks(self, batches: list[Draft]) -> tuple[Decisions, list[int]]:
        """The plan, and its batches' ids. Picks matter only where they choose a place or a route."""
        model, walks, id_of = self._model, {}, {}
        picks = Picks(model, self._faults, partial(self._document.error, '"picks"'))
        for (members, *_), (number, entry) in zip(batches, self._document.batches, strict=True):
            if members:
                id_of[min(members)] = number
            if members and (model.floor or model.data.stock):
                walks[min(members)] = picks.read(entry.get("picks"), members, number)
        plan = decisions_from(batches, picks.taken)
        if not self._faults:  # or what is taken is partly a guess
            picks.check_stock(plan)
        orders = {n: walk for n, members in enumerate(plan.members) if (walk := walks.get(members[0]))}
        if not is_sound(model.data, plan):
            plan = replace(plan, taken=first_fit(model.data))  # so that the rules can still be scored
            orders = {}
        return routed(model, plan, given=orders), [id_of[members[0]] for members in plan.members]

    def _scored(self, plan: Decisions, ids: list[int]) -> Plan:
        scored = score(self._model, plan)
        faults = (*self._faults, *present.faults_of(self._model, plan, scored, ids))
        return Plan(
            status="feasible" if scored.valid and not faults else "invalid",
            faults=faults or None,
            objective=scored.objective,
            rules=present.rules_of(scored, ids),
            batches=present.batches_of(self._model, plan, ids),
            left_out=present.left_out_of(self._model, plan),
        )

    def _batch(self, entry: Mapping[str, Any], name: str) -> Draft:
        members, schedule = (
            self._orders(self._document.keys(entry["orders"], name), name),
            self._model.schedule,
        )
        policy = self._row(entry, self._model.data.policies, name)
        if schedule is None or not members:
            return Draft(members, policy)
        return Draft(members, policy, self._row(entry, schedule.pickers, name), self._start(entry, name))

    def _row(self, entry: Mapping[str, Any], table: Table | None, batch: str) -> int:
        row = row_named(entry, table)
        if row is None and table:
            name = name_in(entry, table.noun)
            problem = f'an unknown {table.noun} "{name}"' if name else f"no {table.noun}"
            self._faults.append(f"{batch} has {problem}. {suggest(name, table.keys)}")
        return row or 0

    def _start(self, entry: Mapping[str, Any], batch: str) -> Number:
        schedule, text = self._model.schedule, name_in(entry, "start")
        assert schedule is not None
        start = schedule.read(text)
        if start is None:
            problem = f'the start "{text}"' if text else 'no "start"'
            self._faults.append(f"{batch} has {problem}. Give it one such as {schedule.example}")
        return start or 0

    def _orders(self, keys: list[str], where: str) -> list[int]:
        table, found = self._model.data.orders, []
        for key in keys:
            order = table.index.get(table.comparable(key))
            if order is None:
                self._faults.append(f'order "{key}" of {where} is not in the data')
            elif order in self._placed:
                self._faults.append(f'order "{key}" is in {self._placed[order]} and again in {where}')
            else:
                self._placed[order] = where
                found.append(order)
        return found
