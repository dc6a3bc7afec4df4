"""The numbers and arrays that native loading works on. Axes are 0, 1 and 2, and the last is vertical."""

from pickrule.engine.native.intrinsics import Array

ANYHOW, IN_TURN, APART = range(3)  # which units may lie over which: any; later kinds over earlier; its own
KINDS, MODE, RANDOM, WORK, SPACES, BLOCKS, BEST, SMALLEST, UNITS, LINKS, NOTES = range(11)  # of `notes`
REFUTED, FOUND, GAVE_UP = range(3)

MOST_SPACES, MOST_BLOCKS, MOST_UNITS = 300, 20_000, 16
BLOCK = 10  # numbers for one: its kind, then its corner, a unit's extent and the count, by axis


class Site:
    notes: Array
    walls: Array
    count: Array  # for each kind of unit
    ways: Array  # how many ways it can be turned
    extent: Array  # by kind, way and axis, with room for six ways

    # Placing blocks. A space is a largest empty cuboid: three low sides, then three high ones.
    left: Array
    spaces: Array
    fresh: Array
    blocks: Array
    best: Array
    trial: Array
    cut: Array

    # The exact search. A link says that one unit ends, along an axis, before another begins.
    unit_kind: Array
    unit_way: Array
    size: Array
    at: Array  # by depth of the search, unit and axis
    link_from: Array
    link_to: Array
    link_axis: Array
    links_on: Array


def below(site: Site, count: int) -> int:
    site.notes[RANDOM] = site.notes[RANDOM] * 6364136223846793005 + 1442695040888963407
    return ((site.notes[RANDOM] >> 33 & 0x7FFFFFFF) * count) >> 31
