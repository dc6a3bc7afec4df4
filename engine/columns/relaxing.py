"""Solves a node's relaxation by adding columns, and raises its bound on the way."""

import math
from collections.abc import Callable

import numpy as np

from pickrule.engine.columns import cuts
from pickrule.engine.columns.budget import Budget, Spent
from pickrule.engine.columns.finishing import finish
from pickrule.engine.columns.goal import Goal
from pickrule.engine.columns.master import Master, Prices, Solution
from pickrule.engine.columns.node import Listed, Node
from pickrule.engine.columns.pricing import MOST_LISTED, Pricer
from pickrule.engine.partition.columns import WAITS, Columns, Floats
from pickrule.engine.partition.tariff import Tariff

_WEIGHTS = (1 / 20, 1e-3, 0.0)  # of the aim, while rows stay broken
_ADDED_AT_ONCE = 150
_SEARCHES = ((0.7, 2000), (0.85, 20_000), (1.0, None))  # hope, and work for each first order
_QUICK_WORK = 300_000  # an exact search of no more is not worth a guess before it
_LEAST_LISTING_WORK, _LISTING_FACTOR = 30_000_000, 6
_FINISHING_WORK = 30_000_000
_FEW_ORDERS = 36  # with more, a long list is slower to price than all sets are
_MOST_CUTS, _MOST_PASSED_ON = 300, 100_000


