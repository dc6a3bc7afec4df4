"""A box in a plan, and the data that all boxes share."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from pickrule.dsl.data.types import Table
from pickrule.dsl.exact import Number

Size = tuple[Number, Number, Number]  # length, width, height; or x, y, z


class Spot(NamedTuple):
    """Where one unit of a line lies: its lowest corner, and its extent along each wall."""

    line: int
    at: Size
    size: Size


@dataclass(frozen=True, order=True)
class Box:
    """`contents` has each line and its number of units, sorted. `serial` tells equal boxes apart.

    `fits` and `stacked` are no decisions: the scorer works them out from the `spots`.
    """

    order: int
    batch: int
    type: int
    contents: tuple[tuple[int, int], ...]
    serial: int = 0
    spots: Sequence[Spot] = field(default=(), compare=False)
    fits: bool = field(default=False, compare=False)
    stacked: bool = field(default=False, compare=False)

    @cached_property
    def units_of(self) -> dict[int, int]:
        return dict(self.contents)


@dataclass(frozen=True, eq=False)
class Boxing:
    """Sizes are read only if a rule asks for geometry. With stock, a line's units count at its first part."""

    types: Table
    units: list[int]  # for each line
    split: bool = False
    insides: Sequence[Size | None] = ()  # for each type
    sizes: Sequence[Size | None] = ()  # for each line
    upright: Sequence[bool] = ()
