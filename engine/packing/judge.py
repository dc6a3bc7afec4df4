"""Tries boxes and packings of one job on the rules and on geometry."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, reduce
from itertools import compress
from typing import Any

from pickrule.dsl.boxes.box import Box
from pickrule.dsl.evaluate import Closure
from pickrule.dsl.exact import Number
from pickrule.dsl.model import Rule
from pickrule.engine.loading import stacking
from pickrule.engine.loading.shapes import Load, Shape, Sides
from pickrule.engine.packing.front import FITS, LOOSE, STACKED, Counts, Crate, Worth
from pickrule.engine.packing.kinds import Job, Kinds
from pickrule.engine.packing.scales import Scale, Scales, reading_scope

_WORK, _WORK_PER_UNIT = 600, 30  # of trying the rules on a box, in the loader's steps
_STACKINGS = {"known": stacking.in_one_order, "by unit": stacking.in_any_order_of_units}


def load_of(kinds: Kinds, job: Job, counts: Counts, geometry: int) -> tuple[Load, list[list[int]]] | None:
    """The box's load, and the job's kinds in each entry; or None if some size is not known."""
    groups: dict[Any, tuple[Shape, list[int]]] = {}
    for kind in compress(range(len(counts)), counts):
        if (shape := kinds.shapes[job.kinds[kind][0][0]]) is None:
            return None
        groups.setdefault(kind if geometry == STACKED else shape, (shape, []))[1].append(kind)
    entries = [groups[key] for key in sorted(groups)]
    return tuple((shape, sum(counts[kind] for kind in own)) for shape, own in entries), [
        own for _, own in entries
    ]


class Judge:
    """`blamed` gathers the hard rules that have turned something down."""

    def __init__(self, scales: Scales, job: Job, effort: int) -> None:
        self.scales, self.job, self.effort, self.blamed = scales, job, effort, dict[Rule, None]()
        self._lines, self._scope = (
            [lines[0][0] for lines in job.kinds],
            reading_scope(scales.reading, job.order),
        )
        self.worth, self.crates, self.needs = cache(self._worth), cache(self._crates), cache(self._needs)

    def box(self, box_type: int, counts: Counts, geometry: int = STACKED) -> Box:
        """All units of a kind stand as its first line, which no rule can tell."""
        contents = tuple(sorted(compress(zip(self._lines, counts, strict=True), counts)))
        return Box(self.job.order, 0, box_type, contents, fits=geometry >= FITS, stacked=geometry == STACKED)

    def on(self, box: Box, value: Closure) -> Any:
        self._scope[self.scales.reading.box.serial] = box
        return value(self._scope)

    def _worth(self, box_type: int, counts: Counts, geometry: int) -> tuple[Worth, bool]:
        """Of a box with that much geometry; and whether it breaks a rule that no further unit can mend."""
        scales, box = self.scales, self.box(box_type, counts, geometry)
        scales.loader.work += _WORK + _WORK_PER_UNIT * sum(counts)
        self._scope[scales.reading.box.serial], scope = box, self._scope
        violation, costs, final = self._add_up(scales.of_box)
        lower = tuple(sign * value(scope) for sign, value, _ in scales.lower)
        exact, seen = (tuple(value(scope) for value, _ in values) for values in (scales.exact, scales.looks))
        return Worth(violation, costs, lower, exact, (scales.number_of(seen),) if seen else ()), final

    def _add_up(self, parts: Sequence[Scale]) -> tuple[Number, tuple[Number, ...], bool]:
        sums: list[Number] = [0] * (len(self.scales.model.priorities) + 1)
        final = False
        for part in parts:
            sums[part.level] += (amount := part.value(self._scope))
            if amount and part.level < 0:
                self.blamed[part.rule], final = None, final or part.final
        return sums[-1], tuple(sums[:-1]), final

    def _needs(self, box_type: int, counts: Counts) -> int:
        """The least geometry that the rules about this box allow."""
        for geometry in (LOOSE, FITS):
            box = self.box(box_type, counts, geometry)
            if not any(self.on(box, scale.value) for scale in self.scales.geometric):
                return geometry
        return STACKED

    def hope(self, box_type: int, counts: Counts) -> Worth:
        """What the box is worth if its geometry works out."""
        return self.worth(box_type, counts, max(self.needs(box_type, counts), self.scales.wanted))[0]

    def is_hopeless(self, box_type: int, counts: Counts) -> bool:
        return self.worth(box_type, counts, max(self.needs(box_type, counts), self.scales.wanted))[1]

    def _crates(self, box_type: int, counts: Counts) -> list[Crate]:
        """The ways in which the box can be had. Doubtful ones come last."""
        least, found = self.needs(box_type, counts), list[Crate]()
        for geometry in range(max(least, self.scales.wanted), least - 1, -1):
            found += self._placed(box_type, counts, geometry)
            if any(not (crate.worth.ties or crate.worth.doubtful) for crate in found):
                break
        if all(crate.worth.doubtful for crate in found):
            loose = self.box(box_type, counts, LOOSE)
            self.blamed |= {
                scale.rule: None for scale in self.scales.geometric if self.on(loose, scale.value)
            }
        return sorted(found, key=lambda crate: (crate.worth.doubtful, len(crate.worth.ties)))

    def _placed(self, box_type: int, counts: Counts, geometry: int) -> Iterator[Crate]:
        scales, worth = self.scales, self.worth(box_type, counts, geometry)[0]
        if geometry == LOOSE:
            yield Crate(box_type, counts, worth)
            return
        walls, plain = scales.kinds.walls[box_type], load_of(scales.kinds, self.job, counts, FITS)
        if walls is None or plain is None:
            return
        answer = scales.loader.fit(plain[0], walls, self.effort)
        if answer.layout and geometry == STACKED:
            yield from self._stacked(Crate(box_type, counts, worth, STACKED), walls)
        elif answer.layout:
            yield Crate(box_type, counts, worth, FITS, (answer.layout,))
        elif not answer.refuted:
            yield Crate(box_type, counts, worth._replace(doubtful=True), geometry)

    def _stacked(self, crate: Crate, walls: Sides) -> Iterator[Crate]:
        kinds, floor = self.scales.kinds, self.scales.model.floor
        load, groups = load_of(kinds, self.job, crate.counts, STACKED) or ((), [])
        find = _STACKINGS.get(kinds.sequencing, stacking.in_each_order)
        layouts, choices, complete = find(self.scales.loader, load, walls, self.effort)
        for own in choices:
            ties = frozenset((groups[a][0], groups[b][0]) for a, b in own)
            if ties and kinds.sequencing != "tied":
                complete = False
            elif not floor or all(_turn(self, a) <= _turn(self, b) for a, b in ties):
                yield crate._replace(worth=crate.worth._replace(ties=ties), layouts=layouts)
        if not complete:
            yield crate._replace(worth=crate.worth._replace(doubtful=True))

    def total(self, crates: Sequence[Crate]) -> Worth:
        """With the rules about the order counted in, and the sums that only they read left out."""
        scales, worth = self.scales, reduce(Worth.plus, (crate.worth for crate in crates))
        if worth.ties and (ties := stacking.closed(set(worth.ties))) != worth.ties:
            worth = worth._replace(ties=ties)
        looped = any(a == b for a, b in worth.ties)  # two boxes need two lines in opposite orders
        if not scales.of_order:
            return worth._replace(violation=worth.violation + looped)
        self.try_out(crates)
        violation, costs, _ = self._add_up(scales.of_order)
        worth = worth.plus(worth._replace(violation=violation + looped, costs=costs, looks=()))._replace(
            lower=tuple(compress(worth.lower, (shared for *_, shared in scales.lower))),
            exact=tuple(compress(worth.exact, (shared for _, shared in scales.exact))),
        )
        shown = [shared for _, shared in scales.looks]
        looks = (scales.number_of(tuple(compress(scales.shown[n], shown))) for n in worth.looks if any(shown))
        return worth._replace(looks=tuple(sorted(looks)))

    def try_out(self, crates: Sequence[Crate]) -> None:
        """Makes them the order's boxes, for whatever is evaluated next."""
        boxes = sorted(self.box(crate.type, crate.counts, crate.geometry) for crate in crates)
        self.scales.evaluator.try_alone(numbered(boxes))
        self.scales.loader.work += _WORK * len(boxes)


def numbered(boxes: Sequence[Box]) -> list[Box]:
    """Equal boxes must be side by side."""
    found = list(boxes)
    for n in range(1, len(found)):
        if boxes[n] == boxes[n - 1]:
            found[n] = replace(boxes[n], serial=found[n - 1].serial + 1)
    return found


def _turn(judge: Judge, kind: int) -> int:
    floor = judge.scales.model.floor
    return floor.stops[floor.stop_of[judge.job.kinds[kind][0][0]]].turn if floor else 0
