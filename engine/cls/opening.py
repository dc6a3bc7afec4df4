"""The start of a search: neighbour lists, then a first plan, with every order alone at first."""

import time
from itertools import chain
from typing import NamedTuple

import numpy as np

from pickrule.dsl.tree import contains
from pickrule.engine.analysis import ir
from pickrule.engine.analysis.kinship import kinships
from pickrule.engine.analysis.program import Program
from pickrule.engine.cls.crew import Crew
from pickrule.engine.cls.kernel.state import Floats, Ints, Kin
from pickrule.engine.cls.resuming import starting_plan
from pickrule.engine.cls.snapshot import Snapshot
from pickrule.engine.cls.stage import ranked_weights, sample_changes
from pickrule.engine.cls.walker import Walker, stretches
from pickrule.engine.timing.site import APART

NEIGHBOURS = 14
_ALL_PAIRS_UP_TO = 400
_TRIES, _MOST_PASSES = 64, 16
_PEEKS_AT_ONCE = 5000
_WAVES, _SMALLEST_WAVE, _NEW_WAVE = (16, 6, 48, 2), 12, 100
_SHARE_FOR_WAYS = 0.15
_GRACE = 0.5  # seconds past the limit for a first plan, which is worth more than punctuality


def open_search(crew: Crew) -> None:
    program, first = crew.program, crew.walkers[0]
    apart = starting_plan(program, program.model.earlier.frozen)
    crew.each(lambda n, walker: crew.adopt(walker, apart))
    if not crew.movable.any():
        return
    crew.each(lambda n, walker: crew.free(walker))
    weights = _opening_weights(crew)
    for walker in crew.walkers:
        walker.set_penalties(weights, weights, weights)
    if program.pickers > 1 and any(contains(formula, ir.PickerOf) for formula in program.formulas):
        alone = np.flatnonzero(crew.movable).astype(np.int32)
        crew.kernel.dispatch(first.search, alone, len(alone), APART)
        apart = first.current()
        crew.each(lambda n, walker: crew.adopt(walker, apart))
    _find_neighbours(crew)
    crew.each(lambda n, walker: crew.free(walker))
    ways = _ways(crew, apart, weights[: first.search.rules.hard])

    def build(n: int, walker: Walker) -> None:
        for turn, way in enumerate(ways[n % len(ways) :: len(crew.walkers)]):
            if turn and crew.past(walker, until):
                break
            crew.adopt(walker, way.start)
            for wave in way.waves:
                _fill_batches(crew, walker, wave, way.tolerance)
            crew.dispatch(walker)

    until = crew.share_of_rest(_SHARE_FOR_WAYS) if program.timeline or program.model.earlier.given else np.inf
    crew.each(build)
    for walker in crew.walkers:
        walker.counters["scored"], walker.searching = 0, True


class _Way(NamedTuple):
    """To a first plan. Batches form within each wave, while a step costs less than `tolerance`."""

    start: Snapshot
    waves: list[Ints]
    tolerance: float


def _ways(crew: Crew, apart: Snapshot, hard: Floats) -> list[_Way]:
    """One tolerance joins orders only where each step pays. The other fills batches as far as hard rules
    let it, for when only full batches pay, or pickers are short. Small waves keep urgent orders together.
    """
    program, earlier = crew.program, crew.program.model.earlier
    orders = np.flatnonzero(crew.movable).astype(np.int32)
    tolerances = [0.0, hard.min() / 2] if len(hard) and (program.levels or program.timeline) else [0.0]
    ways = [_Way(apart, [orders], tolerance) for tolerance in tolerances]
    if program.timeline and any(contains(term.formula, ir.Start) for term in program.terms):
        orders = orders[np.argsort(crew.walkers[0].search.times.place[orders], kind="stable")]
        counts = [count for count in _WAVES if len(orders) >= count * _SMALLEST_WAVE]
        ways[:0] = [_Way(apart, np.array_split(orders, count), tolerances[-1]) for count in counts]
    if len(earlier.batches) > len(earlier.frozen):
        new = orders[[earlier.homes[order] is None for order in orders]]
        waves = np.array_split(new, 1 + len(new) // _NEW_WAVE * bool(program.timeline))
        starts = [starting_plan(program, earlier.batches, exact) for exact in {False, bool(program.timeline)}]
        ways[:0] = [_Way(start, waves, tolerance) for tolerance in tolerances[::-1] for start in starts[::-1]]
    return ways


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


def _fill_batches(crew: Crew, walker: Walker, orders: Ints, tolerance: float) -> None:
    count, unplaced = len(orders), orders.copy()
    where = np.full(crew.program.orders, crew.program.orders, np.int32)
    where[orders], walker.counters["seed"] = np.arange(count), -1
    until = np.inf if crew.repeatable else max(crew.end, time.monotonic()) + _GRACE
    while count and not crew.past(walker, until):
        count = crew.kernel.fill_batches(walker.search, unplaced, where, count, tolerance)
