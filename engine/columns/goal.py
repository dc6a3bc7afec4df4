"""One priority's cost and the limits beside it, as the arrays that the relaxation takes."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pickrule.engine.analysis.counts import Policies
from pickrule.engine.analysis.ranges import Range
from pickrule.engine.partition.columns import Floats, Longs
from pickrule.engine.partition.floors import fewest_batches
from pickrule.engine.partition.tariff import Line, Piece, Tariff


class Table:
    """For each number of batches with some policies: whether it is allowed, and what it adds to each line."""

    def __init__(self, lines: int, orders: int) -> None:
        self.values: Floats = np.zeros((lines, orders + 1))
        self.allowed: NDArray[np.bool_] = np.ones(orders + 1, bool)

    def within(self, least: int, most: int) -> Longs:
        return least + np.flatnonzero(self.allowed[least : most + 1])

    def narrowed(self, least: int, most: int) -> Range | None:
        numbers = self.within(least, most)
        return (int(numbers[0]), int(numbers[-1])) if len(numbers) else None

    def corners(self, least: int, most: int) -> list[int]:
        """Every other allowed number in the range, with its values, is a mean of these."""
        return [least, *(number for number in self._bends if least < number < most), most]

    @cached_property
    def _bends(self) -> list[int]:
        bends = np.diff(self.values, 2).any(axis=0) | ~self.allowed[:-2] | ~self.allowed[2:]
        found: list[int] = (1 + np.flatnonzero(bends & self.allowed[1:-1])).tolist()
        return found


class Goal:
    """Line 0 is to be lowered, and no other may be above 0."""

    def __init__(self, tariff: Tariff, aim: Line, held: Sequence[Line]) -> None:
        program, self._tariff, self.everyone = tariff.program, tariff, tariff.everyone
        self.orders, self.policies, self.leave_out = program.orders, program.policies, program.model.leave_out
        limits = [*tariff.limits, *held]
        plain = [line for line in limits if not line.prices and len(_read_by(line.pieces)) == 1]
        self._lines = [aim, *(line for line in limits if line not in plain)]
        self.prices: Floats = np.array(list(map(tariff.price, self._lines)))
        counted = {self.everyone, *(frozenset([policy]) for policy in self.everyone)}
        counted |= _read_by([piece for line in (aim, *limits) for piece in line.pieces])
        self.tables = {own: Table(len(self._lines), self.orders) for own in sorted(counted, key=sorted)}
        self.tables[self.everyone].allowed[: fewest_batches(tariff)] = False
        for line in plain:
            self.tables[_read_by(line.pieces).pop()].allowed &= (
                line.constant + self._by_number(line.pieces) <= 0
            )
        for n, line in enumerate(self._lines):
            for piece in (piece for piece in line.pieces if len(piece.reads) == 1):
                self.tables[min(piece.reads)].values[n] += self._by_number([piece])
        self._joint = [[piece for piece in line.pieces if len(piece.reads) != 1] for line in self._lines]
        self.entangled = _read_by([piece for pieces in self._joint for piece in pieces])
        self.steepest = np.max(
            [np.abs(np.diff(own.values)).max(axis=1) for own in self.tables.values()], axis=0
        )

    def _by_number(self, pieces: Sequence[Piece]) -> Longs:
        counts = ((number, number) for number in range(self.orders + 1))
        return np.array([self._tariff.least(pieces, lambda _, own=own: own) for own in counts])  # type: ignore[misc]

    def constants(self, counts: Mapping[Policies, Range]) -> list[int]:
        """The least of each line, apart from its prices and the tables."""

        def count(policies: Policies) -> Range:
            each = [counts[frozenset([policy])] for policy in policies]
            return counts.get(policies) or (sum(low for low, _ in each), sum(high for _, high in each))

        pairs = zip(self._lines, self._joint, strict=True)
        return [line.constant + self._tariff.least(pieces, count) for line, pieces in pairs]


def _read_by(pieces: Sequence[Piece]) -> set[Policies]:
    return {policies for piece in pieces for policies in piece.reads}
