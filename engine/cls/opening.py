"""The start of a search: neighbour lists, then a first plan, with every order alone at first."""

import time
from itertools import chain

import numpy as np

from pickrule.engine.analysis.kinship import kinships
from pickrule.engine.analysis.program import Program
from pickrule.engine.cls.crew import Crew
from pickrule.engine.cls.kernel.state import Floats, Ints, Kin
from pickrule.engine.cls.stage import ranked_weights, sample_changes
from pickrule.engine.cls.walker import Snapshot, Walker, stretches
from pickrule.engine.sourcing import first_fit

NEIGHBOURS = 14
_ALL_PAIRS_UP_TO = 400
_TRIES, _MOST_PASSES = 64, 16
_PEEKS_AT_ONCE = 5000
_GRACE = 0.5  # seconds past the limit for a first plan, which is worth more than punctuality


def open_search(crew: Crew) -> None:
    orders, kernel, first = crew.program.orders, crew.kernel, crew.walkers[0]
    alone, everyone = np.arange(orders, dtype=np.int32), np.ones(orders, np.int32)
    taken = np.array(first_fit(crew.program.model.data), np.int64)
    apart = Snapshot(alone, np.zeros(first.search.plan.waiting + 1, np.int32), taken)
    crew.each(lambda n, walker: crew.adopt(walker, apart))
    kernel.set_reach(first.search, crew.near, everyone)
    weights = _opening_weights(crew)
    for walker in crew.walkers:
        walker.set_penalties(weights, weights, weights)
    _find_neighbours(crew)
    crew.each(lambda n, walker: kernel.set_reach(walker.search, crew.near, everyone))
    # One way joins orders only where each step pays. The other fills batches as far as hard rules let it,
    # for when only full batches pay.
    hard = weights[: first.search.rules.hard]
    tolerances = [0.0, hard.min() / 2] if len(hard) and crew.program.levels else [0.0]

    def build(n: int, walker: Walker) -> None:
        for tolerance in tolerances[n % len(tolerances) :: len(crew.walkers)]:
            crew.adopt(walker, apart)
            _fill_batches(crew, walker, tolerance)

    crew.each(build)
    for walker in crew.walkers:
        walker.counters["scored"], walker.searching = 0, True


def _opening_weights(crew: Crew) -> Floats:
    """Hard rules that hold must go on holding; those that do not come next; then the priorities."""
    rules = crew.walkers[0].search.rules
    met = [channel for channel in range(rules.hard) if rules.cost[channel] == 0]
    broken = [channel for channel in range(rules.hard) if rules.cost[channel] != 0]
    levels = [[channel] for channel in range(rules.hard, rules.channels)]
    return ranked_weights(sample_changes(crew), [met, broken, *levels])


def _kin(program: Program) -> Kin:
    """Each link's groups are numbered on from those of the link before."""
    orders, groups = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    for rows in kinships(program):
        orders.append(np.repeat(np.arange(program.orders), [len(row) for row in rows]))
        first = max(part.max(initial=-1) for part in groups) + 1
        groups.append(np.fromiter(chain.from_iterable(rows), np.int64) + first)

    order, group = np.concatenate(orders), np.concatenate(groups)
    return Kin(*stretches(order, group, program.orders), *stretches(group, order, 0))


def _find_neighbours(crew: Crew) -> None:
    """Few orders try every other. Many try their kin, their neighbours' neighbours and some strangers."""
    orders, threads, until = crew.program.orders, len(crew.walkers), crew.share_of_rest(0.12)
    tries = orders if orders <= _ALL_PAIRS_UP_TO else _TRIES
    affordable = crew.moves_in(until - crew.now(crew.walkers[0])) * threads / (orders * tries)
    kin, harm = _kin(crew.program), np.full(len(crew.near), np.inf)
    rows = max(1, _PEEKS_AT_ONCE // tries)

    def improve(n: int, walker: Walker) -> Ints:
        near = crew.near.copy()  # the others' rows must not change under it, or runs would differ
        start, stop = orders * n // threads, orders * (n + 1) // threads
        for row in range(start, stop, rows):
            if not crew.past(walker, until):
                crew.kernel.find_neighbours(walker.search, kin, near, harm, row, min(row + rows, stop), tries)
        return near[start * NEIGHBOURS : stop * NEIGHBOURS]

    for _ in range(1 if tries == orders else int(np.clip(affordable, 2, _MOST_PASSES))):
        crew.near[:] = np.concatenate(crew.each(improve))


def _fill_batches(crew: Crew, walker: Walker, tolerance: float) -> None:
    count = crew.program.orders
    unplaced = np.arange(count, dtype=np.int32)
    where, until = unplaced.copy(), np.inf if crew.repeatable else max(crew.end, time.monotonic()) + _GRACE
    while count and not crew.past(walker, until):
        count = crew.kernel.fill_batches(walker.search, unplaced, where, count, tolerance)
