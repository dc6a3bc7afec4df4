"""The start of a search: first plans are built in several ways, and the best is kept."""

import time
from typing import NamedTuple

import numpy as np

from pickrule.dsl.tree import contains
from pickrule.engine.analysis import ir
from pickrule.engine.cls.bundles import leaders_of
from pickrule.engine.cls.crew import Crew
from pickrule.engine.cls.kernel.start import WIDEST_LOOK
from pickrule.engine.cls.kernel.state import Floats, Ints
from pickrule.engine.cls.neighbours import find_neighbours
from pickrule.engine.cls.resuming import KEEP_ORDERS, KEEP_PICKERS, KEEP_STARTS, starting_plan
from pickrule.engine.cls.snapshot import Snapshot
from pickrule.engine.cls.stage import ranked_weights, sample_changes
from pickrule.engine.cls.walker import Walker
from pickrule.engine.timing.site import APART

_WAVES, _SMALLEST_WAVE = (12, 5, 30, 2), 12
_SHARE_FOR_NEIGHBOURS, _SHARE_FOR_WAYS, _SHARE_FOR_A_WAY = 0.12, 0.15, 0.3
_GRACE = 0.15  # seconds in which a second way is always begun
_LONGEST_OVER = 1.0  # seconds past the limit for a first plan, which is worth more than punctuality


class _Way(NamedTuple):
    """To a first plan. Batches form within each wave, while a step costs less than `tolerance`."""

    start: Snapshot
    waves: list[Ints]
    tolerance: float


