"""Moves that change who works a batch and when."""

import numpy as np

from pickrule.engine.cls.kernel.chance import any_below
from pickrule.engine.cls.kernel.compiling import call, entry_point, inlined, separate
from pickrule.engine.cls.kernel.plan import post
from pickrule.engine.cls.kernel.state import Ints, Search
from pickrule.engine.cls.kernel.trail import MOST_REPOSTS, begin, change_so_far, finish, repost
from pickrule.engine.timing.site import NATURAL, TIE_BITS

PICKERS_TRIED, _MOST_IN_STEP = 48, 10
_IDLE_ODDS = 32  # against a move that changes no cost, and leaves the plan less tidy


@inlined
def some_picker(search: Search) -> int:
    return search.reach.pickers[any_below(search.plan, search.plan.counters[0]["pickers"])]  # type: ignore[no-any-return]


@inlined
def _some_batch(search: Search) -> int:
    plan = search.plan
    return plan.batch_of[search.reach.movable[any_below(plan, plan.counters[0]["movable"])]]  # type: ignore[no-any-return]


@inlined
def batch_in_step(search: Search, order: int) -> int:
    """Of a few batches that suit the order and a few others, the one that ends nearest to its own."""
    plan, reach, times = search.plan, search.reach, search.times
    home = chosen = plan.batch_of[order]
    ends, least = times.start[home] + times.length[home], 1 << 62
    for attempt in range(2 + any_below(plan, _MOST_IN_STEP - 1)):
        near = reach.near[order * reach.width + any_below(plan, reach.near_count[order])]
        batch = _some_batch(search) if attempt & 1 else plan.batch_of[near]
        gap = abs(times.start[batch] + times.length[batch] - ends)
        if batch != home and gap < least:
            chosen, least = batch, gap
    return chosen  # type: ignore[no-any-return]


@separate
def post_new(search: Search, slot: int, parent: int) -> None:
    """Gives an empty slot the picker of the batch that it springs from, or any."""
    plan = search.plan
    picker = (
        plan.postings.picker[parent] if parent != plan.waiting and any_below(plan, 2) else some_picker(search)
    )
    post(plan.postings, slot, picker, NATURAL, 0)


@inlined
def _beside(search: Search, batch: int, later: int) -> int:
    """A turn between the batch and the one before or after it."""
    times = search.times
    other = times.after[batch] if later else times.before[batch]
    if other > search.plan.waiting:
        return max(times.place[batch] + ((2 * later - 1) << TIE_BITS), 1)
    return (times.place[batch] + times.place[other]) >> 1  # type: ignore[no-any-return]


@inlined
def _neighbour_in_time(search: Search, batch: int, picker: int) -> int:
    """That picker's last batch to start no later than this one, else the first; or the queue's head."""
    times, head = search.times, search.plan.waiting + 1 + picker
    other = times.after[head]
    while (
        other != head and times.after[other] != head and times.start[times.after[other]] <= times.start[batch]
    ):
        other = times.after[other]
    return other  # type: ignore[no-any-return]


@inlined
def _some_start(search: Search, batch: int, other: int) -> int:
    """Where a rule bends, in line with another batch, or a little or a lot from where it is."""
    plan, times, lot = search.plan, search.times, any_below(search.plan, 8)
    start = times.start[batch]
    if lot < 2:
        start = call(times.some_mark, (search.rules.symbols, batch, any_below(plan, 1 << 20)))
    elif lot == 2 and other != plan.waiting:
        start = (
            times.start[other]
            + any_below(plan, 2) * times.length[other]
            - any_below(plan, 2) * times.length[batch]
        )
    else:
        start += _some_shift(search)
    return min(max(start, 0), times.horizon)


@inlined
def _some_shift(search: Search) -> int:
    """Of any order of size."""
    plan, bits = search.plan, 1
    while bits < 30 and 1 << bits <= search.times.horizon:
        bits += 1
    return (1 + any_below(plan, 1 << any_below(plan, bits + 1))) * (2 * any_below(plan, 2) - 1)


