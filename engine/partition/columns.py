"""Batches as columns of a set-partitioning problem, and what each rule makes of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pickrule.engine.analysis import ir
from pickrule.engine.analysis.linear import addends, is_batch_sum
from pickrule.engine.analysis.program import Program, Term
from pickrule.engine.generate.functions import Generated
from pickrule.engine.generate.pool import COLUMNS, MEMBERS, OPEN, Pool
from pickrule.engine.generate.symbols import KERNEL, random_codes
from pickrule.engine.native.machine import SymbolTable

Longs = NDArray[np.int64]
Floats = NDArray[np.float64]

WAITS = -1  # in place of a policy: the column is one order, left out


@dataclass(frozen=True)
class Columns:
    members: Longs  # the orders of all, one after another
    starts: Longs  # with one more for the end
    policy: Longs
    shares: Longs  # a row for each

    @staticmethod
    def from_pool(arrays: Mapping[str, Any], width: int) -> "Columns":
        count, members = arrays["pool_count"][[COLUMNS, MEMBERS]]
        lengths = {
            "pool_members": members,
            "pool_start": count + 1,
            "pool_policy": count,
            "pool_shares": count * width,
        }
        members, starts, policy, shares = (
            arrays[name][:length].astype(np.int64) for name, length in lengths.items()
        )
        return Columns(members, starts, policy, shares.reshape(count, width))

    @staticmethod
    def waiting(orders: int, width: int) -> "Columns":
        every = np.arange(orders + 1, dtype=np.int64)
        return Columns(
            every[:-1], every, np.full(orders, WAITS, np.int64), np.zeros((orders, width), np.int64)
        )

    @staticmethod
    def of(batches: Sequence[Sequence[int]], policies: Sequence[int]) -> "Columns":
        """With no shares yet."""
        members, starts = [order for own in batches for order in own], [0, *map(len, batches)]
        arrays = (np.array(own, np.int64) for own in (members, np.cumsum(starts), policies))
        return Columns(next(arrays), next(arrays), next(arrays), np.zeros((len(batches), 0), np.int64))

    @staticmethod
    def joined(parts: Sequence["Columns"]) -> "Columns":
        starts = np.concatenate([[0], *(np.diff(part.starts) for part in parts)]).cumsum()
        members, policy, shares = (
            np.concatenate([getattr(p, name) for p in parts]) for name in ("members", "policy", "shares")
        )
        return Columns(members, starts, policy, shares)

    def __len__(self) -> int:
        return len(self.policy)

    def orders_of(self, column: int) -> list[int]:
        orders: list[int] = self.members[self.starts[column] : self.starts[column + 1]].tolist()
        return orders

    def sums(self, by_order: NDArray[Any]) -> NDArray[Any]:
        return np.add.reduceat(by_order[self.members], self.starts[:-1]) if len(self) else by_order[:0]

    def only(self, chosen: NDArray[Any]) -> "Columns":
        sizes = np.diff(self.starts)[chosen]
        starts = np.concatenate([[0], sizes.cumsum()])
        at = np.arange(starts[-1]) + np.repeat(self.starts[chosen] - starts[:-1], sizes)
        return Columns(self.members[at], starts, self.policy[chosen], self.shares[chosen])

    def codes(self, orders: int) -> Longs:
        """Equal for equal columns, and for others only by a chance in 2^64."""
        codes: Longs = self.sums(random_codes(orders)) + self.policy
        return codes

    def distinct(self, orders: int) -> "Columns":
        """The first of each, in their order."""
        return self.only(np.sort(np.unique(self.codes(orders), return_index=True)[1]))

    def matrix(self, orders: int) -> NDArray[np.float32]:
        """A row for each, with 1 for its orders."""
        found = np.zeros((len(self), orders), np.float32)
        found[np.repeat(np.arange(len(self)), np.diff(self.starts)), self.members] = 1
        return found


@dataclass(frozen=True)
class Duals:
    """A plan costs all the `credit`, plus `per_batch` for each batch, plus its columns' `reduced` costs."""

    value: float
    batches: float
    credit: Floats
    per_batch: float
    reduced: Floats


def factors(program: Program, pool: Pool) -> Floats:
    """By rule and share: what a unit of the share adds to the rule. Parts that are not sums are left out."""
    found = np.zeros((len(program.terms), pool.width))
    for n, term in enumerate(program.terms):
        for factor, part in addends(term.formula, program.ranges):
            if is_batch_sum(part):
                found[n, pool.share_of(part)] += factor
    return found


def judges_each_batch(term: Term, program: Program) -> bool:
    """Is it a hard rule that holds just if every batch's share of it is 0?"""
    return term.rule.kind == "hard" and all(
        factor > 0 and is_batch_sum(part) and _never_negative(part, program)
        for factor, part in addends(term.formula, program.ranges)
    )


def admit_valid(program: Program, pool: Pool, arrays: Mapping[str, Any]) -> None:
    """Sets the pool to take any batch that no hard rule forbids by itself."""
    arrays["pool_most"][:], arrays["pool_limit"][0] = np.iinfo(np.int64).max, np.inf
    for term in program.hard:
        if judges_each_batch(term, program):
            arrays["pool_most"][
                [pool.share_of(part) for _, part in addends(term.formula, program.ranges)]
            ] = 0


def open_pool(arrays: Mapping[str, Any]) -> None:
    """Empties the pool, and lets it take batches."""
    arrays["pool_seen"][:] = arrays["pool_count"][:] = 0
    arrays["pool_count"][OPEN] = 1


def bench_for(program: Program, generated: Generated) -> tuple[SymbolTable, dict[str, Any]]:
    """State for generated code to try out single batches on, with no plan; and what must be kept alive."""
    assert generated.pool is not None
    room = generated.symbols.slots + len(program.terms)
    blank = {name: np.zeros(room, kind) for name, (kind, _) in KERNEL.items()}
    table, supplied = generated.symbols.instantiate(blank)
    admit_valid(program, generated.pool, table.symbols)
    return table, supplied


def _never_negative(fold: ir.Int, program: Program) -> bool:
    split = ir.per_batch(fold)
    return split is not None and program.ranges.of(split[1])[0] >= 0