class Relaxer:
    """`cutoff` gives the cost to beat. `known` are columns to try first. `given` are those of frozen batches
    and of orders that wait, which no search finds."""

    def __init__(
        self,
        goal: Goal,
        tariff: Tariff,
        pricer: Pricer,
        budget: Budget,
        cutoff: Callable[[], int],
        step: int,
        known: Columns,
        given: Columns,
    ) -> None:
        self._goal, self._tariff, self._pricer, self._budget = goal, tariff, pricer, budget
        self.cutoff, self._step, self._given = cutoff, step, given
        self._known = Listed(Columns.joined([given, known]), np.arange(len(given) + len(known)))
        self.master = Master(goal, known)
        self.master.add(Columns.joined([given, known.only(np.arange(min(len(known), 2 * goal.orders)))]))
        self._exact_work, self._least = 0, 0.0
        self._last: tuple[Listed, Prices] | None = None  # the first listing
        self._finishable = 20_000.0  # how many columns are worth trying to finish with
        self.anchor: Callable[[], int | None] = lambda: None

    def relax(self, node: Node) -> Solution | None:
        """None if its bound reaches the cutoff, or if the solver can tell no more."""
        self.master.tidy()
        self.master.restrict(node)
        if node.listed:
            live = node.listed.live
            node.listed = Listed(
                node.listed.columns, live[node.admits(node.listed.columns.only(live), self._goal.orders)]
            )
        solution = self._mend_rows(node)
        while solution and self.master.weight < _WEIGHTS[0] and self.master.rescale():
            solution = self._mend_rows(node)
        if solution is None or solution.breaks_rows:
            return None
        if not solution.prices.ignored:
            node.estimate = solution.value
            if node.listed is None:
                self._try_listing(node, solution.prices)
        return solution

    def _mend_rows(self, node: Node) -> Solution | None:
        for weight in _WEIGHTS:
            self.master.reweigh(weight)
            solution = self._converge(node)
            if solution is None or not solution.breaks_rows:
                break
        return solution

    @property
    def _tolerance(self) -> float:
        """A reduced cost that is nearer to 0 counts as 0."""
        unit = self.master.unit
        return max(min(1e-8 * unit, 0.01 * self._step / self._goal.orders), 1e-13 * unit)

    def promising(self) -> Columns:
        """The columns that it has priced lowest, for a search to recombine."""
        if self._last is None:
            return self.master.columns
        listed, prices = self._last
        cheapest = np.argsort(self._pricer.inspect(listed, prices), kind="stable")[:_MOST_PASSED_ON]
        return Columns.joined([self.master.columns, listed.columns.only(listed.live[cheapest])])

    def estimate(self, node: Node) -> float:
        """The relaxation's value with just the columns at hand, which bounds nothing."""
        self.master.restrict(node)
        solution = self._solve()
        return solution.value if solution else -math.inf

    def _solve(self) -> Solution | None:
        self._budget.check()
        solution = self.master.solve(self._budget.seconds)
        self._budget.spend(self.master.work, counts=False)
        self.master.work = 0
        if solution is None:
            self._budget.check()
        return solution

    def _converge(self, node: Node) -> Solution | None:
        search = 0
        while node.bound < self.cutoff():
            if (solution := self._solve()) is None:
                return None
            prices = solution.prices
            if node.listed:
                added = self._price_listed(node, node.listed, prices)
            else:
                added = self._add_known(node, prices)
                while not added and search < len(_SEARCHES):
                    search = len(_SEARCHES) - 1 if 0 < self._exact_work < _QUICK_WORK else search
                    added = self._price_all(node, prices, *_SEARCHES[search])
                    search = search + 1 if not added else min(search, 1)
            if not added:
                return solution if node.bound < self.cutoff() else None
        return None

    def _add_known(self, node: Node, prices: Prices) -> int:
        costs = self._pricer.inspect(self._known, prices, 0.0)
        good = self._best(costs, 20 * _ADDED_AT_ONCE)
        columns = self._known.columns.only(good)
        admitted = np.flatnonzero(node.admits(columns, self._goal.orders))
        return self.master.add(columns.only(admitted[_spread(len(admitted))]))

    def _best(self, costs: Floats, count: int) -> np.typing.NDArray[np.int64]:
        good = np.flatnonzero(costs < -self._tolerance)
        good = good[np.argpartition(costs[good], count)[:count]] if len(good) > count else good
        return good[np.argsort(costs[good], kind="stable")]

    def _price_all(self, node: Node, prices: Prices, hope: float, root_work: int | None) -> int:
        found = self._pricer.lowest(node, prices, -self._tolerance, hope, root_work)
        if found.complete:
            frozen = np.flatnonzero(self._given.policy != WAITS)
            self._least = min(
                found.least, self._pricer.inspect(Listed(self._given, frozen), prices).min(initial=0)
            )
            self._exact_work = found.work + 1
            self._raise_bound(node, prices, self._least)
        added = self.master.add(
            self._pricer.scored(found.columns.only(self._best(found.costs, 2 * _ADDED_AT_ONCE)))
        )
        if not (found.complete or root_work):
            raise Spent
        return added

    def _price_listed(self, node: Node, listed: Listed, prices: Prices) -> int:
        """Also drops the columns that these prices rule out."""
        costs = self._pricer.inspect(listed, prices, max(self._room(prices, 0.0), 0.0))
        least = float(costs.min(initial=0, where=listed.columns.policy[listed.live] != WAITS))
        self._raise_bound(node, prices, least)
        kept = costs <= self._room(prices, least)
        node.listed = Listed(listed.columns, listed.live[kept])
        good = self._best(costs, 20 * _ADDED_AT_ONCE)
        return self.master.add(listed.columns.only(listed.live[good[_spread(len(good))]]))

    def _room(self, prices: Prices, least: float) -> float:
        """The highest reduced cost that a column of a better plan can have."""
        return math.inf if prices.ignored else self._target() - prices.bound(least) + prices.doubt

    def _target(self) -> int:
        """The most that a better plan costs."""
        return self.cutoff() - (1 if self.anchor() is None else self._step)

    def _raise_bound(self, node: Node, prices: Prices, least: float) -> None:
        bound, anchor = prices.bound(least), self.anchor()
        if prices.ignored:
            node.bound = max(node.bound, self.cutoff()) if bound > 0 else node.bound
        else:
            whole = math.ceil(bound)
            node.bound = max(node.bound, whole if anchor is None else whole + (anchor - whole) % self._step)

    def _try_listing(self, node: Node, prices: Prices) -> None:
        room = self._room(prices, self._least)
        if room > 0.8 * node.too_wide:
            return
        work = max(_LEAST_LISTING_WORK, _LISTING_FACTOR * self._exact_work)
        count = MOST_LISTED // (1 if self._goal.orders <= _FEW_ORDERS else 4)
        found = self._pricer.every(node, prices, room + self._tolerance, count, work)
        if found.complete:
            columns = Columns.joined([self._pricer.scored(found.columns), self._given])
            node.listed = Listed(columns, np.flatnonzero(node.admits(columns, self._goal.orders)))
            self._last = self._last or (node.listed, prices)
        else:
            self._budget.check()
            node.too_wide = room

    def finish(self, node: Node, prices: Prices, offer: Callable[[Columns], None]) -> None:
        """Raises its bound to the cutoff, if its columns are few enough to try all their plans."""
        listed, goal = node.listed, self._goal
        if listed is None or prices.ignored or goal.entangled or self._tariff.obstacles:
            return
        if len(listed.live) > self._finishable:
            self._finishable *= 1.002
            return
        costs, load = self._pricer.inspect(listed, prices), next(iter(self._tariff.common_loads), None)
        columns = listed.columns.only(listed.live)
        plan, work = finish(
            goal, node, columns, costs, prices, self._target(), self._step, load, _FINISHING_WORK
        )
        self._budget.spend(work // 50, counts=False)
        before = self.cutoff()
        if plan is not None:
            offer(plan)
        if work > _FINISHING_WORK:
            self._finishable = 0.7 * len(columns)
        elif plan is None or self.cutoff() < before:
            node.bound = max(node.bound, self.cutoff())
            self._finishable *= 1.1 if len(columns) > self._finishable / 2 else 1

    def cut(self, node: Node, solution: Solution) -> bool:
        """Adds cuts that the solution breaks. False if it finds none."""
        if solution.prices.ignored or len(solution.prices.cuts) > _MOST_CUTS:
            return False
        orders, loads = self._goal.orders, self._tariff.common_loads
        found = cuts.separate(solution.used, solution.amounts, orders, loads, wide=node.listed is not None)
        self._budget.spend(30 * min(orders, 150) ** 2, counts=False)
        self.master.add_cuts(found)
        return bool(found)

    def is_slight(self, rise: float, node: Node, rounds: int) -> bool:
        """Has a round of cuts gained too little for another?"""
        return (
            rise < (0.01 if node.depth < 3 else 0.04) * (self._target() - node.estimate)
            and rounds > (node.depth < 3) * 2
        )


def _spread(count: int) -> np.typing.NDArray[np.int64]:
    """Some ranks below the count. The very best columns are much alike, so others are taken as well."""
    ranks = (np.arange(_ADDED_AT_ONCE) ** 1.4).astype(np.int64)
    return np.arange(count) if count <= _ADDED_AT_ONCE else ranks[ranks < count]