def open_search(crew: Crew) -> Snapshot | None:
    """Returns the best of the plans that keep the earlier batches, which may not be the best of all."""
    program, first = crew.program, crew.walkers[0]
    apart = starting_plan(program, program.model.earlier.frozen)
    crew.each(lambda n, walker: crew.adopt(walker, apart))
    if not crew.movable.any():
        return None
    crew.each(lambda n, walker: crew.free(walker))
    weights = _opening_weights(crew)
    for walker in crew.walkers:
        walker.set_penalties(weights, weights, weights)
    # One tolerance joins orders only where each step pays. The other fills batches as far as hard rules
    # let it, for when only full batches pay.
    hard = weights[: first.search.rules.hard]
    tolerances = [0.0, hard.min() / 2] if len(hard) and (program.levels or program.guide) else [0.0]
    apart, in_line = _with_able_pickers(crew), _in_line(crew)
    orders, start = in_line[crew.movable[in_line]], _in_companies(crew, apart)
    waves = _best_waves(crew, start, orders, tolerances[-1]) if program.guide else 1
    crew.each(lambda n, walker: crew.adopt(walker, apart) if program.guide else None)
    find_neighbours(crew, in_line, len(orders) // waves if waves > 1 else len(in_line), _SHARE_FOR_NEIGHBOURS)
    if crew.repeatable or not (program.guide and crew.past(first, crew.end)) or crew.best().rank[0]:
        _build(crew, [_Way(start, np.array_split(orders, waves), tolerance) for tolerance in tolerances])
    resumed = _build(crew, _resuming(crew, orders, waves, tolerances))
    for walker in crew.walkers:
        walker.counters["scored"], walker.searching = 0, True
    return min(resumed.values(), key=lambda plan: plan.rank, default=None)


def _in_companies(crew: Crew, apart: Snapshot) -> Snapshot:
    leaders = leaders_of(crew.program.model)
    if not leaders:
        return apart
    batch_of = apart.batch_of.copy()
    batch_of[: len(leaders)] = batch_of[leaders]
    return apart.regrouped(batch_of, apart.policy)


def _in_line(crew: Crew) -> Ints:
    """Where batches queue: frozen orders, then the others, most urgent first."""
    orders = crew.program.orders
    urgency = (
        crew.walkers[0].search.times.place[:orders] * crew.movable if crew.program.guide else np.zeros(orders)
    )
    return np.argsort(urgency, kind="stable").astype(np.int32)


def _best_waves(crew: Crew, start: Snapshot, orders: Ints, tolerance: float) -> int:
    """Alone, orders cannot tell how far apart in time they may be and still share a batch. Trial can."""
    counts = [*(waves for waves in _WAVES if len(orders) >= waves * _SMALLEST_WAVE), 1]
    if len(counts) == 1:
        return 1
    plans = _build(crew, [_Way(start, np.array_split(orders, waves), tolerance) for waves in counts])
    return counts[min(plans, key=lambda at: plans[at].rank)]


def _resuming(crew: Crew, orders: Ints, waves: int, tolerances: list[float]) -> list[_Way]:
    """The earlier plan, with batches of their own for the orders that are new."""
    program, earlier = crew.program, crew.program.model.earlier
    if not any(batch.orders and not batch.frozen for batch in earlier.batches):
        return []
    new = orders[[earlier.homes[order] is None for order in orders]]
    keeping = [KEEP_STARTS, KEEP_ORDERS, KEEP_PICKERS] if program.timeline else [KEEP_ORDERS]
    starts = [starting_plan(program, earlier.batches, kept) for kept in keeping]
    return [
        _Way(start, np.array_split(new, count), tolerance)
        for tolerance in (tolerances[-1:] if program.guide else tolerances)
        for count in sorted({waves, (waves + 1) // 2})
        for start in starts
    ]


def _build(crew: Crew, ways: list[_Way]) -> dict[int, Snapshot]:
    """Each thread takes one way, a second unless the first was slow, and more while there is time."""
    ends = crew.share_of_rest(_SHARE_FOR_WAYS), crew.share_of_rest(_SHARE_FOR_A_WAY / 2)
    plans = dict[int, Snapshot]()

    def build(n: int, walker: Walker) -> None:
        for turn, at in enumerate(range(n % len(ways), len(ways), len(crew.walkers))):
            is_wanted = turn == 1 and (crew.repeatable or time.monotonic() < max(ends[1], began + _GRACE))
            if turn == 0 or is_wanted or not crew.past(walker, ends[0]):
                crew.adopt(walker, ways[at].start)
                _fill_batches(crew, walker, ways[at])
                crew.dispatch(walker)
                plans.update({at: walker.current()} if n < len(ways) else {})

    began = time.monotonic()
    if ways:
        crew.each(build)
    return dict(sorted(plans.items()))


def _with_able_pickers(crew: Crew) -> Snapshot:
    """Where pickers differ, each order alone gets the one who suits it best."""
    program, first = crew.program, crew.walkers[0]
    if program.pickers > 1 and any(contains(formula, ir.PickerOf) for formula in program.formulas):
        alone = np.flatnonzero(crew.movable).astype(np.int32)
        crew.post(first, alone, APART)
    apart = first.current()
    crew.each(lambda n, walker: crew.adopt(walker, apart))
    return apart


def _opening_weights(crew: Crew) -> Floats:
    """Hard rules that hold must go on holding; those that do not come next; then the priorities."""
    rules = crew.walkers[0].search.rules
    met = [channel for channel in range(rules.hard) if rules.cost[channel] == 0]
    broken = [channel for channel in range(rules.hard) if rules.cost[channel] != 0]
    levels = [[channel] for channel in range(rules.hard, rules.channels)]
    return ranked_weights(sample_changes(crew), [met, broken, *levels])


def _fill_batches(crew: Crew, walker: Walker, way: _Way) -> None:
    done, pace = 0, crew.pace(WIDEST_LOOK, sum(map(len, way.waves)), _SHARE_FOR_A_WAY)
    until = np.inf if crew.repeatable else max(crew.end, time.monotonic()) + _LONGEST_OVER
    where = np.full(crew.program.orders, crew.program.orders, np.int32)
    for orders in way.waves:
        count, unplaced, done = len(orders), orders.copy(), done + len(orders)
        where[orders], walker.counters["seed"] = np.arange(count), -1
        while count and not crew.past(walker, until):
            count = crew.kernel.fill_batches(
                walker.search, unplaced, where, count, way.tolerance, pace.at(done - count)
            )
