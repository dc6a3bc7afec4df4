"""A part of all plans, as branching has marked it out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pickrule.engine.analysis.counts import Policies
from pickrule.engine.analysis.ranges import Range
from pickrule.engine.partition.columns import Columns, Longs

Pair = tuple[int, int]


@dataclass(frozen=True)
class Listed:
    """All the columns that a better plan can have: those of `columns` that are `live`."""

    columns: Columns
    live: Longs


@dataclass
class Node:
    """No plan in it costs less than `bound`. `counts` limits the batches with each set of policies."""

    bound: int
    counts: Mapping[Policies, Range]
    together: Sequence[Pair] = ()
    apart: Sequence[Pair] = ()
    barred: Sequence[Pair] = ()  # an order, and a policy or WAITS
    listed: Listed | None = None
    too_wide: float = np.inf  # a gap within which there were too many columns to list
    estimate: float = -np.inf  # of its relaxation
    depth: int = 0

    def admits(self, columns: Columns, orders: int) -> NDArray[np.bool_]:
        def has(order: int) -> NDArray[np.bool_]:
            found: NDArray[np.bool_] = columns.sums((np.arange(orders) == order).astype(np.int8)) > 0
            return found

        fits = np.ones(len(columns), bool)
        for a, b in self.together:
            fits &= has(a) == has(b)
        for a, b in self.apart:
            fits &= ~(has(a) & has(b))
        for order, policy in self.barred:
            fits &= ~(has(order) & (columns.policy == policy))
        for policies, (_, most) in self.counts.items():
            fits &= most > 0 or ~np.isin(columns.policy, list(policies))
        return fits

    def groups(self, orders: Sequence[int]) -> list[list[int]]:
        """The orders, with those that must be together in one list."""
        group_of = {order: [order] for order in orders}
        for a, b in self.together:
            if a in group_of and group_of[a] is not group_of[b]:
                merged = group_of[a] + group_of[b]
                group_of |= dict.fromkeys(merged, merged)
        return [group for order, group in group_of.items() if group[0] == order]
