"""A job's packings in its own lines, and the placing of their units once the order of picks is known."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from typing import cast

from pickrule.dsl.exact import Number, tidy
from pickrule.dsl.model.box import Box, Size, Spot
from pickrule.engine.loading.shapes import Block, dropped, units_of
from pickrule.engine.packing.front import FITS, STACKED, Crate, Packing
from pickrule.engine.packing.judge import load_of, numbered
from pickrule.engine.packing.kinds import Job, Kinds
from pickrule.engine.packing.scales import Scales, reading_scope


@dataclass(frozen=True)
class Option:
    """`boxes` are sorted, and in batch 0. A frozen order's have their spots, and no job or crates.

    `values` has what it adds to each settled rule.
    """

    boxes: Sequence[Box]
    values: tuple[Number, ...]
    ties: tuple[tuple[int, int], ...] = ()
    job: Job | None = None
    crates: Sequence[Crate] = ()


class Options:
    def __init__(self, scales: Scales) -> None:
        self._scales, self._known = scales, dict[int, tuple[Packing, tuple[Number, ...]]]()
        self._exact = cache(lambda sides: tuple(tidy(Fraction(side, scales.kinds.scale)) for side in sides))

    def of(self, job: Job, packing: Packing) -> Option:
        contents = job.contents([crate.counts for crate in packing.crates])
        boxes = (
            Box(
                job.order,
                0,
                crate.type,
                inside,
                fits=crate.geometry >= FITS,
                stacked=crate.geometry == STACKED,
            )
            for crate, inside in zip(packing.crates, contents, strict=True)
        )
        pairs = sorted(zip(boxes, packing.crates, strict=True), key=lambda pair: pair[0])
        own = numbered([box for box, _ in pairs])
        if id(packing) not in self._known:  # like jobs share it
            self._known[id(packing)] = packing, self._values(own)
        ties = tuple(sorted((job.kinds[a][0][0], job.kinds[b][0][0]) for a, b in packing.worth.ties))
        return Option(own, self._known[id(packing)][1], ties, job, [crate for _, crate in pairs])

    def frozen(self, boxes: Iterable[Box]) -> Option:
        own = [replace(box, batch=0) for box in boxes]
        return Option(own, self._values(own))

    def _values(self, boxes: list[Box]) -> tuple[Number, ...]:
        scales, reading = self._scales, self._scales.reading
        scope, totals = (
            reading_scope(reading, boxes[0].order),
            dict[object, Number].fromkeys(reading.settled, 0),
        )
        scales.evaluator.try_alone(boxes)
        for part in (part for part in scales.of_order if part.rule in totals):
            totals[part.rule] += part.value(scope)
        for part in (part for part in (*scales.of_box, *scales.geometric) if part.rule in totals):
            totals[part.rule] += sum(part.value(scope | {reading.box.serial: box}) for box in boxes)
        return tuple(totals.values())

    def placed(self, box: Box, job: Job, crate: Crate, turns: dict[int, list[int]]) -> Box:
        """`turns` says when each line's units are picked, the last first. Spots come as they are packed."""
        kinds = self._scales.kinds
        walls, lines = kinds.walls[box.type], _lines_by_entry(kinds, job, crate, box)
        assert walls is not None
        for layout in crate.layouts:
            left, waiting = [list(own) for own in lines], {line: list(own) for line, own in turns.items()}
            units = [Block(left[unit.kind].pop(), unit.at, unit.size) for unit in units_of(layout)]
            if crate.geometry == STACKED:
                units.sort(key=lambda unit: waiting[unit.kind].pop())
            if landed := dropped(units, walls):
                exact = cast("Callable[[object], Size]", self._exact)
                return replace(
                    box, spots=[Spot(line, exact(at), exact(size)) for line, at, size, _ in landed]
                )
        raise AssertionError("no layout suits the order of the picks")


def _lines_by_entry(kinds: Kinds, job: Job, crate: Crate, box: Box) -> list[list[int]]:
    """For each entry of the crate's load, the line of each unit."""
    _, groups = load_of(kinds, job, crate.counts, crate.geometry) or ((), [])
    lines = ([line for kind in group for line, _ in job.kinds[kind]] for group in groups)
    return [[line for line in reversed(own) for _ in range(box.units_of.get(line, 0))] for own in lines]
