"""Fills a box with blocks of like units, again and again with other chances. It proves nothing."""

from pickrule.engine.loading.native.site import (
    ANYHOW,
    APART,
    BEST,
    BLOCK,
    BLOCKS,
    IN_TURN,
    KINDS,
    MODE,
    MOST_BLOCKS,
    SMALLEST,
    SPACES,
    WORK,
    Site,
    below,
)
from pickrule.engine.loading.native.spaces import take_out

NOISES = 4


def fill(site: Site, tries: int, most_work: int, all_or_none: int) -> bool:
    """Leaves the fullest try in `best`. True if that has every unit."""
    most, site.notes[BEST] = 0.0, 0
    for attempt in range(tries):
        volume, rest = _try_once(site, attempt, all_or_none), 0
        for kind in range(site.notes[KINDS]):
            rest += site.left[kind]
        if volume > most or not rest:
            most, site.notes[BEST] = volume, site.notes[BLOCKS]
            for at in range(BLOCK * site.notes[BLOCKS]):
                site.best[at] = site.blocks[at]
        if not rest or site.notes[WORK] > most_work:
            return not rest
    return False


def _try_once(site: Site, attempt: int, all_or_none: int) -> float:
    """Takes the largest kind to its best space, or the best kind to the space nearest to a corner."""
    for kind in range(site.notes[KINDS]):
        site.left[kind] = site.count[kind]
    for axis in range(3):
        site.spaces[axis], site.spaces[axis + 3] = 0, site.walls[axis]
    site.notes[SPACES], site.notes[BLOCKS], volume = 1, 0, 0.0
    noise, by_space = (
        0 if attempt < 4 else 1 + below(site, NOISES),
        attempt & 1 and site.notes[MODE] != IN_TURN,
    )
    kind = _next_kind(site, noise)
    while kind >= 0 and site.notes[SPACES] and site.notes[BLOCKS] < MOST_BLOCKS:
        site.trial[0], score, space = -1, 0.0, _nearest_space(site, attempt & 2) if by_space else 0
        for n in range(site.notes[KINDS] if by_space else site.notes[SPACES]):
            score = _weigh(site, n if by_space else kind, space if by_space else n, noise, score, attempt & 2)
        if site.trial[0] >= 0:
            if noise > 2 and below(site, 2):
                _trim(site, below(site, 3))
            volume += _place(site)
        elif by_space:
            _drop_space(site, space)
        elif all_or_none:
            return volume
        else:
            site.left[kind] = -site.left[kind]  # set aside
        kind = _next_kind(site, noise)
    for kind in range(site.notes[KINDS]):
        site.left[kind] = abs(site.left[kind])
    return volume


def _next_kind(site: Site, noise: int) -> int:
    """Also notes the least extent of all that are left."""
    chosen, most, site.notes[SMALLEST] = -1, 0.0, 1 << 62
    for kind in range(site.notes[KINDS] - 1, -1, -1):
        if site.left[kind] > 0:
            a, b, c = site.extent[18 * kind], site.extent[18 * kind + 1], site.extent[18 * kind + 2]
            site.notes[SMALLEST] = min(site.notes[SMALLEST], min(a, min(b, c)))
            bulk = float(a) * b * c * max(a, max(b, c)) * _jitter(site, noise * noise)
            if bulk > most or site.notes[MODE] == IN_TURN:
                chosen, most = kind, bulk
    site.notes[WORK] += site.notes[KINDS]
    return chosen


def _jitter(site: Site, noise: int) -> float:
    return 1.0 + noise * below(site, 1000) * 0.0004 if noise else 1.0


def _gap_to_wall(site: Site, space: int, axis: int, any_corner: int) -> int:
    """Below 0 if the far wall is the nearer."""
    low, high = site.spaces[6 * space + axis], site.walls[axis] - site.spaces[6 * space + axis + 3]
    return -high - 1 if any_corner and high < low and (axis < 2 or site.notes[MODE] == ANYHOW) else low


def _nearest_space(site: Site, any_corner: int) -> int:
    chosen, least = 0, 1 << 62
    for space in range(site.notes[SPACES]):
        far = 0
        for axis in range(3):
            far += abs(_gap_to_wall(site, space, axis, any_corner))
        if far < least:
            chosen, least = space, far
    return chosen


