"""Finds a placement for a few units, or shows that there is none.

Units come in one by one, in each way that they can be turned, and lie as near to the origin as their
links allow. Where two clash, each way to keep them apart is tried as a further link.
"""

from pickrule.engine.loading.native.site import (
    BEST,
    BLOCK,
    FOUND,
    GAVE_UP,
    IN_TURN,
    LINKS,
    MODE,
    MOST_UNITS,
    REFUTED,
    UNITS,
    WORK,
    Site,
)

LEVEL = 3 * MOST_UNITS


def decide(site: Site, most_work: int) -> int:
    site.notes[LINKS] = 0
    for axis in range(3):
        site.links_on[axis] = 0
    return _search(site, 0, 0, most_work)


def _search(site: Site, placed: int, base: int, most_work: int) -> int:
    """`base` is where this depth's corners start in `at`."""
    site.notes[WORK] += 2 + placed * placed // 2
    if site.notes[WORK] > most_work:
        return GAVE_UP
    pair = _worst_clash(site, placed, base)
    if pair >= 0:
        return _separate(site, pair // MOST_UNITS, pair % MOST_UNITS, placed, base, most_work)
    if placed == site.notes[UNITS]:
        _record(site, base)
        return FOUND
    kind = site.unit_kind[placed]
    twin = placed > 0 and site.unit_kind[placed - 1] == kind
    for way in range(site.unit_way[placed - 1] if twin else 0, site.ways[kind]):
        site.unit_way[placed] = way
        for axis in range(3):
            site.size[3 * placed + axis] = site.extent[18 * kind + 3 * way + axis]
            site.at[base + 3 * placed + axis] = 0
        result = _search(site, placed + 1, base, most_work)
        if result != REFUTED:
            return result
    return REFUTED


def _may_precede(site: Site, a: int, b: int, axis: int) -> bool:
    if axis == 2 and site.notes[MODE] == IN_TURN and site.unit_kind[a] > site.unit_kind[b]:
        return False
    return site.size[3 * a + axis] + site.size[3 * b + axis] <= site.walls[axis]


def _worst_clash(site: Site, placed: int, base: int) -> int:
    """The two units with the fewest ways to part, as one number; or -1 if none clash."""
    chosen, fewest = -1, 7
    for b in range(placed):
        for a in range(b):
            parted, options = False, 0
            for axis in range(3):
                first, second = site.at[base + 3 * a + axis], site.at[base + 3 * b + axis]
                if _may_precede(site, a, b, axis):
                    parted |= first + site.size[3 * a + axis] <= second
                    options += first + site.size[3 * a + axis] + site.size[3 * b + axis] <= site.walls[axis]
                if _may_precede(site, b, a, axis):
                    parted |= second + site.size[3 * b + axis] <= first
                    options += second + site.size[3 * a + axis] + site.size[3 * b + axis] <= site.walls[axis]
            if not parted and options < fewest:
                chosen, fewest = a * MOST_UNITS + b, options
    return chosen


def _separate(site: Site, a: int, b: int, placed: int, base: int, most_work: int) -> int:
    link = site.notes[LINKS]
    for option in range(6):
        axis, first, second = option >> 1, b if option & 1 else a, a if option & 1 else b
        mirrored = option & 1 and not site.links_on[axis] and (axis < 2 or site.notes[MODE] != IN_TURN)
        if _may_precede(site, first, second, axis) and not mirrored:
            site.link_from[link], site.link_to[link], site.link_axis[link] = first, second, axis
            site.notes[LINKS], site.links_on[axis] = link + 1, site.links_on[axis] + 1
            for n in range(3 * placed):
                site.at[base + LEVEL + n] = site.at[base + n]
            holds = _push(site, axis, placed, base + LEVEL)
            result = _search(site, placed, base + LEVEL, most_work) if holds else REFUTED
            site.notes[LINKS], site.links_on[axis] = link, site.links_on[axis] - 1
            if result != REFUTED:
                return result
    return REFUTED


def _push(site: Site, axis: int, placed: int, base: int) -> bool:
    """Moves units along the axis until all links hold. False if one leaves the box, or they go round."""
    for _ in range(placed + 1):
        moved = False
        for link in range(site.notes[LINKS]):
            if site.link_axis[link] == axis:
                first, second = 3 * site.link_from[link] + axis, 3 * site.link_to[link] + axis
                end = site.at[base + first] + site.size[first]
                if site.at[base + second] < end:
                    site.at[base + second], moved = end, True
                    if end + site.size[second] > site.walls[axis]:
                        return False
        if not moved:
            return True
    return False


def _record(site: Site, base: int) -> None:
    site.notes[BEST] = site.notes[UNITS]
    for unit in range(site.notes[UNITS]):
        site.best[BLOCK * unit] = site.unit_kind[unit]
        for axis in range(3):
            site.best[BLOCK * unit + 1 + axis] = site.at[base + 3 * unit + axis]
            site.best[BLOCK * unit + 4 + axis] = site.size[3 * unit + axis]
            site.best[BLOCK * unit + 7 + axis] = 1
