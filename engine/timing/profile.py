"""Finds when one batch would best start, by trying the rules wherever they may bend. This is native code."""

from pickrule.engine.timing.site import (
    BENDS,
    CLOSES,
    FIRST_ROOT,
    MARKED,
    MARKS,
    NATURAL,
    OPENS,
    TIE_BITS,
    WINDOWS,
    Site,
    busy_of,
    find_limits,
    find_marks,
    hard_at,
    soft_at,
)


def _measure(site: Site, batch: int) -> None:
    site.busy[batch] = busy_of(site, batch)
    length = site.busy[batch] * site.STEP_UP
    site.length[batch] = length if site.STEP_DOWN == 1 else (length + site.STEP_DOWN - 1) // site.STEP_DOWN
    _gather_marks(site, batch)
    due = _profile(site, batch) if site.MAY_WAIT else site.counts[FIRST_ROOT]
    due = min(max(due + site.length[batch], 0), 1 << 61 - TIE_BITS)
    tie = batch * 2654435761 >> 8 & (1 << TIE_BITS) - 1
    site.place[batch] = site.turn[batch] if site.turn[batch] > NATURAL else (due + 1 << TIE_BITS) + tie


def _gather_marks(site: Site, batch: int) -> None:
    """The first and last are those of the span that the plainest hard rules leave, or that comes nearest."""
    free = site.free_from[site.picker[batch]]
    site.counts[OPENS], site.counts[CLOSES], site.counts[FIRST_ROOT] = free, site.HORIZON, site.HORIZON
    find_limits(site, batch)
    opens, closes = min(site.counts[OPENS], site.HORIZON), max(site.counts[CLOSES], free)
    site.counts[FIRST_ROOT] = site.counts[CLOSES]
    site.marks[0], site.marks[1] = min(opens, closes), max(opens, closes)
    site.counts[MARKED] = 1 + (opens != closes)
    find_marks(site, batch)


def _limit(site: Site, at_0: int, at_1: int) -> None:
    """Notes that a straight line with these two values must not be above 0."""
    slope = at_1 - at_0
    if slope > 0 and at_0 + slope * site.counts[CLOSES] > 0:
        site.counts[CLOSES] = -at_0 // slope
    if slope < 0 and at_0 + slope * site.counts[OPENS] > 0:
        site.counts[OPENS] = -(at_0 // slope)


def _mark(site: Site, at_0: int, at_1: int, jumps: int) -> None:
    """Notes where such a line crosses 0."""
    slope, height = abs(at_1 - at_0), at_0 if at_1 > at_0 else -at_0
    if slope and height + slope * (site.marks[site.counts[MARKED] - 1] + 1) > 0:
        root = -height // slope
        site.counts[FIRST_ROOT] = min(site.counts[FIRST_ROOT], root)
        exact = root * slope == -height
        if site.MAY_WAIT:
            for mark in range(root - (jumps and exact), root + 1 + (jumps or not exact)):
                _insert_mark(site, mark)


def _insert_mark(site: Site, mark: int) -> None:
    count = site.counts[MARKED]
    if mark > site.marks[0] and mark < site.marks[count - 1] and count < MARKS:
        at = count
        while site.marks[at - 1] > mark:
            at -= 1
        if site.marks[at - 1] != mark:
            for later in range(count, at, -1):
                site.marks[later] = site.marks[later - 1]
            site.marks[at], site.counts[MARKED] = mark, count + 1


def some_mark(site: Site, batch: int, lot: int) -> int:
    _gather_marks(site, batch)
    return site.marks[lot % site.counts[MARKED]]


def _profile(site: Site, batch: int) -> int:
    """Returns the start by which the batch is due, which gives it its natural place in a queue."""
    count = _find_windows(site, batch)
    best, least = 0, 1e300
    for at in range(count):
        site.mark_soft[at] = soft_at(site, batch, site.marks[at])
        if site.mark_soft[at] <= least:
            best, least = at, site.mark_soft[at]
    first, due = site.marks[0], site.marks[best]
    if best == 0 and site.counts[FIRST_ROOT] > first:
        due = site.marks[count - 1]  # it would always like to be sooner, but is not late for anything
    if site.WAITING_PAYS:
        _find_bends(site, batch, _lower_hull(site, count))
    return due + first if due == site.HORIZON else due


def _find_windows(site: Site, batch: int) -> int:
    """Keeps only the marks that lie in a window, and returns how many."""
    least, plain = 1 << 62, site.ONLY_LIMITS and site.counts[OPENS] <= site.counts[CLOSES]
    for at in range(site.counts[MARKED]):
        site.mark_hard[at] = 0 if plain else hard_at(site, batch, site.marks[at])
        least = min(least, site.mark_hard[at])
    kept, window = 0, batch * WINDOWS - 1
    for at in range(site.counts[MARKED]):
        if site.mark_hard[at] == least:
            if (at == 0 or site.mark_hard[at - 1] != least) and window < batch * WINDOWS + WINDOWS - 1:
                window += 1
                site.opens[window] = site.marks[at]
            site.closes[window], site.marks[kept] = site.marks[at], site.marks[at]
            kept += 1
    site.windows[batch] = window + 1 - batch * WINDOWS
    return kept


def _slope(site: Site, a: int, b: int) -> float:
    return (site.mark_soft[b] - site.mark_soft[a]) / float(site.marks[b] - site.marks[a])


def _lower_hull(site: Site, count: int) -> int:
    kept = 1
    for at in range(1, count):
        while kept > 1 and _slope(site, kept - 1, at) <= _slope(site, kept - 2, kept - 1):
            kept -= 1
        site.marks[kept], site.mark_soft[kept] = site.marks[at], site.mark_soft[at]
        kept += 1
    return kept


def _find_bends(site: Site, batch: int, count: int) -> None:
    """A cost that falls to the end bends to level there."""
    stride, bend, last = (count + BENDS - 3) // (BENDS - 1) + (count < 2), batch * BENDS, count - 1
    at = min(stride, last)
    slope = _slope(site, 0, at) if at else 0.0
    while at < last:
        further = min(at + stride, last)
        steeper = _slope(site, at, further)
        site.bend_at[bend], site.bend_by[bend] = site.marks[at], steeper - slope
        bend, at, slope = bend + 1, further, steeper
    if slope < 0.0:
        site.bend_at[bend], site.bend_by[bend] = site.marks[last], 0.0 - slope
        bend, slope = bend + 1, 0.0
    site.bends[batch], site.last_slope[batch] = bend - batch * BENDS, slope
