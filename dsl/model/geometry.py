"""What `box.fits` and `box.stacked_in_pick_order` mean, in exact numbers."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import lcm

from pickrule.dsl.model.box import Box, Boxing, Size, Spot


def misfit(box: Box, boxing: Boxing) -> str | None:
    """Why the box's units do not lie in it as they must, in words that follow "box 3"."""
    inside = boxing.insides[box.type] if boxing.insides else None
    lines = sorted(spot.line for spot in box.spots)
    if inside is None or lines != [
        line for line, units in sorted(box.units_of.items()) for _ in range(units)
    ]:
        return "does not say where each unit lies"
    if any(boxing.sizes[line] is None for line in box.units_of):
        return "has a unit whose item has no size"
    items = [Spot(line, inside, boxing.sizes[line] or inside) for line in box.units_of]
    whole = _in_whole_numbers([*items, *box.spots])
    walls, sizes, spots = (
        whole[0].at,
        {own.line: own.size for own in whole[: len(items)]},
        whole[len(items) :],
    )
    for line, at, size in spots:
        if sorted(size) != sorted(sizes[line]):
            return "has a unit whose size is not that of its item"
        if boxing.upright[line] and size[2] != sizes[line][2]:
            return "has an upright unit on its side"
        if (
            min(at) < 0
            or at[0] + size[0] > walls[0]
            or at[1] + size[1] > walls[1]
            or at[2] + size[2] > walls[2]
        ):
            return "has a unit that goes through a wall"
    if any(lower.at[2] + lower.size[2] > upper.at[2] for lower, upper in one_over_another(spots)):
        return "has two units in one place"
    return None


def _in_whole_numbers(spots: Sequence[Spot]) -> Sequence[Spot]:
    """All on one scale. Python compares fractions many times more slowly."""
    if all(type(x) is type(y) is type(z) is int for spot in spots for x, y, z in spot[1:]):
        return spots
    scale = lcm(*{side.denominator for spot in spots for side in spot.at + spot.size})

    def scaled(sides: Size) -> Size:
        x, y, z = (side.numerator * (scale // side.denominator) for side in sides)
        return x, y, z

    return spots if scale == 1 else [Spot(line, scaled(at), scaled(size)) for line, at, size in spots]


def is_stacked(spots: Sequence[Spot], turns: Sequence[int]) -> bool:
    """`turns` has, for each unit, when it is picked. No two may be in one place."""
    spots = _in_whole_numbers(spots)
    turn = dict(zip(spots, turns, strict=True))
    return all(turn[lower] <= turn[upper] for lower, upper in one_over_another(spots))


def one_over_another(spots: Sequence[Spot]) -> Iterator[tuple[Spot, Spot]]:
    """The lower and the upper of enough units with overlapping footprints that all others follow.

    Units with one footprint form a pile, in which neighbours are enough.
    """
    if len(spots) < 2:
        return
    piles: dict[tuple[object, ...], list[Spot]] = {}
    for spot in sorted(spots, key=lambda spot: (spot.at[0], spot.at[2])):
        piles.setdefault((*spot.at[:2], *spot.size[:2]), []).append(spot)
    passed: list[list[Spot]] = []
    for pile in piles.values():
        (x, y, _), (_, width, _) = pile[0].at, pile[0].size
        passed = [other for other in passed if other[0].at[0] + other[0].size[0] > x]
        beside = [o for o in passed if o[0].at[1] < y + width and y < o[0].at[1] + o[0].size[1]]
        for other in beside or [[]]:
            both = sorted(pile + other, key=lambda spot: spot.at[2]) if other else pile
            yield from pairwise(both)
        passed.append(pile)
