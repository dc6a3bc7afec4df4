"""Repairs a long schedule from its first breach on, a round of batches at a time.

Lateness runs down the queues, so in the whole plan a move's effect is drowned by all that comes after it.
Here the later batches are timed as if alone until their round comes, and only the last rounds are annealed.
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from pickrule.dsl.tree import contains
from pickrule.engine.analysis import ir
from pickrule.engine.cls.crew import Crew
from pickrule.engine.cls.kernel.state import Ints, Longs
from pickrule.engine.cls.mix import for_reposting
from pickrule.engine.cls.runs import Annealer
from pickrule.engine.cls.snapshot import HOLD, TURN, Snapshot
from pickrule.engine.cls.stage import Stage, plan_stage
from pickrule.engine.cls.walker import Walker
from pickrule.engine.timing.site import APART, NATURAL, PINNED

_FEWEST_ORDERS, _FEWEST_IN_ROUND = 300, 8
_SHARE, _FAIR_SHARES, _MOST_FOR_A_ROUND = 0.95, 2.5, 0.5
_MOST_SWEEPS, _STEPS_PER_RUN, _MOST_ATTEMPTS = 1000, 30, 20
_NEVER = 1 << 60
_FOCUS = 0.75  # further moves for the orders in breach, for each that all get
_FIRST_SPARING_SWEEPS = 30
# Weights and temperatures are in typical changes of the work, as changes in lateness are of every size.
_WORK_WEIGHT, _COST_WEIGHT, _FIRM, _WARM, _COLD = 2, 8, 1e6, 0.4, 0.007
_HARDENING = 6  # over a run, or a breach of a few seconds stays cheaper than the move that mends it


def mend(crew: Crew, plan: Snapshot) -> None:
    """Does nothing if the plan is valid or small, or has no queues."""
    if not (plan.rank[0] and crew.program.guide and crew.movable.sum() >= _FEWEST_ORDERS):
        return
    crew.activity = "Looking for a valid plan"
    leader, until, size = (
        crew.walkers[0],
        crew.share_of_rest(_SHARE),
        max(crew.program.pickers, _FEWEST_IN_ROUND),
    )
    crew.adopt(leader, plan)
    later, plan = _from_first_breach(leader), leader.current()
    orders = max(int(leader.search.plan.size[later].sum()), 1)
    sweeps = min(crew.moves_in(until - crew.now(leader)) / 8 / orders, _MOST_SWEEPS)
    rounds = _Rounds(crew, plan_stage(crew, 0), plan, size, sweeps)
    plan.postings[TURN, later], plan.postings[HOLD, later] = APART, 0
    for first in range(0, len(later), size):
        end = crew.share_of_rest(min(_FAIR_SHARES * size / (len(later) - first), _MOST_FOR_A_ROUND), until)
        plan = rounds.play(plan, later[first : first + size], end)
    plan = rounds.finish(plan, until)
    crew.each(lambda n, walker: crew.adopt(walker, plan))
    crew.each(lambda n, walker: crew.free(walker))


def _in_breach(walker: Walker, slots: Ints | Longs) -> NDArray[np.bool_]:
    """Does each of these batches break a hard rule by itself?"""
    broken = sum((walker.arrays[name][slots] for name in walker.generated.breaches), np.zeros_like(slots))
    return np.asarray(broken > 0)


def _breach_times(walker: Walker) -> Longs:
    slots = walker.slots_in_use
    return np.asarray(walker.search.times.start[slots[_in_breach(walker, slots)]])


def _focus(walker: Walker, count: int) -> None:
    """Lists the orders of batches in breach again after the `count` movable ones, so that more are tried."""
    movable = walker.search.reach.movable
    urgent = movable[:count][_in_breach(walker, walker.search.plan.batch_of[movable[:count]])]
    extra = np.resize(urgent, min(int(count * _FOCUS), len(movable) - count) if len(urgent) else 0)
    movable[count : count + len(extra)], walker.counters["movable"] = extra, count + len(extra)


def _from_first_breach(walker: Walker) -> Ints:
    """The batches that finish after the first with a breach has started, most urgent first."""
    times, slots = walker.search.times, walker.slots_in_use
    first = _breach_times(walker).min(initial=_NEVER)
    slots = slots[
        (walker.postings[TURN, slots] != PINNED) & (times.start[slots] + times.length[slots] >= first)
    ]
    return np.asarray(slots[np.argsort(times.place[slots], kind="stable")], np.int32)


class _Rounds:
    """Rules that hold and read no time go on holding. Costs count only where an earlier plan is at stake."""

    def __init__(self, crew: Crew, stage: Stage, plan: Snapshot, size: int, sweeps: float) -> None:
        self._crew, self._size, self._sweeps, self._unit = crew, size, sweeps, stage.unit
        self._annealers, program = [Annealer(crew, walker) for walker in crew.walkers], crew.program
        self._sparing, self._weights = program.model.earlier.given, stage.unit.copy()
        assert program.timeline is not None
        for n, term in enumerate(program.hard):
            if contains(term.formula, ir.Start):
                self._weights[n] = max(stage.unit[n], stage.unit[-1] * program.timeline.scale / term.scale)
            elif plan.cost[n] == 0:
                self._weights[n] *= _FIRM

    def play(self, plan: Snapshot, batches: Ints, end: float) -> Snapshot:
        """Queues these batches too. While that leaves a breach, it anneals for longer and further back."""
        crew, leader = self._crew, self._crew.walkers[0]
        crew.adopt(leader, plan)
        before, attempt = leader.violation, 0
        self._weigh(leader, attempt, progress=0)
        crew.post(leader, batches, NATURAL)
        plan = leader.current()
        while (plan.rank[0] > before or not (attempt or self._sparing)) and not crew.past(leader, end):
            plan, attempt = self._improved(plan, _NEVER, attempt, end), attempt + 1
        return plan

    def finish(self, plan: Snapshot, end: float) -> Snapshot:
        """Goes back to the breaches that are left, one after another."""
        crew, leader, attempt = self._crew, self._crew.walkers[0], 0
        chance = np.random.default_rng(crew.limits.seed)
        while plan.rank[0] and attempt < _MOST_ATTEMPTS and not crew.past(leader, end):
            crew.adopt(leader, plan)
            if not len(times := _breach_times(leader)):
                break
            before, plan = plan, self._improved(plan, int(chance.choice(times)), attempt, end)
            attempt = attempt + 1 if plan.rank[0] == before.rank[0] else max(attempt - 1, 0)
        return plan

    def _improved(self, plan: Snapshot, time: int, attempt: int, end: float) -> Snapshot:
        results = self._crew.each(partial(self._anneal, plan, time, attempt, end))
        return min([plan, *results], key=lambda result: (result.rank[0], result.rank[-1]))

    def _weigh(self, walker: Walker, attempt: int, progress: float) -> None:
        weights, hard = self._weights.copy(), walker.search.rules.hard
        weights[hard:] *= self._sparing * _COST_WEIGHT / 2**attempt
        weights[:hard] *= _HARDENING**progress
        weights[-1] = self._unit[-1] * _WORK_WEIGHT * (1 - progress) ** 2
        walker.set_penalties(weights, weights, weights)

    def _sweeps_for(self, plan: Snapshot, attempt: int) -> float:
        """An earlier plan gets the gentlest run that will do."""
        if self._sparing:
            return float(min(_FIRST_SPARING_SWEEPS * 2**attempt, _MOST_SWEEPS))
        return float(self._sweeps * 2 ** min(attempt, 2) if plan.rank[0] else self._sweeps / 4)

    def _anneal(
        self, plan: Snapshot, time: int, attempt: int, end: float, n: int, walker: Walker
    ) -> Snapshot:
        """Moves the orders of the queued batches that start nearest to that time, or before it."""
        crew, reach = self._crew, self._size * (8 + min(attempt, 4)) // 4
        crew.adopt(walker, plan)
        slots = walker.slots_in_use[plan.postings[TURN, walker.slots_in_use] >= NATURAL]
        ahead = time - walker.search.times.start[slots]
        nearest = slots[np.argsort(np.maximum(ahead, -2 * ahead), kind="stable")[:reach]]
        crew.free(walker, np.isin(plan.batch_of, nearest))
        count = int(walker.counters["movable"])
        length, done = self._sweeps_for(plan, attempt) * count, 0
        while done < length and not crew.past(walker, end):
            self._weigh(walker, attempt, done / length)
            _focus(walker, count)
            heat = _WARM * (_COLD / _WARM) ** (done / length) / (1 + self._sparing)
            done += self._annealers[n].advance(heat, length / _STEPS_PER_RUN, 0.0)
            if self._sparing:
                done += self._annealers[n].advance(heat, length / _STEPS_PER_RUN, 0.0, for_reposting())
        return walker.current()