def _drop_space(site: Site, space: int) -> None:
    site.notes[SPACES] -= 1
    for side in range(6):
        site.spaces[6 * space + side] = site.spaces[6 * site.notes[SPACES] + side]


def _room(site: Site, space: int, axis: int) -> int:
    return site.spaces[6 * space + axis + 3] - site.spaces[6 * space + axis]


def _weigh(site: Site, kind: int, space: int, noise: int, best: float, any_corner: int) -> float:
    """Makes a block of this kind in this space the `trial`, if it scores more than the best so far."""
    for way in range(site.ways[kind] if site.left[kind] > 0 else 0):
        at, site.notes[WORK] = 18 * kind + 3 * way, site.notes[WORK] + 1
        fits = _room(site, space, 0) >= site.extent[at] and _room(site, space, 1) >= site.extent[at + 1]
        if fits and _room(site, space, 2) >= site.extent[at + 2]:
            for order in range(6 if site.left[kind] > 1 else 1):
                score = _shape_block(site, at, space, site.left[kind], order) * _jitter(site, noise)
                if score > best:
                    best, site.trial[0], site.trial[BLOCK] = score, kind, space
                    for axis in range(3):
                        slack = _room(site, space, axis) - site.cut[axis] * site.extent[at + axis]
                        far = _gap_to_wall(site, space, axis, any_corner) < 0
                        site.trial[1 + axis] = site.spaces[6 * space + axis] + slack * far
                        site.trial[4 + axis], site.trial[7 + axis] = site.extent[at + axis], site.cut[axis]
    return best


def _shape_block(site: Site, at: int, space: int, left: int, order: int) -> float:
    """Puts its counts in `cut`. A good block is large, wastes no sliver, and leaves one large space."""
    volume, used, spared, whole = 1.0, 1.0, 0.0, 1.0
    for step in range(3):
        axis = (order + step * (1 + (order > 2))) % 3
        room, extent = _room(site, space, axis), site.extent[at + axis]
        count = min(room // extent, left)
        site.cut[axis], left, slack = count, left // count, room - count * extent
        volume, whole = volume * (count * extent), whole * room
        if slack < site.notes[SMALLEST]:
            used = used * (count * extent) / room
        elif float(slack) / room > spared:
            spared = float(slack) / room
    site.notes[WORK] += 3
    return volume * used * (0.6 + 0.4 * spared + 0.5 * volume / whole)


def _trim(site: Site, first_axis: int) -> None:
    """Makes the trial shorter: by chance, or to leave just the room for some units turned another way."""
    for step in range(3):
        axis, space = (first_axis + step) % 3, site.trial[BLOCK]
        room, extent, count = _room(site, space, axis), site.trial[4 + axis], site.trial[7 + axis]
        if count > 1:
            other = site.extent[18 * below(site, site.notes[KINDS]) + below(site, 3)]
            fewer = (room - other * (1 + below(site, room // other))) // extent if other else 0
            fewer = fewer if fewer > 0 and fewer < count and below(site, 4) else 1 + below(site, count)
            is_far = site.trial[1 + axis] > site.spaces[6 * space + axis]
            site.trial[1 + axis] += is_far * (count - fewer) * extent
            site.trial[7 + axis] = fewer
            break


def _place(site: Site) -> float:
    """Adds the trial to the blocks, and returns its volume."""
    volume, count = 1.0, 1
    for n in range(BLOCK):
        site.blocks[BLOCK * site.notes[BLOCKS] + n] = site.trial[n]
    for axis in range(3):
        length = site.trial[4 + axis] * site.trial[7 + axis]
        site.cut[axis], site.cut[axis + 3] = site.trial[1 + axis], site.trial[1 + axis] + length
        volume, count = volume * length, count * site.trial[7 + axis]
    if site.notes[MODE] != ANYHOW:
        site.cut[2] = 0
    if site.notes[MODE] == APART:
        site.cut[5] = site.walls[2]
    site.left[site.trial[0]] -= count
    site.notes[BLOCKS] += 1
    take_out(site)
    return volume
