"""Finds the orders of picking in which a load can be put straight into its box. Each kind is one line."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations, permutations
from typing import NamedTuple

from pickrule.engine.loading.loader import Loader
from pickrule.engine.loading.native.site import APART, IN_TURN
from pickrule.engine.loading.shapes import (
    Block,
    Layout,
    Load,
    Shape,
    Sides,
    dropped,
    units_of,
    upside_down,
    ways_in,
)

Ties = frozenset[tuple[int, int]]  # pairs of kinds, of which the first is picked first; closed under chains

_MOST_LINES_TO_PERMUTE, _MOST_UNITS_TO_PERMUTE, _MOST_UNITS_IN_TOWERS = 5, 40, 200
MOST_TIED_LINES = 32


class Stackings(NamedTuple):
    """In any order of picking that keeps one of the `ties`, the footprints of one of the layouts will do.

    If `complete`, no other order can be stacked.
    """

    layouts: tuple[Layout, ...]
    ties: tuple[Ties, ...]
    complete: bool = True


def in_one_order(loader: Loader, load: Load, walls: Sides, effort: int) -> Stackings:
    """That of the kinds."""
    answer = loader.fit(load, walls, effort, IN_TURN)
    return _free(answer.layout) if answer.layout else Stackings((), (), answer.refuted)


def in_any_order_of_units(loader: Loader, load: Load, walls: Sides, effort: int) -> Stackings:
    """For where a line's units may be picked at different times. It takes only what is plainly safe."""
    if len(load) == 1:
        return in_one_order(loader, load, walls, effort)
    layout = next(_towers(loader, load, walls, effort), None) or loader.fit(load, walls, effort, APART).layout
    return _free(layout) if layout else Stackings((), (), complete=False)


def in_each_order(loader: Loader, load: Load, walls: Sides, effort: int) -> Stackings:
    """With many lines, it tries only the order of the kinds and its reverse."""
    safe = in_any_order_of_units(loader, load, walls, effort)
    if safe.ties or len(load) == 1:
        return safe
    if len(load) <= _MOST_LINES_TO_PERMUTE and sum(count for _, count in load) <= _MOST_UNITS_TO_PERMUTE:
        return _by_permutations(loader, load, walls, effort)
    answer = loader.fit(load, walls, effort, IN_TURN)
    if answer.layout is None or len(load) > MOST_TIED_LINES:
        return Stackings((), (), answer.refuted and len(load) == 2)
    layouts, ties = (answer.layout, upside_down(answer.layout, walls[2])), closed(_rests_on(answer.layout))
    if len(load) == 2 or not ties:
        return _free(*layouts)
    return Stackings(layouts, (ties, frozenset((b, a) for a, b in ties)), complete=False)


def _free(*layouts: Layout) -> Stackings:
    return Stackings(layouts, (frozenset(),))


def _towers(loader: Loader, load: Load, walls: Sides, effort: int) -> Iterator[Layout]:
    """Piles of single units, each as high in any order. Only their footprints need a place."""
    if sum(count for _, count in load) > _MOST_UNITS_IN_TOWERS:
        return
    for pick in (0, -1):  # all lie flat, or all stand
        ways = [ways_in(shape, walls)[pick] for shape, _ in load]
        turned = [(max(x, y), min(x, y), z, kind) for kind, (x, y, z) in enumerate(ways)]
        towers: list[list[tuple[int, int, int, int]]] = []
        for unit in sorted((u for u in turned for _ in range(load[u[3]][1])), reverse=True):
            roomy = (tower for tower in towers if sum(other[2] for other in tower) + unit[2] <= walls[2])
            if tower := min(
                roomy, key=lambda tower: max(unit[1] - max(u[1] for u in tower), 0), default=None
            ):
                tower.append(unit)
            else:
                towers.append([unit])
        feet = tuple((Shape((tower[0][0], max(u[1] for u in tower), walls[2]), True), 1) for tower in towers)
        if floor := loader.fit(feet, walls, min(effort, 1)).layout:
            yield tuple(
                Block(kind, (*foot.at[:2], n), (x, y, z) if foot.size[0] >= foot.size[1] else (y, x, z))
                for foot in floor
                for n, (x, y, z, kind) in enumerate(towers[foot.kind])
            )


def _by_permutations(loader: Loader, load: Load, walls: Sides, effort: int) -> Stackings:
    orders, _ = _orders(len(load))
    layouts, possible, doubtful = list[Layout](), 0, 0
    for n, order in enumerate(orders):
        if possible >> n & 1 or order[0] > order[-1]:  # a reversed order is the same, upside down
            continue
        answer = loader.fit(tuple(load[kind] for kind in order), walls, effort, IN_TURN)
        doubtful |= (answer.layout is None and not answer.refuted) << n
        if answer.layout:
            found = tuple(block._replace(kind=order[block.kind]) for block in answer.layout)
            for layout in (found, upside_down(found, walls[2])):
                layouts.append(layout)
                units = units_of(layout)
                for m, other in enumerate(orders):
                    if not possible >> m & 1 and dropped(
                        sorted(units, key=lambda u: other.index(u.kind)), walls
                    ):
                        possible |= 1 << m
                loader.work += 500 * len(orders) * len(units)
    return Stackings(tuple(layouts), _covering(len(load), possible), not doubtful & ~possible)


@cache
def _orders(kinds: int) -> tuple[Sequence[tuple[int, ...]], dict[tuple[int, int], int]]:
    """Every order of the kinds; and for each pair, as bits, the orders that have it."""
    orders = list(permutations(range(kinds)))
    having = dict.fromkeys(permutations(range(kinds), 2), 0)
    for n, order in enumerate(orders):
        for pair in combinations(order, 2):
            having[pair] |= 1 << n
    return orders, having


@cache
def _covering(kinds: int, possible: int) -> tuple[Ties, ...]:
    """Sets of few ties that, between them, allow just the possible orders."""
    (orders, having), found, covered = _orders(kinds), list[Ties](), 0

    def allowed(ties: set[tuple[int, int]]) -> int:
        bits = (1 << len(orders)) - 1
        for pair in ties:
            bits &= having[pair]
        return bits

    for n, order in enumerate(orders):
        if possible >> n & 1 and not covered >> n & 1:
            ties = set(combinations(order, 2))
            for pair in sorted(ties, key=lambda pair: order.index(pair[1]) - order.index(pair[0])):
                ties -= set() if allowed(ties - {pair}) & ~possible else {pair}
            found.append(closed(ties))
            covered |= allowed(ties)
    return tuple(found)


def _rests_on(layout: Layout) -> set[tuple[int, int]]:
    """Of a layout that was made in the order of the kinds."""

    def overlap(a: Block, b: Block, axis: int) -> bool:
        return all(p.at[axis] < q.at[axis] + q.size[axis] * q.counts[axis] for p, q in ((a, b), (b, a)))

    pairs = (sorted(pair) for pair in combinations(layout, 2))
    return {(a.kind, b.kind) for a, b in pairs if a.kind != b.kind and overlap(a, b, 0) and overlap(a, b, 1)}


def closed(ties: set[tuple[int, int]]) -> Ties:
    closed = set(ties)
    for middle in {kind for pair in ties for kind in pair}:
        closed |= {(a, d) for a, b in closed if b == middle for c, d in closed if c == middle}
    return frozenset(closed)
