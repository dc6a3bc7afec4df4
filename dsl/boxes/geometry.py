"""What `box.fits` and `box.stacked_in_pick_order` mean, in exact numbers."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from pickrule.dsl.boxes.box import Box, Boxing, Spot


def misfit(box: Box, boxing: Boxing) -> str | None:
    """Why the box's units do not lie in it as they must, in words that follow "box 3"."""
    inside = boxing.insides[box.type] if boxing.insides else None
    if inside is None or Counter(spot.line for spot in box.spots) != box.units_of:
        return "does not say where each unit lies"
    for line, at, size in dict.fromkeys(box.spots):
        own = boxing.sizes[line]
        if own is None or sorted(size) != sorted(own):
            return "has a unit whose size is not that of its item"
        if boxing.upright[line] and size[2] != own[2]:
            return "has an upright unit on its side"
        if min(at) < 0 or any(at[axis] + size[axis] > inside[axis] for axis in range(3)):
            return "has a unit that goes through a wall"
    pairs = one_over_another(box.spots)
    if any(lower.at[2] + lower.size[2] > upper.at[2] for lower, upper in pairs):
        return "has two units in one place"
    return None


def is_stacked(spots: Sequence[Spot], turns: Sequence[int]) -> bool:
    """`turns` has, for each unit, when it is picked. No two may be in one place."""
    turn = dict(zip(spots, turns, strict=True))
    return all(turn[lower] <= turn[upper] for lower, upper in one_over_another(spots))


def one_over_another(spots: Sequence[Spot]) -> Iterator[tuple[Spot, Spot]]:
    """The lower and the upper of enough units with overlapping footprints that all others follow.

    Units with one footprint form a pile, in which neighbours are enough.
    """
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
