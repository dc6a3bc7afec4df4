"""Packs a job of any size: it fills box after box, and then empties and refills a few at a time."""

import random
from collections.abc import Callable, Sequence
from itertools import compress
from operator import add, mul, sub

from pickrule.engine.packing.front import FITS, LOOSE, Counts, Crate, Front
from pickrule.engine.packing.judge import Judge, Resource, load_of

_TRIES = 8, 40, 200  # at filling one box, by effort


class Filling:
    """`best` is the least bad packing that it has met. Every valid one is offered to the front."""

    def __init__(self, judge: Judge, resources: Sequence[Resource], front: Front, seed: int) -> None:
        self._judge, self._resources, self._front, self._chance = judge, resources, front, random.Random(seed)
        self._types, self._kinds = range(judge.scales.types), range(len(judge.job.counts))
        self._shares = [self._share(kind) for kind in self._kinds]
        self.best: list[Crate] = []
        self._rank: tuple[object, ...] = ()

    def _share(self, kind: int) -> float:
        """How much of the roomiest box one unit takes."""
        rooms = (max((size for size in room if size), default=0) for _, _, room in self._resources)
        parts = (
            amounts[kind] / room
            for (_, amounts, _), room in zip(self._resources, rooms, strict=True)
            if room > 0
        )
        return float(max(parts, default=1))

    def _bulk(self, counts: Counts) -> float:
        return float(sum(map(mul, self._shares, counts)))

    def _real(self, box_type: int, counts: Counts) -> list[Crate]:
        """Perhaps with a violation that more units could mend."""
        if self._judge.is_hopeless(box_type, counts):
            return []
        return [crate for crate in self._judge.crates(box_type, counts) if not crate.worth.doubtful]

    def _cheapest(self, counts: Counts) -> Crate | None:
        types = (t for t in self._types if self._is_within_limits(t, counts))
        ranked = sorted(types, key=lambda box_type: self._judge.hope(box_type, counts)[:3])
        return next((crate for box_type in ranked for crate in self._real(box_type, counts)), None)

    def _is_within_limits(self, box_type: int, counts: Counts) -> bool:
        return not any(resource.excess(box_type, counts) for resource in self._resources)

    def consider(self, crates: Sequence[Crate]) -> None:
        worth = self._judge.total(crates)
        self._front.offer(worth, tuple(crates))
        # Among equals it prefers uneven boxes, as the emptiest is then nearer to going.
        rank = worth.violation, worth.costs, -sum(self._bulk(crate.counts) ** 2 for crate in crates)
        if not self.best or rank <= self._rank:
            self.best, self._rank = list(crates), rank

    def in_one_box(self) -> None:
        whole, judge = self._judge.job.counts, self._judge
        types = (t for t in self._types if self._is_within_limits(t, whole))
        for box_type in sorted(types, key=lambda box_type: judge.hope(box_type, whole)[:3]):
            if self._front.wants(judge.total([Crate(box_type, whole, judge.hope(box_type, whole))])):
                for crate in self._real(box_type, whole):
                    self.consider([crate])

    def box_by_box(self, go_on: Callable[[], bool]) -> None:
        """Once for each type as the usual one, the roomiest first."""
        order = sorted(self._kinds, key=lambda kind: -self._shares[kind])
        for usual in sorted(
            self._types, key=lambda t: [-(room[t] or 0) for *_, room in reversed(self._resources)]
        ):
            if go_on() or not self.best:
                self._refill([], self._judge.job.counts, [usual], order)

    def improve(self) -> None:
        """One step."""
        chance, crates = self._chance, sorted(self.best, key=lambda crate: self._bulk(crate.counts))
        chosen = {0 if chance.random() < 0.6 else chance.randrange(len(crates))}
        chosen |= {chance.randrange(len(crates)) for _ in range(chance.randint(1, 3))}
        kept, taken = (
            [c for n, c in enumerate(crates) if (n in chosen) == wanted] for wanted in (False, True)
        )
        if chance.random() < 0.3:
            self._shift(kept, chance.sample(taken, len(taken)))
            return
        noise = chance.choice((0.3, 1.0, 5.0))
        order = sorted(self._kinds, key=lambda kind: -self._shares[kind] * chance.lognormvariate(0, noise))
        types = [
            chance.choice(taken).type if chance.random() < 0.7 else chance.choice(self._types)
            for _ in range(3)
        ]
        self._refill(
            kept, tuple(map(sum, zip(*(crate.counts for crate in taken), strict=True))), types, order
        )

    def _shift(self, kept: list[Crate], taken: list[Crate]) -> None:
        """Moves some like units to another box or to a new one, and now and then picks a type by chance."""
        chance, source = self._chance, taken[0].counts
        kind = chance.choice(list(compress(self._kinds, source)))
        moved = tuple(chance.randint(1, source[kind]) * (other == kind) for other in self._kinds)
        target = tuple(map(add, taken[1].counts, moved)) if len(taken) > 1 else moved
        crates = kept + taken[2:]
        for counts in filter(any, (tuple(map(sub, source, moved)), target)):
            others = self._real(chance.choice(self._types), counts) if chance.random() < 0.3 else []
            if (crate := chance.choice(others) if others else self._cheapest(counts)) is None:
                return
            crates.append(crate)
        self.consider(crates)

    def _refill(self, kept: list[Crate], left: Counts, types: list[int], order: list[int]) -> None:
        """After each box, it also tries to end with one more. The last of the types is used from there on."""
        as_filled, cheapest = list(kept), list(kept)
        while any(left):
            wanted = types[min(len(cheapest) - len(kept), len(types) - 1)]
            if last := self._cheapest(left):
                self.consider([*cheapest, last])
            fills = (self._fill(box_type, left, order) for box_type in dict.fromkeys((wanted, *self._types)))
            crate = next(filter(None, fills), None) or self._forced(left)
            as_filled.append(crate)
            cheapest.append(self._cheapest(crate.counts) or crate)
            left = tuple(map(sub, left, crate.counts))
        self.consider(cheapest)
        if as_filled != cheapest:
            self.consider(as_filled)

    def _forced(self, left: Counts) -> Crate:
        """A box that breaks some rule, so that there is a nearest plan to show."""
        crates = (Crate(t, left, self._judge.worth(t, left, LOOSE)[0]) for t in self._types)
        crate = min(crates, key=lambda crate: crate.worth.violation)
        misfit = self._judge.needs(crate.type, left) > LOOSE
        return crate._replace(worth=crate.worth._replace(violation=crate.worth.violation + misfit))

    def _fill(self, box_type: int, left: Counts, order: list[int]) -> Crate | None:
        """The rules say which units may go in together, and geometry which of those do."""
        counts: Counts = (0,) * len(left)
        for _ in range(2):
            allowed = self._allowed(box_type, counts, left, order)
            counts = max(counts, self._squeezed(box_type, allowed), key=self._bulk)
            if counts == allowed:
                break
            order = [kind for kind in order if counts[kind] == allowed[kind]]  # others may use what is spare
        while any(counts) and not self._real(box_type, counts):
            counts = self._fewer(counts)
        return self._real(box_type, counts)[0] if any(counts) else None

    def _allowed(self, box_type: int, start: Counts, left: Counts, order: list[int]) -> Counts:
        judge, counts = self._judge, list(start)
        limits = [
            (amounts, most) for _, amounts, room in self._resources if (most := room[box_type]) is not None
        ]
        spare = [most - sum(a * n for a, n in zip(amounts, start, strict=True)) for amounts, most in limits]
        has_other_rules = any(scale.final for scale in judge.scales.others)
        for kind in order:
            fits = (
                room // amounts[kind]
                for (amounts, _), room in zip(limits, spare, strict=True)
                if amounts[kind]
            )
            low, high = counts[kind], min([left[kind], *(counts[kind] + max(int(n), 0) for n in fits)])
            if high > low and not self._real(box_type, judge.single(kind)):
                high = low
            trial = high
            while has_other_rules and low < high:
                if judge.is_hopeless(box_type, (*counts[:kind], trial, *counts[kind + 1 :])):
                    high = trial - 1
                else:
                    low = trial
                trial = (low + high + 1) // 2
            spare = [
                room - amounts[kind] * (high - counts[kind])
                for (amounts, _), room in zip(limits, spare, strict=True)
            ]
            counts[kind] = high
        return tuple(counts)

    def _squeezed(self, box_type: int, counts: Counts) -> Counts:
        judge, scales = self._judge, self._judge.scales
        if not any(counts) or max(judge.needs(box_type, counts), scales.wanted) == LOOSE:
            return counts
        load, walls = load_of(scales.kinds, judge.job, counts, FITS), scales.kinds.walls[box_type]
        if load is None or walls is None:
            return counts
        inside, seed = list(counts), self._chance.getrandbits(60)
        for kinds, most in zip(
            load[1], scales.loader.most(load[0], walls, _TRIES[judge.effort], seed), strict=True
        ):
            for kind in kinds:
                inside[kind] = min(counts[kind], most)
                most -= inside[kind]
        return tuple(inside)

    def _fewer(self, counts: Counts) -> Counts:
        """Without about a tenth of the units, the smallest first."""
        fewer, surplus = list(counts), sum(counts) // 10 + 1
        for kind in sorted(self._kinds, key=self._shares.__getitem__):
            fewer[kind], surplus = max(counts[kind] - surplus, 0), max(surplus - counts[kind], 0)
        return tuple(fewer)
