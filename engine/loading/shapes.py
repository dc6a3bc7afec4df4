"""Units, boxes and placements in whole numbers, in a form that does not depend on how sides were listed."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import permutations, product
from math import isqrt
from typing import NamedTuple

Sides = tuple[int, int, int]


class Shape(NamedTuple):
    """Its sides from the longest down; but if it is upright, its height comes last."""

    sides: Sides
    upright: bool

    @staticmethod
    def of(sides: Sides, upright: bool) -> "Shape":
        a, b, c = (*sorted(sides[:2], reverse=True), sides[2]) if upright else sorted(sides, reverse=True)
        return Shape((a, b, c), upright)

    @property
    def volume(self) -> int:
        return self.sides[0] * self.sides[1] * self.sides[2]


Load = tuple[tuple[Shape, int], ...]  # the kinds of unit, and how many of each


class Block(NamedTuple):
    """So many units along each axis, all of one kind and turned alike."""

    kind: int
    at: Sides
    size: Sides
    counts: Sides = (1, 1, 1)


Layout = tuple[Block, ...]


@lru_cache(maxsize=1 << 16)
def ways_in(shape: Shape, walls: Sides) -> list[Sides]:
    """How it can be turned and still lie within those walls, the flattest first."""
    turned = dict.fromkeys(permutations(shape.sides))
    ways = [(x, y, z) for x, y, z in turned if x <= walls[0] and y <= walls[1] and z <= walls[2]]
    return sorted(
        (way for way in ways if not shape.upright or way[2] == shape.sides[2]), key=lambda way: way[2]
    )


def along(layout: Layout, axes: Sequence[int]) -> Layout:
    """With each axis taken from another."""

    def turned(sides: Sides) -> Sides:
        return sides[axes[0]], sides[axes[1]], sides[axes[2]]

    return tuple(Block(kind, turned(at), turned(size), turned(counts)) for kind, at, size, counts in layout)


def upside_down(layout: Layout, height: int) -> Layout:
    return tuple(
        block._replace(at=(*block.at[:2], height - block.at[2] - block.size[2] * block.counts[2]))
        for block in layout
    )


def units_of(layout: Layout) -> list[Block]:
    """One by one, from the bottom up."""

    if all(block.counts == (1, 1, 1) for block in layout):
        return sorted(layout, key=lambda unit: unit.at[::-1])

    def each(block: Block) -> Iterator[Block]:
        (x, y, z), (length, width, height) = block.at, block.size
        for i, j, k in product(*map(range, block.counts)):
            yield Block(block.kind, (x + i * length, y + j * width, z + k * height), block.size)

    return sorted((unit for block in layout for unit in each(block)), key=lambda unit: unit.at[::-1])


def dropped(units: Sequence[Block], walls: Sides) -> list[Block] | None:
    """Lets them fall one after another, each over its own footprint. None if they pass the lid."""
    if len(units) == 1:
        return [
            Block(own.kind, (*own.at[:2], 0), own.size) for own in units if own.size[2] <= walls[2]
        ] or None
    cells, landed = isqrt(len(units)) // 3 + 1, list[Block]()
    tops: dict[tuple[int, int], dict[tuple[int, int, int, int], int]] = {}  # by cell and footprint
    for unit in units:
        (x, y, _), (length, width, height) = unit.at, unit.size
        far_x, far_y = x + length, y + width
        columns = range(x * cells // walls[0], (far_x - 1) * cells // walls[0] + 1)
        rows = range(y * cells // walls[1], (far_y - 1) * cells // walls[1] + 1)
        near = [tops.setdefault(cell, {}) for cell in product(columns, rows)]
        z = max((_highest(own, x, far_x, y, far_y) for own in near), default=0)
        if z + height > walls[2]:
            return None
        for own in near:
            own[x, far_x, y, far_y] = z + height
        landed.append(Block(unit.kind, (x, y, z), unit.size))
    return landed


def _highest(tops: Mapping[tuple[int, int, int, int], int], x: int, far_x: int, y: int, far_y: int) -> int:
    return max(
        (z for (a, b, c, d), z in tops.items() if a < far_x and x < b and c < far_y and y < d), default=0
    )
