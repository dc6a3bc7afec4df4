"""Scores a plan that comes from outside: a file, or one made for other data."""

import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import groupby
from os import PathLike
from pathlib import Path
from typing import Any

from pickrule.dsl.data.types import Table
from pickrule.dsl.diagnostics import listed, suggest
from pickrule.dsl.exact import Number
from pickrule.dsl.model.box import Box
from pickrule.dsl.model.decisions import Decisions
from pickrule.dsl.model.model import Model
from pickrule.engine import solving
from pickrule.engine.analysis.program import Analysis
from pickrule.engine.outcome import Limits
from pickrule.engine.routing.routes import routed
from pickrule.engine.scorer import Draft, decisions_from, score
from pickrule.engine.sourcing import first_fit, is_sound
from pickrule.plan import Plan
from pickrule.plans import present
from pickrule.plans.assignments import is_table, read_assignment
from pickrule.plans.boxes import Boxes
from pickrule.plans.documents import Document, Given, name_in, row_named
from pickrule.plans.picks import Picks
from pickrule.plans.result import Ids, Result

_PACKING_SECONDS = 10


def check(analysis: Analysis, given: Given) -> Result:
    """Only the plan's decisions are read. Its figures are worked out afresh."""
    if isinstance(given, str | PathLike) and is_table(Path(given)):
        document = Document(read_assignment(Path(given), analysis.model), named=True)
        return _Checker(analysis.model, document, open_ended=True).complete(analysis)
    return _Checker(analysis.model, Document(given)).check()


class _Checker:
    def __init__(self, model: Model, document: Document, open_ended: bool = False) -> None:
        """If `open_ended`, the document need not give what none of its batches has."""
        self._model, self._document = model, document
        given = {key for _, entry in document.batches for key in entry}
        self._known = frozenset(
            key for key in ("policy", "picker", "start") if key in given or not open_ended
        )
        self._faults: list[str] = []
        self._placed: dict[int, str] = {}
        self._split = model.split

    def _drafts(self) -> list[Draft]:
        batches = [self._batch(entry, f"batch {number}") for number, entry in self._document.batches]
        waiting = self._orders(self._document.left_out, "the left-out orders")
        orders = self._model.data.orders
        absent = [key for order, key in enumerate(orders.keys) if order not in self._placed]
        if not self._model.leave_out and (absent := absent + [orders.keys[order] for order in waiting]):
            self._faults.append(f"in no batch: {listed(absent)}")
        return batches

    def complete(self, analysis: Analysis) -> Result:
        """Scores the batches with the rest decided as `fifo` would."""
        from pickrule.engine.baselines.given import Given as Batches

        model, drafts = self._model, self._drafts()
        if self._split and sum(len(draft.orders) for draft in drafts) > len(
            {n for d in drafts for n in d.orders}
        ):
            self._faults.append("a table cannot say which boxes of a split order ride in which batch")
        if self._faults:
            return self._refused()
        limits = Limits(time.monotonic() + _PACKING_SECONDS, explains=False)
        outcome, _ = solving.solve(analysis, Batches(drafts, model.data.orders.keys, self._known), limits)
        if (plan := outcome.plan or outcome.nearest) is None:
            return Result(
                Plan(status="invalid", conflict=present.conflicts_of(model, outcome.conflict)), model
            )
        number = {
            min(draft.orders): own for draft, (own, _) in zip(drafts, self._document.batches, strict=True)
        }
        ids = [number[orders[0]] for orders in plan.members]
        self._faults += present.overdrafts(model, plan)
        return self._scored(plan, Ids(ids, present.box_ids(plan, ids)))

    def check(self) -> Result:
        batches = self._drafts()
        if self._faults:
            return self._refused()
        pairs = zip(batches, self._document.batches, strict=True)
        listed_ones = sorted((pair for pair in pairs if pair[0].orders), key=lambda pair: _rank(pair[0]))
        plan, entries = decisions_from(draft for draft, _ in listed_ones), [entry for _, entry in listed_ones]
        ids = Ids([number for number, _ in entries])
        if self._model.boxing:
            boxes = Boxes(self._model, self._document, self._faults)
            plan, numbers = boxes.read(boxes.entries, plan, ids.batches)
            if self._faults:
                return self._refused()
            ids = ids._replace(boxes=numbers)
            self._check_frozen_boxes(plan)
        return self._scored(self._with_picks(plan, entries), ids)

    def _check_frozen_boxes(self, plan: Decisions) -> None:
        frozen, keys = self._model.earlier.boxes, self._model.data.orders.keys
        for order, boxes in groupby(plan.boxes, lambda box: box.order):
            if order in frozen and list(map(_as_packed, boxes)) != list(map(_as_packed, frozen[order])):
                self._faults.append(f'order "{keys[order]}" is in a frozen batch, but has other boxes')

    def _with_picks(self, plan: Decisions, entries: list[tuple[int, Mapping[str, Any]]]) -> Decisions:
        """Picks matter only where they choose a place or a route."""
        model, walks = self._model, {}
        picks = Picks(model, self._faults, partial(self._document.error, '"picks"'))
        shares = [Counter[int]() for _ in entries]
        for box in plan.boxes if self._split else ():
            shares[box.batch].update(box.units_of)
        for n, (number, entry) in enumerate(entries if model.floor or model.data.stock else ()):
            if walk := picks.read(entry.get("picks"), plan.members[n], number, shares[n]):
                walks[n] = walk
        plan = replace(plan, taken=picks.taken)
        if not self._faults:  # or what is taken is partly a guess
            picks.check_stock(plan)
        if not is_sound(model.data, plan):
            # So that the rules can still be scored.
            plan, walks = replace(plan, taken=first_fit(model.data)), {}
        return routed(model, plan, given=walks)

    def _scored(self, plan: Decisions, ids: Ids) -> Result:
        scored = score(self._model, plan)
        faults = (*self._faults, *present.faults_of(self._model, plan, scored, ids))
        shown = Plan(
            status="feasible" if scored.valid and not faults else "invalid",
            faults=faults or None,
            objective=scored.objective,
            rules=present.rules_of(self._model, plan, scored, ids),
            batches=present.batches_of(self._model, plan, ids),
            boxes=present.boxes_of(self._model, plan, ids),
            left_out=present.left_out_of(self._model, plan),
        )
        return Result(shown, self._model, plan, ids)

    def _refused(self) -> Result:
        return Result(Plan(status="invalid", faults=tuple(self._faults)), self._model)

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
        row = row_named(entry, table) if table and table.noun in self._known else 0
        if row is None and table:
            name = name_in(entry, table.noun)
            problem = f'an unknown {table.noun} "{name}"' if name else f"no {table.noun}"
            self._faults.append(f"{batch} has {problem}. {suggest(name, table.keys)}")
        return row or 0

    def _start(self, entry: Mapping[str, Any], batch: str) -> Number:
        schedule, text = self._model.schedule, name_in(entry, "start")
        assert schedule is not None
        start = schedule.read(text) if "start" in self._known else 0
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
            elif order in found or (
                order in self._placed and not (self._split and where.startswith("batch"))
            ):
                self._faults.append(f'order "{key}" is in {self._placed[order]} and again in {where}')
            else:
                self._placed[order] = where
                found.append(order)
        return found


def _rank(draft: Draft) -> tuple[Any, ...]:
    """As `decisions_from` puts them."""
    return sorted(draft.orders), *draft[1:]


def _as_packed(box: Box) -> tuple[Any, ...]:
    return box.type, box.contents, sorted(box.spots)
