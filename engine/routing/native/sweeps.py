"""The named ways to walk aisles. For several blocks they follow Roodbergen and de Koster.

The picker goes up the leftmost aisle that has a pick, to the farthest block that has one, and then clears
the blocks one by one on the way back to the front.
"""

from pickrule.engine.routing.native.site import (
    AISLE,
    COMBINED,
    FAR,
    LARGEST_GAP,
    LENGTH,
    MIDPOINT,
    RETURN,
    S_SHAPE,
    TURN,
    Site,
    X,
    Y,
    record,
)


def sweep(site: Site, runs: int, routing: int) -> int:
    """One pass for each turn, from the front cross-aisle and back to it."""
    site.notes[AISLE], start = -1, 0
    for stop in range(1, runs + 1):
        if stop == runs or site.run_turn[stop] != site.run_turn[start]:
            site.notes[TURN] = site.run_turn[start]
            _pass(site, start, stop, routing)
            start = stop
    return site.notes[LENGTH] + site.to_mouth[site.notes[AISLE]]


def _go(site: Site, aisle: int, y: int) -> None:
    """Straight along an aisle or a cross-aisle; or first, from the depot to the aisle's mouth."""
    x = site.aisle_x[aisle]
    further = site.notes[LENGTH] + abs(x - site.notes[X]) + abs(y - site.notes[Y])
    site.notes[LENGTH] = further if site.notes[AISLE] >= 0 else site.to_mouth[aisle]
    site.notes[X], site.notes[Y], site.notes[AISLE] = x, y, aisle
    record(site, aisle, y, site.notes[TURN])


def _enter(site: Site, run: int, deepest: int, leaving_at: int) -> None:
    """Along the present cross-aisle to the run's aisle, into it, and out at one of its ends."""
    aisle = site.run_aisle[run]
    _go(site, aisle, site.notes[Y])
    _go(site, aisle, deepest)
    _go(site, aisle, leaving_at)


def _pass(site: Site, start: int, stop: int, routing: int) -> None:
    left, farthest, by_halves = site.run_aisle[start], 0, routing in (MIDPOINT, LARGEST_GAP)
    for run in range(start, stop):
        farthest = max(farthest, site.run_block[run])
    site.notes[Y] = site.cross[0]
    if by_halves and farthest == 0 and site.notes[AISLE] < 0:
        _take_fronts_on_the_way_out(site, start, stop)
    _enter(site, start, site.cross[farthest], site.cross[farthest])
    for block in range(farthest, -1, -1):
        count, front, back = 0, site.cross[block], site.cross[block + 1]
        for run in range(start, stop):
            site.row[count] = run
            count += site.run_block[run] == block and (block == farthest or site.run_aisle[run] != left)
        if count and block < farthest:
            _start_at_nearer_end(site, count)
        if count == 0:
            _go(site, site.notes[AISLE], front)
        elif by_halves:
            _by_halves(site, count, front, back)
        else:
            _aisle_by_aisle(site, count, front, back, routing)


def _take_fronts_on_the_way_out(site: Site, start: int, stop: int) -> None:
    """The front cross-aisle left of the depot is walked outwards, and not again."""
    for run in range(stop - 2, start, -1):
        if site.aisle_x[site.run_aisle[run]] < site.depot_x and site.run_low[run] <= site.gap_low[run]:
            _enter(site, run, site.gap_low[run], site.cross[0])
            site.gap_low[run] = -FAR


def _start_at_nearer_end(site: Site, count: int) -> None:
    left, right = site.aisle_x[site.run_aisle[site.row[0]]], site.aisle_x[site.run_aisle[site.row[count - 1]]]
    if abs(right - site.notes[X]) < abs(left - site.notes[X]):
        for at in range(count >> 1):
            site.row[at], site.row[count - 1 - at] = site.row[count - 1 - at], site.row[at]


def _by_halves(site: Site, count: int, front: int, back: int) -> None:
    """Out along the back cross-aisle and home along the front, never crossing a run's gap between."""
    first = int(site.notes[Y] == front)
    if first:
        _enter(site, site.row[0], site.run_high[site.row[0]], back if count > 1 else front)
    for at in range(first, count - 1):
        if site.run_high[site.row[at]] >= site.gap_high[site.row[at]]:
            _enter(site, site.row[at], site.gap_high[site.row[at]], back)
    if count > first:
        _enter(site, site.row[count - 1], front, front)
    for at in range(count - 2, first - 1, -1):
        if site.run_low[site.row[at]] <= site.gap_low[site.row[at]]:
            _enter(site, site.row[at], site.gap_low[site.row[at]], front)


def _aisle_by_aisle(site: Site, count: int, front: int, back: int, routing: int) -> None:
    """Each run is entered once, and left at the same end or the other. The last is left at the front."""
    if routing == COMBINED:
        _weigh_the_rest(site, count, front, back)
    for at in range(count):
        run, at_front = site.row[at], site.notes[Y] == front
        if at == count - 1:
            crosses = not at_front
        elif routing in (S_SHAPE, RETURN):
            crosses = routing == S_SHAPE
        elif at_front:
            crosses = site.rest_from_front[at] == back - front + site.rest_from_back[at + 1]
        else:
            crosses = site.rest_from_back[at] == back - front + site.rest_from_front[at + 1]
        _enter(
            site,
            run,
            site.run_high[run] if at_front else site.run_low[run],
            back if at_front == crosses else front,
        )


def _weigh_the_rest(site: Site, count: int, front: int, back: int) -> None:
    """The least walking within aisles from each run on, for a picker at the front and at the back."""
    site.rest_from_front[count], site.rest_from_back[count] = 0, FAR
    for at in range(count - 1, -1, -1):
        run, from_front, from_back = site.row[at], site.rest_from_front[at + 1], site.rest_from_back[at + 1]
        site.rest_from_front[at] = min(
            2 * (site.run_high[run] - front) + from_front, back - front + from_back
        )
        site.rest_from_back[at] = min(2 * (back - site.run_low[run]) + from_back, back - front + from_front)
