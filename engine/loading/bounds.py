"""Shows by volume that units cannot fit, even where their own volume would.

Fekete and Schepers' dual feasible functions round sides so that whatever fits in a row still does.
"""

from itertools import product

from pickrule.engine.loading.shapes import Load, Sides, ways_in

_MOST_IN_A_ROW = 12


def cannot_fit(load: Load, walls: Sides) -> bool:
    ways = [ways_in(shape, walls) for shape, _ in load]
    roundings = [_roundings([way[axis] for own in ways for way in own], walls[axis]) for axis in range(3)]
    for (xs, length), (ys, width), (zs, height) in product(*roundings):
        least = (min(xs[x] * ys[y] * zs[z] for x, y, z in own) for own in ways)
        if (
            sum(volume * count for volume, (_, count) in zip(least, load, strict=True))
            > length * width * height
        ):
            return True
    return False


def _roundings(sides: list[int], wall: int) -> list[tuple[dict[int, int], int]]:
    """For each function: what it makes of each side, and of the wall."""
    found = [({side: side for side in sides}, wall)]
    for k in sorted({wall // side for side in sides if wall // side <= _MOST_IN_A_ROW})[:3]:
        rounded = {s: s * k if s * (k + 1) % wall == 0 else s * (k + 1) // wall * wall for s in sides}
        found.append((rounded, wall * k))
    return found
