"""Takes an earlier plan into the search, and hands the result back with no needless change."""

from collections.abc import Iterable

import numpy as np

from pickrule.dsl.model.earlier import EarlierBatch
from pickrule.engine.analysis.program import Program
from pickrule.engine.cls.crew import Crew
from pickrule.engine.cls.snapshot import HOLD, PICKER, TURN, Snapshot
from pickrule.engine.cls.walker import Walker
from pickrule.engine.sourcing import first_choices
from pickrule.engine.timing.site import APART, NATURAL, PINNED, TIE_BITS

KEEP_ORDERS, KEEP_PICKERS, KEEP_STARTS = range(3)  # how much is kept of batches that are not frozen


def starting_plan(program: Program, batches: Iterable[EarlierBatch], kept: int = KEEP_STARTS) -> Snapshot:
    """These batches, each in the slot of its first order, and the other orders alone."""
    model, slots = program.model, program.orders + 2
    batch_of, policy = np.arange(program.orders, dtype=np.int32), np.zeros(slots, np.int32)
    postings = np.zeros((3, slots if model.schedule else 0), np.int64)
    postings[TURN, : program.orders] = APART
    for batch in (batch for batch in batches if batch.orders):
        batch_of[batch.orders], policy[batch.first] = batch.first, batch.policy or 0
        posted = batch.frozen or kept >= KEEP_PICKERS
        if (
            posted
            and model.schedule
            and batch.picker is not None
            and batch.start is not None
            and program.timeline
        ):
            postings[TURN, batch.orders], postings[PICKER, batch.first] = NATURAL, batch.picker
            start = min(max(model.schedule.steps_to(batch.start), 0), program.timeline.horizon.steps)
            if batch.frozen or kept == KEEP_STARTS:
                turn = PINNED if batch.frozen else min(start + 1, 1 << 61 - TIE_BITS) << TIE_BITS
                postings[TURN, batch.first], postings[HOLD, batch.first] = turn, start + 1
    return Snapshot(batch_of, policy, np.array(first_choices(model), np.int64), postings)


def tidy_up(crew: Crew, walker: Walker) -> None:
    """Drops waits that gain nothing, and gives batches back to their earlier pickers where that is free."""
    plan, earlier = walker.search.plan, crew.program.model.earlier
    slots = [slot for slot in walker.slots_in_use.tolist() if plan.postings.turn[slot] != PINNED]
    for slot in sorted(slots, key=walker.search.times.start.__getitem__):
        picker, turn, hold = walker.postings[:, slot].tolist()
        if hold:
            crew.kernel.offer(walker.search, slot, picker, turn, 0)
        heir = earlier.heir_to(plan.members[plan.first[slot] :][: plan.size[slot]].tolist())
        if heir and heir.picker not in (None, picker):
            crew.kernel.offer(walker.search, slot, heir.picker or 0, turn, int(plan.postings.hold[slot]))
