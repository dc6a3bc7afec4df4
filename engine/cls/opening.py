"""The start of a search: neighbour lists, then a first plan, with every order alone at first."""

import time

import numpy as np

from pickrule.engine.cls.crew import Crew
from pickrule.engine.cls.kernel.state import Floats, Ints
from pickrule.engine.cls.stage import ranked_weights, sample_changes
from pickrule.engine.cls.walker import Walker

NEIGHBOURS = 14
_ALL_PAIRS_UP_TO = 4000
_PASSES, _MOST_TRIES = 4, 300
_PEEKS_AT_ONCE = 5000
_GRACE = 0.5  # seconds past the limit for a first plan, which is worth more than punctuality


def open_search(crew: Crew) -> None:
    orders, kernel, first = crew.program.orders, crew.kernel, crew.walkers[0]
    alone, everyone = np.arange(orders, dtype=np.int32), np.ones(orders, np.int32)
    policy = np.zeros(first.search.plan.waiting + 1, np.int32)
    crew.each(lambda n, walker: kernel.adopt(walker.search, alone, policy))
    kernel.set_reach(first.search, crew.near, everyone)
    weights = _opening_weights(crew)
    for walker in crew.walkers:
        walker.set_penalties(weights, weights, weights)
    _find_neighbours(crew)
    crew.each(lambda n, walker: kernel.set_reach(walker.search, crew.near, everyone))
    crew.each(lambda n, walker: _fill_batches(crew, walker))
    for walker in crew.walkers:
        walker.counters["scored"], walker.searching = 0, True


def _opening_weights(crew: Crew) -> Floats:
    """Hard rules that hold must go on holding; those that do not come next; then the priorities."""
    rules = crew.walkers[0].search.rules
    met = [channel for channel in range(rules.hard) if rules.cost[channel] == 0]
    broken = [channel for channel in range(rules.hard) if rules.cost[channel] != 0]
    levels = [[channel] for channel in range(rules.hard, rules.channels)]
    return ranked_weights(sample_changes(crew), [met, broken, *levels])


def _find_neighbours(crew: Crew) -> None:
    orders, threads, until = crew.program.orders, len(crew.walkers), crew.share_of_rest(0.15)
    affordable = crew.moves_in(until - crew.now(crew.walkers[0])) * threads / orders / crew.program.policies
    all_pairs = orders <= min(_ALL_PAIRS_UP_TO, max(affordable, _MOST_TRIES))
    tries = orders if all_pairs else int(min(max(affordable / _PASSES, NEIGHBOURS), _MOST_TRIES))
    harm, rows = np.full(len(crew.near), np.inf), max(1, _PEEKS_AT_ONCE // tries)

    def improve(n: int, walker: Walker) -> Ints:
        near = crew.near.copy()  # the others' rows must not change under it, or runs would differ
        start, stop = orders * n // threads, orders * (n + 1) // threads
        for row in range(start, stop, rows):
            if not crew.past(walker, until):
                crew.kernel.find_neighbours(walker.search, near, harm, row, min(row + rows, stop), tries)
        return near[start * NEIGHBOURS : stop * NEIGHBOURS]

    for _ in range(1 if all_pairs else _PASSES):
        crew.near[:] = np.concatenate(crew.each(improve))


def _fill_batches(crew: Crew, walker: Walker) -> None:
    count = crew.program.orders
    unplaced = np.arange(count, dtype=np.int32)
    where, until = unplaced.copy(), np.inf if crew.repeatable else max(crew.end, time.monotonic()) + _GRACE
    while count and not crew.past(walker, until):
        count = crew.kernel.fill_batches(walker.search, unplaced, where, count, 4)
