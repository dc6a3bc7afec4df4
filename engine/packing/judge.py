"""Tries boxes and packings of one job on the rules and on geometry."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial, reduce
from itertools import compress
from operator import mul
from typing import Any, NamedTuple, TypeVar

from pickrule.dsl.exact import Number
from pickrule.dsl.model.box import Box
from pickrule.dsl.model.evaluate import Closure
from pickrule.dsl.model.model import Rule
from pickrule.engine.loading import stacking
from pickrule.engine.loading.shapes import Load, Shape, Sides
from pickrule.engine.packing.front import FITS, LOOSE, STACKED, Counts, Crate, Worth
from pickrule.engine.packing.kinds import Job, Kinds
from pickrule.engine.packing.scales import FINER, Limit, Scale, Scales, reading_scope, whole_if_can

T = TypeVar("T")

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


class Resource(NamedTuple):
    """Something that adds up in a box. A type with no limit to it has None."""

    rule: Rule
    amounts: list[Number]  # for a unit of each kind
    room: list[Number | None]

    def excess(self, box_type: int, counts: Counts) -> Number:
        most = self.room[box_type]
        return 0 if most is None else max(sum(map(mul, self.amounts, counts)) - most, 0)


class Judge:
    """`blamed` gathers the hard rules that have turned something down."""

    def __init__(self, scales: Scales, job: Job, effort: int) -> None:
        self.scales, self.job, self.effort, self.blamed = scales, job, effort, dict[Rule, None]()
        self._lines = [lines[0][0] for lines in job.kinds]
        self._scope = reading_scope(scales.reading, job.order)
        self._facts, self._own = scales.facts.setdefault(job.traits, {}), dict[Hashable, Any]()
        self.limits = [self._resource(n, limit) for n, limit in enumerate(scales.limits)]

    def fact(self, key: Hashable, find: Callable[[], T], shared: bool = True) -> T:
        """Found once: for all jobs whose orders are alike, or else for this one."""
        known = self._facts if shared else self._own
        if key not in known:
            known[key] = find()
        found: T = known[key]
        return found

    def single(self, kind: int) -> Counts:
        return tuple(int(other == kind) for other in range(len(self._lines)))

    def _resource(self, n: int, limit: Limit) -> Resource:
        def room() -> list[Number | None]:
            boxes = (self.box(box_type, self.job.counts) for box_type in range(self.scales.types))
            return [
                whole_if_can(-self.on(box, limit.excess)) if self.on(box, limit.applies) else None
                for box in boxes
            ]

        def amount(kind: int) -> Number:
            return whole_if_can(self.on(self.box(0, self.single(kind)), limit.amount))

        amounts = [
            self.fact(("amount", n, own), partial(amount, kind)) for kind, own in enumerate(self.job.numbers)
        ]
        return Resource(limit.scale.rule, amounts, self.fact(("room", n), room))

    def box(self, box_type: int, counts: Counts, geometry: int = STACKED) -> Box:
        """All units of a kind stand as its first line, which no rule can tell."""
        contents = tuple(sorted(compress(zip(self._lines, counts, strict=True), counts)))
        return Box(self.job.order, 0, box_type, contents, fits=geometry >= FITS, stacked=geometry == STACKED)

    def on(self, box: Box, value: Closure) -> Any:
        self._scope[self.scales.reading.box.serial] = box
        return value(self._scope)

    def _value(self, scale: Scale, box_type: int, counts: Counts, geometry: int = STACKED) -> Number:
        key = id(scale), box_type if scale.reads_type else 0, counts if scale.reads_units else (), geometry

        def find() -> Number:
            value: Number = self.on(self.box(box_type, counts, geometry), scale.value)
            return value

        return self.fact(key, find, shared=not scale.reads_units)

    def worth(self, box_type: int, counts: Counts, geometry: int) -> tuple[Worth, bool]:
        """Of a box with that much geometry; and whether it breaks a rule that no further unit can mend."""
        return self.fact(
            (box_type, counts, geometry), partial(self._worth, box_type, counts, geometry), False
        )

    def _worth(self, box_type: int, counts: Counts, geometry: int) -> tuple[Worth, bool]:
        scales = self.scales
        scales.loader.work += _WORK + _WORK_PER_UNIT * sum(counts)
        violation, costs, final = self._add_up(
            (scale, self._value(scale, box_type, counts)) for scale in scales.others
        )
        for limit in self.limits:
            if excess := limit.excess(box_type, counts):
                violation, final, self.blamed[limit.rule] = violation + Fraction(excess, FINER), True, None
        box = self.box(box_type, counts, geometry)
        lower = tuple(sign * self.on(box, value) for sign, value, _ in scales.lower)
        exact, seen = (tuple(self.on(box, value) for value, _ in own) for own in (scales.exact, scales.looks))
        return Worth(violation, costs, lower, exact, (scales.number_of(seen),) if seen else ()), final

    def _add_up(self, parts: Iterable[tuple[Scale, Number]]) -> tuple[Number, tuple[Number, ...], bool]:
        sums: list[Number] = [0] * (len(self.scales.model.priorities) + 1)
        final = False
        for part, amount in (pair for pair in parts if pair[1]):
            sums[part.level] += amount if part.level < 0 else whole_if_can(amount)
            if part.level < 0:
                self.blamed[part.rule], final = None, final or part.final
        return sums[-1], tuple(sums[:-1]), final

    def asking(self, box_type: int, counts: Counts, geometry: int = LOOSE) -> list[Scale]:
        """The rules about this box that ask for more geometry than that."""
        return [scale for scale in self.scales.geometric if self._value(scale, box_type, counts, geometry)]

    def needs(self, box_type: int, counts: Counts) -> int:
        """The least geometry that they allow."""

        def find() -> int:
            return next(
                (level for level in (LOOSE, FITS) if not self.asking(box_type, counts, level)), STACKED
            )

        plain = not any(scale.reads_units for scale in self.scales.geometric)
        return self.fact(("needs", box_type), find) if plain else find()

    def hope(self, box_type: int, counts: Counts) -> Worth:
        """What the box is worth if its geometry works out."""
        return self.worth(box_type, counts, max(self.needs(box_type, counts), self.scales.wanted))[0]

    def is_hopeless(self, box_type: int, counts: Counts) -> bool:
        return self.worth(box_type, counts, max(self.needs(box_type, counts), self.scales.wanted))[1]

    def crates(self, box_type: int, counts: Counts) -> list[Crate]:
        """The ways in which the box can be had. Doubtful ones come last."""
        return self.fact((box_type, counts), partial(self._crates, box_type, counts), shared=False)

    def _crates(self, box_type: int, counts: Counts) -> list[Crate]:
        least, found = self.needs(box_type, counts), list[Crate]()
        for geometry in range(max(least, self.scales.wanted), least - 1, -1):
            found += self._placed(box_type, counts, geometry)
            if any(not (crate.worth.ties or crate.worth.doubtful) for crate in found):
                break
        if all(crate.worth.doubtful for crate in found):
            self.blamed |= {scale.rule: None for scale in self.asking(box_type, counts)}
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
        find = partial(self._of_order, crates)
        amounts = self.fact(("boxes", len(crates)), find) if scales.counts_boxes_only else find()
        violation, costs, _ = self._add_up(zip(scales.of_order, amounts, strict=True))
        worth = worth.plus(worth._replace(violation=violation + looped, costs=costs, looks=()))._replace(
            lower=tuple(compress(worth.lower, (shared for *_, shared in scales.lower))),
            exact=tuple(compress(worth.exact, (shared for _, shared in scales.exact))),
        )
        shown = [shared for _, shared in scales.looks]
        looks = (scales.number_of(tuple(compress(scales.shown[n], shown))) for n in worth.looks if any(shown))
        return worth._replace(looks=tuple(sorted(looks)))

    def _of_order(self, crates: Sequence[Crate]) -> list[Number]:
        boxes = sorted(self.box(crate.type, crate.counts, crate.geometry) for crate in crates)
        self.scales.evaluator.try_alone(numbered(boxes))
        self.scales.loader.work += _WORK * len(boxes)
        return [scale.value(self._scope) for scale in self.scales.of_order]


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
