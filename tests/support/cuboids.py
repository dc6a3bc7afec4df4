"""Geometry by brute force, on a grid of cells. It shares no code with the packer or the scorer."""

from functools import cache
from itertools import combinations, permutations, product


def cells(at, size):
    return set(product(*(range(start, start + length) for start, length in zip(at, size, strict=True))))


def footprints_meet(a, b):
    return all(a[0][k] < b[0][k] + b[1][k] and b[0][k] < a[0][k] + a[1][k] for k in (0, 1))


@cache
def placement(walls, units, turns=None):
    """A corner and a size for each of the (sides, upright) units, or None. Lower ones have no later turn."""

    def extend(placed, filled):
        n = len(placed)
        if n == len(units):
            return placed
        sides, upright = units[n]
        for size in {size for size in permutations(sides) if not upright or size[2] == sides[2]}:
            for at in product(*(range(wall - side + 1) for wall, side in zip(walls, size, strict=True))):
                below = (m for m in range(n) if turns and footprints_meet(placed[m], (at, size)))
                in_turn = all(
                    turns[m] == turns[n] or (turns[m] < turns[n]) == (placed[m][0][2] < at[2]) for m in below
                )
                own = cells(at, size)
                if in_turn and not own & filled and (found := extend([*placed, (at, size)], filled | own)):
                    return found
        return None

    volume = sum(x * y * z for (x, y, z), _ in units)
    return extend([], set()) if volume <= walls[0] * walls[1] * walls[2] else None


def faults(walls, units, placed, turns=None):
    """What is wrong with a placement, in any exact numbers."""
    for (sides, upright), (at, size) in zip(units, placed, strict=True):
        if sorted(sides) != sorted(size) or (upright and size[2] != sides[2]):
            yield "turned wrongly"
        if not all(0 <= at[k] <= walls[k] - size[k] for k in range(3)):
            yield "outside"
        tops = [other[0][2] + other[1][2] for other in placed if footprints_meet(other, (at, size))]
        if at[2] and at[2] not in tops:
            yield "floating"
    for m, n in combinations(sorted(range(len(placed)), key=lambda n: placed[n][0][2]), 2):
        if footprints_meet(placed[m], placed[n]):
            if placed[m][0][2] + placed[m][1][2] > placed[n][0][2]:
                yield "overlapping"
            if turns and turns[m] > turns[n]:
                yield "out of turn"
