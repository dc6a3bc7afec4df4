"""What can be shown of a job that is too large to try every packing of."""

from collections.abc import Iterator
from functools import cached_property, partial
from operator import mul

from pickrule.dsl.exact import Number
from pickrule.dsl.model.model import Rule
from pickrule.engine.packing.front import Counts, Crate, Worth
from pickrule.engine.packing.judge import Judge, Resource

_MOST_CHOICES, _MOST_BOXES = 3000, 60


class Proofs:
    def __init__(self, judge: Judge) -> None:
        self._judge, self._scales, self._whole = judge, judge.scales, judge.job.counts
        self._types, self._needs_fit = (
            range(judge.scales.types),
            judge.fact("needs fit", self._find_fit_rules),
        )

    def _find_fit_rules(self) -> list[Rule | None]:
        """For each type, a rule by which its units must fit whatever they are."""
        asking = (self._judge.asking(box_type, self._whole) for box_type in range(self._scales.types))
        return [next((scale.rule for scale in own if not scale.reads_units), None) for own in asking]

    @cached_property
    def resources(self) -> list[Resource]:
        """The judge's limits, and volume where units must fit."""
        judge, kinds, rule = self._judge, self._scales.kinds, next(filter(None, self._needs_fit), None)
        if rule is None:
            return judge.limits
        shapes = (kinds.shapes[lines[0][0]] for lines in judge.job.kinds)
        walls = (own if needs else None for own, needs in zip(kinds.walls, self._needs_fit, strict=True))
        volumes: list[Number | None] = [own[0] * own[1] * own[2] if own else None for own in walls]
        return [*judge.limits, Resource(rule, [shape.volume if shape else 0 for shape in shapes], volumes)]

    def _refuses(self, box_type: int, counts: Counts) -> bool:
        """Is no box of this type valid that has at least these units?"""
        judge = self._judge
        return judge.is_hopeless(box_type, counts) or bool(
            self._needs_fit[box_type] and not judge.crates(box_type, counts)
        )

    def _find_holders(self, kind: int) -> tuple[set[int], dict[Rule, None]]:
        """The types that one unit may go in, and the rules that keep it out of others."""
        fresh = Proofs(Judge(self._scales, self._judge.job, self._judge.effort))
        return {
            t for t in self._types if not fresh._refuses(t, fresh._judge.single(kind))
        }, fresh._judge.blamed

    @cached_property
    def _holders(self) -> list[tuple[set[int], dict[Rule, None]]]:
        numbers = enumerate(self._judge.job.numbers)
        return [
            self._judge.fact(("holders", own), partial(self._find_holders, kind)) for kind, own in numbers
        ]

    def misfit(self) -> tuple[int, dict[Rule, None]] | None:
        """A kind that can go in no box, and the rules that keep it out."""
        return next(((kind, rules) for kind, (types, rules) in enumerate(self._holders) if not types), None)

    def nothing_beats(self, best: Worth | None) -> bool:
        """Can no valid packing cost less than that? With None: is there no valid packing at all?"""
        scales, judge = self._scales, self._judge
        if not scales.counts_boxes_only or (
            best and any(s.level >= 0 and s.reads_units for s in scales.of_box)
        ):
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
            needed = sum(map(mul, amounts, self._whole))
            if all(room[t] is not None for t in types) and needed > sum(room[t] or 0 for t in types):
                judge.blamed[rule] = None
                return False
        if len(types) == 1:
            return not judge.hope(types[0], self._whole).violation and bool(
                judge.crates(types[0], self._whole)
            )
        for _, rules in (holders for holders in self._holders if holders[0].isdisjoint(types)):
            judge.blamed |= rules
            return False
        return True
