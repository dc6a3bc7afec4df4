"""What a plan decides, in row numbers."""

from collections.abc import Sequence
from dataclasses import dataclass

from pickrule.dsl.exact import Number
from pickrule.dsl.model.box import Box


@dataclass(frozen=True)
class Route:
    """`way` is what is walked, from the depot and back: points, or the names of nodes."""

    stops: Sequence[int]
    way: Sequence[tuple[Number, Number]] | Sequence[str] = ()
    length: Number = 0
    certain: bool = True  # false if a search found it, and a shorter one may exist
    picks: Sequence[int] = ()  # its lines in order, if stacking has a say in that


@dataclass(frozen=True)
class Decisions:
    """Batches are in the order of their first orders."""

    members: Sequence[Sequence[int]] = ()
    policies: Sequence[int] = ()
    taken: Sequence[int] = ()  # with stock: for each part of a line, in steps
    routes: Sequence[Route] = ()  # with a layout: for each batch
    pickers: Sequence[int] = ()  # with a schedule: for each batch; all 0 if they are unlimited
    starts: Sequence[Number] = ()
    durations: Sequence[Number] = ()  # no decision: the scorer works them out from the others
    boxes: Sequence[Box] = ()  # sorted
    packings: Sequence[int] = ()  # what engines have in place of boxes: one for each order
