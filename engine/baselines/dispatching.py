"""Gives bare batches their pickers and starts, the most urgent first, by the search's own timing."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from pickrule.dsl.model.decisions import Decisions
from pickrule.dsl.tree import contains
from pickrule.engine.analysis import ir
from pickrule.engine.analysis.program import Analysis
from pickrule.engine.cls.engine import assemble
from pickrule.engine.cls.kernel.state import Longs
from pickrule.engine.cls.resuming import starting_plan
from pickrule.engine.cls.snapshot import PICKER, TURN, Snapshot
from pickrule.engine.outcome import Limits
from pickrule.engine.scorer import Draft
from pickrule.engine.timing.site import APART, NATURAL

_TIER = 1e9  # what a hard rule counts for against the first priority, and that against the next


class Dispatcher:
    def __init__(self, analysis: Analysis, limits: Limits) -> None:
        own = replace(limits, workers=1, report=lambda progress: None)
        with ThreadPoolExecutor(1) as threads:
            self._crew = assemble(analysis.program(graded=True, by_batch=True), own, threads)
        limits.deadline = own.deadline  # which compiling the kernel puts off
        self._walker, self._model = self._crew.walkers[0], analysis.model
        self._start = starting_plan(self._crew.program, self._model.earlier.frozen)
        rules = self._walker.search.rules
        tiers = np.clip(np.arange(rules.channels) - rules.hard + 1, 0, 30)
        self._walker.set_penalties(*[_TIER ** -tiers.astype(float)] * 3)

    def _unposted(self, drafts: Sequence[Draft]) -> Snapshot:
        """Each batch has the slot of its first order, and is timed as if it had a picker to itself."""
        batch_of = np.full_like(self._start.batch_of, self._walker.search.plan.waiting)
        policy = self._start.policy.copy()
        for draft in drafts:
            batch_of[draft.orders], policy[min(draft.orders)] = min(draft.orders), draft.policy
        plan = self._start.regrouped(batch_of, policy)
        plan.postings[TURN, -1] = NATURAL
        return plan

    def _breaches(self, drafts: Sequence[Draft]) -> Longs:
        """By slot, with the picker who suits each batch best."""
        crew, walker, plan = self._crew, self._walker, self._unposted(drafts)
        crew.adopt(walker, plan)
        if any(contains(formula, ir.PickerOf) for formula in crew.program.formulas):
            slots = walker.slots_in_use[plan.postings[TURN, walker.slots_in_use] == APART].astype(np.int32)
            crew.post(walker, slots, APART)
        none = np.zeros(len(plan.policy), np.int64)
        return sum((walker.arrays[name][: len(none)] for name in walker.generated.breaches), none)

    def workable(self, drafts: Sequence[Draft]) -> list[Draft]:
        """Halves each batch that no picker could work in time, as long as its orders alone could be."""
        broken = self._breaches(drafts)
        if not broken.any():
            return list(drafts)
        holds = self._model.earlier.holds
        alone = self._breaches(
            [
                own
                for d in drafts
                for own in ([d] if holds(d.orders[0]) else (Draft([n], d.policy) for n in d.orders))
            ]
        )
        while True:
            parts: list[Draft] = []
            for draft in drafts:
                orders, half = draft.orders, len(draft.orders) // 2
                splits = broken[min(orders)] and not (holds(orders[0]) or alone[list(orders)].any())
                parts += (
                    [Draft(own, draft.policy) for own in (orders[:half], orders[half:])]
                    if splits and half
                    else [draft]
                )
            if len(parts) == len(drafts):
                return parts
            drafts, broken = parts, self._breaches(parts)

    def dispatch(self, drafts: Sequence[Draft], posted: bool) -> Decisions:
        """If `posted`, the drafts have their pickers."""
        plan = self._unposted(drafts)
        for draft in drafts if posted else ():
            if plan.postings[TURN, min(draft.orders)] == APART:
                plan.postings[[PICKER, TURN], min(draft.orders)] = draft.picker, NATURAL
        self._crew.adopt(self._walker, plan)
        self._crew.dispatch(self._walker)
        return self._walker.decisions(self._model)