@separate
def shake(search: Search, batch: int) -> None:
    """Changes the batch's posting, and perhaps those of others, at random."""
    plan, times, postings = search.plan, search.times, search.plan.postings
    picker, turn, hold = postings.picker[batch], postings.turn[batch], postings.hold[batch]
    lot, other = (
        any_below(plan, 12 if times.holds_matter else 8) if times.queued else 8 + any_below(plan, 4),
        _some_batch(search),
    )
    if lot < 7 and any_below(plan, 4):
        other = _neighbour_in_time(search, batch, some_picker(search))
        if other == batch or (other < plan.waiting and any_below(plan, 2)):
            other = times.after[other] if any_below(plan, 2) else times.before[other]
    if lot < 2 or (lot < 7 and (other >= plan.waiting or other == batch)):
        repost(search, batch, some_picker(search), NATURAL if lot else turn, 0)
    elif lot < 4:
        repost(search, batch, postings.picker[other], _beside(search, other, any_below(plan, 2)), 0)
    elif lot < 7:
        natural = lot == 4 and postings.picker[other] != picker
        place, other_place = (NATURAL, NATURAL) if natural else (times.place[batch], times.place[other])
        repost(search, batch, postings.picker[other], other_place, 0)
        repost(search, other, picker, place, 0)
    elif lot == 7:
        repost(search, batch, picker, NATURAL, hold)
    elif lot == 8:
        repost(search, batch, picker, turn, 0)
    elif lot < 11 or any_below(plan, 2):
        repost(search, batch, picker, turn, _some_start(search, batch, other) + 1)
    else:
        _shift_together(search, batch)


@inlined
def _shift_together(search: Search, batch: int) -> None:
    """For starts that rules tie to each other."""
    plan, times, postings, shift = search.plan, search.times, search.plan.postings, _some_shift(search)
    for _ in range(2 + any_below(plan, MOST_REPOSTS // 2)):
        if batch != plan.waiting:
            hold = min(max(times.start[batch] + shift, 0), times.horizon) + 1
            repost(search, batch, postings.picker[batch], postings.turn[batch], hold)
        batch = _some_batch(search)


@inlined
def _fuss(search: Search) -> int:
    """How many more turns and holds are spelled out since the move began."""
    now, was, fuss = search.plan.postings, search.trail.postings, 0
    for at in range(search.plan.counters[0]["reposts"]):
        batch = search.trail.reposted[at]
        fuss += (now.turn[batch] > 0) + (now.hold[batch] > 0) - (was.turn[at] > 0) - (was.hold[at] > 0)
    return fuss


@separate
def reschedule(search: Search, order: int, allowed: float) -> float:
    """Where no cost changes, it leans towards early starts in their natural order, which leave slack."""
    plan, batch, starts = search.plan, search.plan.batch_of[order], search.times.start_sum[0]
    if batch == plan.waiting:
        return np.inf
    begin(search)
    shake(search, batch)
    change, fuss = change_so_far(search), _fuss(search)
    untidy = fuss > 0 or (fuss == 0 and search.times.start_sum[0] > starts)
    if change == 0 and untidy and any_below(plan, _IDLE_ODDS):
        change = np.inf
    finish(search, change <= allowed)
    return change if change else np.inf  # so that idle moves do not count as a success


@entry_point
def dispatch(search: Search, batches: Ints, count: int, turn: int, tries: int) -> None:
    """Gives each batch, one after another, this turn and the picker with whom it does least harm."""
    plan, times, pickers = search.plan, search.times, search.plan.counters[0]["pickers"]
    for at in range(count):
        batch, first = batches[at], any_below(plan, pickers) if pickers > tries else 0
        least, soonest, chosen = np.inf, 0, 0
        begin(search)
        for attempt in range(min(pickers, tries)):
            picker = search.reach.pickers[(first + attempt) % pickers]
            plan.counters[0]["reposts"] = 0
            repost(search, batch, picker, turn, 0)
            change, ends = change_so_far(search), times.start_sum[0] + times.length[batch]
            if change < least or (change == least and ends < soonest):
                least, soonest, chosen = change, ends, picker
        repost(search, batch, chosen, turn, 0)
        change_so_far(search)
        finish(search, True)


@entry_point
def offer(search: Search, batch: int, picker: int, turn: int, hold: int) -> None:
    """Takes the posting if that leaves every rule's value as it is, and makes the starts no later."""
    rules, starts = search.rules, search.times.start_sum[0]
    same_picker = picker == search.plan.postings.picker[batch]
    begin(search)
    repost(search, batch, picker, turn, hold)
    change_so_far(search)
    keep = not same_picker or search.times.start_sum[0] <= starts
    for rule in range(rules.terms):
        keep &= rules.value[rule] == search.trail.before[rule]
    finish(search, keep)
