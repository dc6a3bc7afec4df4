"""What can be shown of a job that is too large to try every packing of."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from pickrule.dsl import expressions as e
from pickrule.dsl.exact import Number
from pickrule.dsl.model import Rule
from pickrule.dsl.tree import contains
from pickrule.engine.packing.front import LOOSE, Counts, Crate, Worth
from pickrule.engine.packing.judge import Judge

_MOST_CHOICES, _MOST_BOXES = 3000, 60


class Resource(NamedTuple):
    """Something that adds up in a box. A type with no limit to it has None."""

    rule: Rule
    amounts: list[Number]  # for a unit of each kind
    room: list[Number | None]


class Proofs:
    def __init__(self, judge: Judge) -> None:
        self._judge, self._scales, self._whole = judge, judge.scales, judge.job.counts
        self._types, kinds = range(judge.scales.types), range(len(self._whole))
        self._singles = [tuple(int(kind == other) for other in kinds) for kind in kinds]

    @cached_property
    def _needs_fit(self) -> list[Rule | None]:
        """For each type, a rule by which its units must fit whatever they are."""
        plain = [scale for scale in self._scales.geometric if not contains(scale.expr, e.Copies)]
        loose = (self._judge.box(box_type, self._whole, LOOSE) for box_type in self._types)
        return [
            next((scale.rule for scale in plain if self._judge.on(box, scale.value)), None) for box in loose
        ]

    @cached_property
    def resources(self) -> list[Resource]:
        judge, kinds, found = self._judge, self._scales.kinds, []
        boxes = [judge.box(box_type, self._whole) for box_type in self._types]
        for limit in self._scales.limits:
            room = [-judge.on(box, limit.excess) if judge.on(box, limit.applies) else None for box in boxes]
            amounts = [judge.on(judge.box(0, single), limit.amount) for single in self._singles]
            found.append(Resource(limit.rule, amounts, room))
        if rule := next(filter(None, self._needs_fit), None):
            shapes = (kinds.shapes[lines[0][0]] for lines in judge.job.kinds)
            walls = (own if needs else None for own, needs in zip(kinds.walls, self._needs_fit, strict=True))
            volumes: list[Number | None] = [own[0] * own[1] * own[2] if own else None for own in walls]
            found.append(Resource(rule, [shape.volume if shape else 0 for shape in shapes], volumes))
        return found

    def _refuses(self, box_type: int, counts: Counts) -> bool:
        """Is no box of this type valid that has at least these units?"""
        judge = self._judge
        return judge.is_hopeless(box_type, counts) or bool(
            self._needs_fit[box_type] and not judge.crates(box_type, counts)
        )

    @cached_property
    def _holders(self) -> list[set[int]]:
        return [{t for t in self._types if not self._refuses(t, single)} for single in self._singles]

    def misfit(self) -> int | None:
        """A kind that can go in no box. The judge then blames just the rules that keep it out."""
        kind = next((kind for kind, types in enumerate(self._holders) if not types), None)
        if kind is not None:
            fresh = Proofs(Judge(self._scales, self._judge.job, self._judge.effort))
            for box_type in self._types:
                fresh._refuses(box_type, self._singles[kind])
            self._judge.blamed = fresh._judge.blamed
        return kind

    def nothing_beats(self, best: Worth | None) -> bool:
        """Can no valid packing cost less than that? With None: is there no valid packing at all?"""
        scales, judge = self._scales, self._judge
        costs = [part for part in scales.of_box if part.level >= 0]
        if not scales.counts_boxes_only or (best and any(contains(part.expr, e.Copies) for part in costs)):
            return False
        prices = [judge.hope(box_type, self._whole)._replace(violation=0) for box_type in self._types]
        if best and any(min(price.costs, default=0) < 0 for price in prices):
            return False
        crates = [Crate(box_type, self._whole, prices[box_type]) for box_type in self._types]
        for n, chosen in enumerate(self._cheaper(crates, (), best)):
            if n > _MOST_CHOICES or len(chosen) > _MOST_BOXES or self._may_hold([c.type for c in chosen]):
                return False
        return True

    def _cheaper(
        self, crates: list[Crate], chosen: tuple[Crate, ...], best: Worth | None
    ) -> Iterator[tuple[Crate, ...]]:
        """Each choice of types that the rules allow and that costs less. More boxes never cost less."""
        for n, crate in enumerate(crates if len(chosen) < sum(self._whole) else ()):
            worth = self._judge.total((*chosen, crate))
            if not worth.violation and (best is None or worth.costs < best.costs):
                yield (*chosen, crate)
                yield from self._cheaper(crates[n:], (*chosen, crate), best)

    def _may_hold(self, types: list[int]) -> bool:
        judge = self._judge
        for rule, amounts, room in self.resources:
            needed = sum(amount * count for amount, count in zip(amounts, self._whole, strict=True))
            if all(room[t] is not None for t in types) and needed > sum(room[t] or 0 for t in types):
                judge.blamed[rule] = None
                return False
        if len(types) == 1:
            return not judge.hope(types[0], self._whole).violation and bool(
                judge.crates(types[0], self._whole)
            )
        return not any(holders.isdisjoint(types) for holders in self._holders)
