"""Candidate boxes and packings, and the keeping of those that no other beats."""

from collections.abc import Iterator, Sequence
from operator import add, le
from typing import NamedTuple

from pickrule.dsl.exact import Number
from pickrule.engine.loading.shapes import Layout
from pickrule.engine.loading.stacking import Ties

Counts = tuple[int, ...]  # for each kind of a job
LOOSE, FITS, STACKED = range(3)  # how much of its geometry a box has


class Worth(NamedTuple):
    """All that rules can tell of some boxes. It adds up."""

    violation: Number
    costs: tuple[Number, ...]  # by priority, highest first, on a finer scale
    lower: tuple[Number, ...]  # sums of which less is never worse
    exact: tuple[Number, ...]  # the other sums
    looks: tuple[int, ...]  # a number for each box, sorted
    ties: Ties = frozenset()
    doubtful: bool = False  # it was neither placed nor shown not to fit

    def plus(self, other: "Worth") -> "Worth":
        return Worth(
            self.violation + other.violation,
            tuple(map(add, self.costs, other.costs)),
            tuple(map(add, self.lower, other.lower)),
            tuple(map(add, self.exact, other.exact)),
            tuple(sorted(self.looks + other.looks)),
            self.ties | other.ties,
            self.doubtful or other.doubtful,
        )

    def beats(self, other: "Worth") -> bool:
        """Or is as good. Both must be valid."""
        alike = self.exact == other.exact and self.looks == other.looks and self.doubtful <= other.doubtful
        return (
            alike
            and self.costs <= other.costs
            and all(map(le, self.lower, other.lower))
            and self.ties <= other.ties
        )


class Crate(NamedTuple):
    """A box that an order might get. The kinds of its layouts are those of `load_of`."""

    type: int
    counts: Counts
    worth: Worth
    geometry: int = LOOSE
    layouts: tuple[Layout, ...] = ()


class Packing(NamedTuple):
    worth: Worth
    crates: tuple[Crate, ...]


class Front:
    """Valid packings of the same units. Past `most`, it drops the dearest, and is no longer `complete`."""

    def __init__(self, most: int) -> None:
        self._packings, self._most, self.complete = list[Packing](), most, True

    def __iter__(self) -> Iterator[Packing]:
        return iter(self._packings)

    def __len__(self) -> int:
        return len(self._packings)

    def wants(self, worth: Worth) -> bool:
        return not worth.violation and not any(kept.worth.beats(worth) for kept in self._packings)

    def offer(self, worth: Worth, crates: tuple[Crate, ...]) -> None:
        if not self.wants(worth):
            return
        self._packings = [kept for kept in self._packings if not worth.beats(kept.worth)]
        self._packings.append(Packing(worth, crates))
        if len(self._packings) > self._most:
            self._packings.remove(self._least_missed())
            self.complete = False

    def _least_missed(self) -> Packing:
        """The cheapest that is lowest in any one sum is spared, as a limit on that sum may need it."""
        ranked = in_order(self._packings)
        sums = range(len(ranked[0].worth.lower))
        spared = [min(ranked, key=lambda packing: packing.worth.lower[n]) for n in sums]
        return next((packing for packing in reversed(ranked) if packing not in spared), ranked[-1])


def in_order(packings: Sequence[Packing]) -> list[Packing]:
    return sorted(packings, key=lambda p: (p.worth.doubtful, p.worth.costs, len(p.worth.ties), len(p.crates)))
