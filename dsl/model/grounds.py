"""The kinds of floor. Lengths and coordinates are whole numbers: the user's, times `scale`.

A spot is a place to stand. Locations that face each other across an aisle share one.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from pickrule.dsl.exact import Number

ROUTINGS = ("optimal", "traversal", "s_shape", "return", "midpoint", "largest_gap", "combined")
STRAIGHT_STEPS = 1000  # a straight line is measured to three decimals

Point = tuple[int, int]


@dataclass(frozen=True)
class Aisles:
    """A spot is (aisle, y), with the aisles counted from the left.

    The front has the lowest y. If the user's has the highest, every y here is negated, and `facing` is -1.
    """

    scale: int
    xs: list[int]
    cross: list[int]
    depot: Point
    straight: bool
    facing: int
    names: tuple[str, ...] = ()

    def to_mouth(self, aisle: int) -> int:
        """From the depot to the front of the aisle."""
        across, along = self.xs[aisle] - self.depot[0], self.cross[0] - self.depot[1]
        return straight_line(across, along, self.scale) if self.straight else abs(across) + abs(along)

    @property
    def longest_leg(self) -> int:
        """No policy adds more than this for one more stop."""
        width, depth = self.xs[-1] - self.xs[0], self.cross[-1] - self.cross[0]
        return 2 * (width + depth) + self.to_mouth(0)


@dataclass(frozen=True)
class Points:
    """A spot is (x, y)."""

    scale: int
    depot: Point
    straight: bool
    longest_leg: int


@dataclass(frozen=True)
class Network:
    """A spot is (node, 0). With `direct`, an edge between two stops is taken even if a detour is shorter."""

    scale: int
    nodes: list[str]
    edges: dict[tuple[int, int], int]  # one way each
    depot: int
    direct: bool

    @property
    def longest_leg(self) -> int:
        longest: dict[int, int] = {}
        for (start, _), length in self.edges.items():
            longest[start] = max(longest.get(start, 0), length)
        return sum(longest.values())


@dataclass(frozen=True)
class SortKey:
    """A spot is (place in the site's order, 0). There are no lengths."""


Ground = Aisles | Points | Network


class Stop(NamedTuple):
    """Every stop of a lower `turn` comes first. Turns are the values of `pick_first`, counted from 0."""

    turn: int
    spot: Point


@dataclass(frozen=True, eq=False)
class Floor:
    ground: Ground | SortKey
    stops: list[Stop]  # sorted
    stop_of: list[int]  # for each line
    routing: list[str]  # for each policy


def straight_line(across: int, along: int, scale: int) -> int:
    step = scale // STRAIGHT_STEPS
    return (int(2 * math.sqrt(float(across) * across + float(along) * along)) + step) // (2 * step) * step


def common_scale(numbers: Iterable[Number], straight: bool = False) -> int:
    return math.lcm(STRAIGHT_STEPS if straight else 1, *{number.denominator for number in numbers})
