"""The search tree of one priority. It can stop at any time with a bound, and go on later."""

import heapq
import math
from collections.abc import Callable
from itertools import count

import numpy as np

from pickrule.engine.columns import branching
from pickrule.engine.columns.goal import Goal
from pickrule.engine.columns.master import Solution
from pickrule.engine.columns.node import Node
from pickrule.engine.columns.relaxing import Relaxer
from pickrule.engine.partition.columns import Columns, Floats

_PAIRS_TRIED = 8


class Tree:
    """`offer` gets each plan that it finds. `sizes` are the orders', in lines."""

    def __init__(
        self, goal: Goal, relaxer: Relaxer, floor: int, offer: Callable[[Columns], None], sizes: Floats
    ) -> None:
        self._goal, self._relaxer, self._offer, self._sizes = goal, relaxer, offer, sizes
        self._open: list[tuple[int, float, int, Node]] = []
        self._serials, self._given_up = count(), math.inf
        self._first: int | None = None
        counts = {own: table.narrowed(0, goal.orders) for own, table in goal.tables.items()}
        if all(counts.values()):
            self._push(Node(floor, {own: span for own, span in counts.items() if span}))

    def _push(self, node: Node) -> None:
        heapq.heappush(self._open, (node.bound, node.estimate, -next(self._serials), node))

    @property
    def bound(self) -> int:
        """It is the cutoff once no plan can cost less than that."""
        return int(min(self._relaxer.cutoff(), self._given_up, *(entry[0] for entry in self._open[:1])))

    @property
    def can_go_on(self) -> bool:
        return bool(self._open) and self._open[0][0] < min(self._relaxer.cutoff(), self._given_up)

    @property
    def has_relaxed(self) -> bool:
        return self._first is not None

    @property
    def closed(self) -> float:
        """How much of the gap between its first relaxation and the cutoff is gone."""
        cutoff = self._relaxer.cutoff()
        return 0 if self._first is None else 1 - (cutoff - self.bound) / max(cutoff - self._first, 1)

    def run(self) -> None:
        """Takes the lowest node, and plunges from it while that may give a plan. Raises `Spent`."""
        while self.can_go_on:
            node = heapq.heappop(self._open)[-1]
            while True:
                try:
                    parts = self._explore(node)
                except BaseException:
                    self._push(node)
                    raise
                for part in parts:
                    part.depth += 1
                for part in parts[1:]:
                    self._push(part)
                if not parts:
                    break
                node, lowest = parts[0], self._open[0][0] if self._open else parts[0].bound
                if node.listed is None or 2 * node.bound > lowest + self._relaxer.cutoff():
                    self._push(node)
                    break

    def _explore(self, node: Node) -> branching.Split:
        goal, relaxer = self._goal, self._relaxer
        if node.bound >= relaxer.cutoff():
            return []
        solution, parts, rounds = relaxer.relax(node), None, 0
        self._first = node.bound if self._first is None else self._first
        while solution and not _is_whole(solution):
            parts = branching.by_counts(goal, node, solution, coarse=True)
            if parts is not None:
                return parts
            relaxer.finish(node, solution.prices, self._offer)
            before, rounds = solution.value, rounds + 1
            if node.bound >= relaxer.cutoff():
                return []
            if not relaxer.cut(node, solution):
                break
            solution = relaxer.relax(node)
            if solution and relaxer.is_slight(solution.value - before, node, rounds):
                break
        if solution and _is_whole(solution):
            self._offer(solution.used)
        if node.bound >= relaxer.cutoff():
            return []
        parts = self._split(node, solution) if solution else None
        if parts is None:
            self._given_up = min(self._given_up, node.bound)
        return parts or []

    def _split(self, node: Node, solution: Solution) -> branching.Split | None:
        goal = self._goal
        if (parts := branching.by_counts(goal, node, solution, coarse=False)) is not None:
            return parts
        if pairs := branching.pairs_to_try(solution, self._sizes, _PAIRS_TRIED):
            return self._best_of([branching.by_pair(node, pair) for pair, _ in pairs], solution.value)
        return branching.by_policy_of_an_order(goal, node, solution) or branching.by_entangled_counts(
            goal, node, solution
        )

    def _best_of(self, splits: list[branching.Split], value: float) -> branching.Split:
        """The one that raises the relaxation most on both sides, with the columns at hand."""
        gap, best, most = self._relaxer.cutoff() - value, splits[0], -1.0
        for split in splits if len(splits) > 1 else ():
            score = 1.0
            for part in split:
                rise = min(max(self._relaxer.estimate(part) - value, 1e-4 * gap), gap)
                score *= rise
                if score * gap < most:
                    break
            if score > most:
                best, most = split, score
        return best


def _is_whole(solution: Solution) -> bool:
    return not solution.breaks_rows and bool(np.all(solution.amounts > 1 - 1e-5))
