"""Repairs a long schedule from its first breach on, a round of batches at a time.

Lateness runs down the queues, so in the whole plan a move's effect is drowned by all that comes after it.
Here the later batches are timed as if alone until their round comes, and only the last rounds are annealed.
"""


import numpy as np

from pickrule.dsl.tree import contains
from pickrule.engine.analysis import ir
from pickrule.engine.cls.crew import Crew
from pickrule.engine.cls.kernel.state import Ints
from pickrule.engine.cls.runs import Annealer
from pickrule.engine.cls.snapshot import HOLD, TURN, Snapshot
from pickrule.engine.cls.stage import Cooling, Stage
from pickrule.engine.cls.walker import Walker
from pickrule.engine.timing.site import APART, NATURAL, PINNED

_FEWEST_ORDERS, _FEWEST_IN_ROUND = 300, 8
_SHARE, _SHARE_OF_A_ROUND = 0.9, 0.5
_MOST_SWEEPS, _STEPS_PER_RUN = 1000, 30
_WORK_WEIGHT, _FIRM = 0.05, 1000  # against a typical change in the violation


def suits(crew: Crew) -> bool:
    return crew.program.guide is not None and crew.movable.sum() >= _FEWEST_ORDERS


def mend(crew: Crew, stage: Stage) -> None:
    """A round that stays broken is tried again, for longer and further back."""
    leader, until = crew.walkers[0], crew.share_of_rest(_SHARE)
    plan, later, size = (
        leader.current(),
        _from_first_breach(leader),
        max(crew.program.pickers, _FEWEST_IN_ROUND),
    )
    orders = max(int(leader.search.plan.size[later].sum()), 1)
    sweeps = min(crew.moves_in(until - crew.now(leader)) / 8 / orders, _MOST_SWEEPS)
    menders = [_Mender(crew, stage, walker) for walker in crew.walkers]
    plan.postings[TURN, later], plan.postings[HOLD, later] = APART, 0
    for first in range(0, len(later), size):
        crew.adopt(leader, plan)
        before = leader.violation
        crew.kernel.dispatch(leader.search, later[first:], len(later[first:][:size]), NATURAL)
        plan, end, attempt = leader.current(), crew.share_of_rest(_SHARE_OF_A_ROUND, until), 0
        while (not attempt or plan.rank[0] > before) and not crew.past(leader, end):
            reach, length = size * (8 + min(attempt, 4)) // 4, sweeps * 2 ** min(attempt, 2)
            results = _run_all(crew, menders, plan, reach, length if plan.rank[0] else length / 4, end)
            plan, attempt = (
                min([plan, *results], key=lambda result: (result.rank[0], result.rank[-1])),
                attempt + 1,
            )
    crew.each(lambda n, walker: crew.adopt(walker, plan))
    crew.each(lambda n, walker: crew.free(walker))


def _run_all(
    crew: Crew, menders: list["_Mender"], plan: Snapshot, reach: int, sweeps: float, end: float
) -> list[Snapshot]:
    return crew.each(lambda n, walker: menders[n].run(plan, reach, sweeps, end))


def _from_first_breach(walker: Walker) -> Ints:
    """The batches that finish after the first with a breach has started, most urgent first."""
    times, slots = walker.search.times, walker.slots_in_use
    slots = slots[walker.postings[TURN, slots] != PINNED]
    broken = np.any([walker.arrays[name][slots] for name in walker.generated.breaches], axis=0)
    slots = (
        slots[times.start[slots] + times.length[slots] >= times.start[slots[broken]].min()]
        if broken.any()
        else slots[:0]
    )
    return slots[np.argsort(times.place[slots], kind="stable")].astype(np.int32)


class _Mender:
    """Rules that hold and read no time go on holding. Of the costs, only the work counts, and ever less."""

    def __init__(self, crew: Crew, stage: Stage, walker: Walker) -> None:
        self._crew, self._stage, self._walker, self._annealer = crew, stage, walker, Annealer(crew, walker)
        rules = walker.search.rules
        self._weights = stage.unit * (np.arange(rules.channels) < rules.hard)
        for n, term in enumerate(crew.program.hard):
            self._weights[n] *= _FIRM if rules.cost[n] == 0 and not contains(term.formula, ir.Start) else 1

    def run(self, plan: Snapshot, reach: int, sweeps: float, end: float) -> Snapshot:
        """Moves the orders of the last `reach` batches in the queues."""
        crew, walker, weights = self._crew, self._walker, self._weights
        crew.adopt(walker, plan)
        slots = walker.slots_in_use[plan.postings[TURN, walker.slots_in_use] >= NATURAL]
        last = slots[np.argsort(walker.search.times.start[slots], kind="stable")[-reach:]]
        crew.free(walker, np.isin(plan.batch_of, last))
        length, done, cooling = (
            sweeps * int(walker.counters["movable"]),
            0,
            Cooling(self._stage.steps, sweeps),
        )
        while done < length and not crew.past(walker, end):
            weights[-1] = self._stage.unit[-1] * _WORK_WEIGHT * (1 - done / length) ** 2
            walker.set_penalties(weights, weights, weights)
            done += self._annealer.advance(cooling.at(done / length), length / _STEPS_PER_RUN, 0.0)
        return walker.current()
