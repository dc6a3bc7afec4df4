"""The way from point to point, corner by corner, and its length in exact numbers."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby, pairwise

from pickrule.dsl.exact import tidy
from pickrule.dsl.model.decisions import Route
from pickrule.dsl.model.grounds import Aisles, Network, Point, Points, Stop, straight_line
from pickrule.engine.routing.network import Ways


def among_aisles(ground: Aisles, stops: Sequence[int], points: Sequence[Point]) -> Route:
    """Takes the shortest way through each of the points, which are (aisle, y)."""
    front, (depot_x, _) = ground.cross[0], ground.depot
    corners = [
        (ground.xs[aisle], y)
        for aisle, y in _corners(ground, [(points[0][0], front), *points, (points[-1][0], front)])
    ]
    if ground.straight:
        way = [
            point for point, _ in groupby([ground.depot, *_without_needless_points(corners), ground.depot])
        ]
    else:
        way = _without_needless_points(
            [ground.depot, (depot_x, front), *corners, (depot_x, front), ground.depot]
        )
    return _measured(stops, way, ground.scale, ground.straight, ground.facing)


def _corners(ground: Aisles, points: Sequence[Point]) -> Iterator[Point]:
    yield points[0]
    for (aisle, y), (next_aisle, next_y) in pairwise(points):
        if aisle != next_aisle:
            cross = min(ground.cross, key=lambda at: abs(y - at) + abs(next_y - at))
            yield from ((aisle, cross), (next_aisle, cross))
        yield next_aisle, next_y


def _without_needless_points(way: Sequence[Point]) -> list[Point]:
    """Drops repeats, and points that lie on the straight way from the one before to the one after."""
    kept: list[Point] = []
    for point, _ in groupby(way):
        if len(kept) > 1 and any(
            kept[-2][axis] == kept[-1][axis] == point[axis]
            and (kept[-2][1 - axis] < kept[-1][1 - axis]) == (kept[-1][1 - axis] < point[1 - axis])
            for axis in (0, 1)
        ):
            kept.pop()
        kept.append(point)
    return kept


def between_points(ground: Points, stops: Sequence[int], points: Sequence[Point]) -> Route:
    return _measured(stops, [ground.depot, *points, ground.depot], ground.scale, ground.straight, 1)


def _measured(stops: Sequence[int], way: Sequence[Point], scale: int, straight: bool, facing: int) -> Route:
    legs = [(x - next_x, y - next_y) for (x, y), (next_x, next_y) in pairwise(way)]
    length = sum(straight_line(*leg, scale) if straight else abs(leg[0]) + abs(leg[1]) for leg in legs)
    exact = [
        (x, y * facing) if scale == 1 else (tidy(Fraction(x, scale)), tidy(Fraction(y * facing, scale)))
        for x, y in way
    ]
    return Route(stops, exact, tidy(Fraction(length, scale)))


def through_network(ground: Network, ways: Ways, stops: Sequence[int], nodes: Sequence[int]) -> Route:
    way = [ground.depot]
    for node in (*nodes, ground.depot):
        way += ways.between(way[-1], node)
    length = sum(ground.edges[edge] for edge in pairwise(way))
    return Route(stops, [ground.nodes[node] for node in way], tidy(Fraction(length, ground.scale)))


def as_passed(stops: Sequence[int], every: Sequence[Stop], way: Sequence[Stop]) -> list[int]:
    """The sorted stops, in the order in which a walk along aisles first passes them in their turn."""
    own, passed = [every[stop] for stop in stops], dict[int, None]()
    for (_, (aisle, y)), (turn, (next_aisle, next_y)) in pairwise([way[0], *way]):
        low, high = sorted((y if aisle == next_aisle else next_y, next_y))
        found = stops[
            bisect_left(own, (turn, (next_aisle, low))) : bisect_right(own, (turn, (next_aisle, high)))
        ]
        passed |= dict.fromkeys(found if y <= next_y else found[::-1])
    return list(passed)
