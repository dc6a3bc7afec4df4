"""Finds the columns with the lowest reduced costs: among all sets of orders, or among those listed."""

import inspect
from concurrent.futures import wait
from typing import Any, NamedTuple

import numpy as np

from pickrule.engine.analysis.margins import Load
from pickrule.engine.columns import subsets as s
from pickrule.engine.columns.budget import Budget
from pickrule.engine.columns.master import Prices
from pickrule.engine.columns.node import Listed, Node
from pickrule.engine.native.machine import SymbolTable, shared
from pickrule.engine.partition.bench import Bench, Workshop
from pickrule.engine.partition.columns import Columns, Floats

MOST_LISTED = 1 << 18
_MOST_LOADS, _MEAN_SIZE, _ENDLESS = 2, 10, 1 << 60


class Unsure(Exception):
    """A route may not be the shortest, so no cost can be trusted."""


class Found(NamedTuple):
    """If `complete`, no column has a reduced cost below `least`. They have no shares yet."""

    columns: Columns
    costs: Floats
    least: float
    complete: bool
    work: int


class Pricer:
    def __init__(self, workshop: Workshop, budget: Budget) -> None:
        crew, self._budget, self._tariff = budget.crew, budget, workshop.tariff
        self._orders, self._free = crew.program.orders, np.flatnonzero(crew.movable).tolist()
        self._benches = [Bench(workshop, crew.effort) for _ in crew.walkers]
        library = shared(inspect.getsource(s), s.Site)
        self._search, self._inspect = library.function("search", 3), library.function("inspect", 1)
        self._sites = [self._site(bench.handles) for bench in self._benches]
        self._inspector = SymbolTable.of(s.Site, {}, s.LEVELS)

    def _site(self, handles: dict[str, Any]) -> SymbolTable:
        depth, room = self._orders + 2, MOST_LISTED
        given = {"forbidden": self._tariff.forbidden.astype(np.int64), "member_room": _MEAN_SIZE * room}
        given |= {"candidate": np.zeros(depth * depth, np.int64), "rest": np.zeros(depth * depth)}
        given |= {
            "knapsack": np.zeros(depth * _MOST_LOADS * (s.MOST_CELLS + 1)),
            "found_cost": np.zeros(room),
        }
        given |= {"found_orders": np.zeros(_MEAN_SIZE * room + depth, np.int64)}
        given |= {"found_start": np.zeros(room + 1, np.int64)}
        return SymbolTable.of(s.Site, handles | given, _MOST_LOADS * depth + s.LEVELS)

    def scored(self, columns: Columns) -> Columns:
        """Those that are valid batches, with their shares."""
        bench = self._benches[0]
        bench.focus()
        columns = bench.scored(columns)
        self._budget.spend(3 * len(columns))
        if bench.guesses:
            raise Unsure
        return columns.only(np.flatnonzero(~columns.shares[:, self._tariff.forbidden].any(axis=1)))

    def inspect(self, listed: Listed, prices: Prices, threshold: float = np.inf) -> Floats:
        """The reduced cost of each that is live. One that is above the threshold may be given too low."""
        columns, live, site = listed.columns, listed.live, self._inspector
        costs: Floats = prices.fixed[columns.policy[live]]
        for place in np.flatnonzero(prices.price).tolist():
            costs += prices.price[place] * columns.shares[live, place]
        arrays = {"candidate": live, "found_orders": columns.members, "found_start": columns.starts}
        for name, value in (
            arrays | {"found_cost": costs, "credit": prices.credit} | self._cuts(prices)
        ).items():
            site.set(name, value)
        site.symbols["levels"][s.THRESHOLD] = threshold
        self._inspect(site.address, len(live))
        self._budget.spend(len(live) // 2, counts=False)
        return costs

    def _cuts(self, prices: Prices) -> dict[str, Any]:
        words = -(-len(prices.cuts) // 64)
        inside = np.zeros((self._orders + 1, 64 * words), bool)
        for n, cut in enumerate(prices.cuts):
            inside[cut.orders, n], inside[-1, n] = True, cut.sticky
        bits = np.packbits(inside, axis=1, bitorder="little").ravel().view("<i8").astype(np.int64)
        arrays = {"cuts_of": bits, "sticky": bits[self._orders * words :], "penalty": prices.penalties}
        return arrays | {"cut_words": words, "cut_bits": np.zeros((self._orders + 2) * words, np.int64)}

    def lowest(
        self, node: Node, prices: Prices, threshold: float, hope: float, root_work: int | None
    ) -> Found:
        """Some of the best below the threshold. With `hope` below 1, or `root_work`, it may miss them."""
        found = self._run(node, prices, threshold, {"lists_all": 0, "root_work": root_work or _ENDLESS}, hope)
        return found._replace(complete=found.complete and hope == 1 and not root_work)

    def every(self, node: Node, prices: Prices, threshold: float, room: int, work: int) -> Found:
        """All below the threshold, unless they are more than the room or the work allows."""
        settings = {"lists_all": 1, "root_work": _ENDLESS, "room": -(-room // len(self._sites))}
        return self._run(node, prices, threshold, settings, 1.0, work // len(self._sites))

    def _run(
        self,
        node: Node,
        prices: Prices,
        threshold: float,
        settings: dict[str, int],
        hope: float,
        work: int = _ENDLESS,
    ) -> Found:
        groups, work = node.groups(self._free), min(work, self._budget.work)
        whole = Columns.of(groups, [0] * len(groups))
        group_of = {order: n for n, group in enumerate(groups) for order in group}
        apart = np.zeros((len(groups), len(groups)), np.int32)
        for a, b in ((group_of[a], group_of[b]) for a, b in node.apart if a in group_of and b in group_of):
            apart[a, b] = apart[b, a] = 1
        common = (
            {"room": MOST_LISTED} | settings | self._cuts(prices) | {"groups": len(groups), "apart": apart}
        )
        common |= {"group_start": whole.starts, "group_orders": whole.members, "price": prices.price}
        common |= {"credit": whole.sums(prices.credit)}
        for bench, site in zip(self._benches, self._sites, strict=True):
            bench.focus((prices.price != 0) | self._tariff.forbidden, strict=True)
            site.symbols["notes"][: s.NOTES] = [0, work, 0, 0, 0]
            site.symbols["levels"][[s.ASKED, s.BEST, s.HOPE]] = threshold, threshold, hope
        ends = []
        for policy in range(len(prices.fixed) - 1):
            usable = ~apart.diagonal().astype(bool) & all(
                high or policy not in own for own, (_, high) in node.counts.items()
            )
            usable[[group_of[order] for order, own in node.barred if own == policy and order in group_of]] = (
                False
            )
            self._search_policy(policy, whole, np.flatnonzero(usable), prices, common)
            ends.append([int(site.symbols["notes"][s.FOUND]) for site in self._sites])
        return self._gathered(np.array(ends), work)

    def _search_policy(
        self,
        policy: int,
        groups: Columns,
        usable: np.typing.NDArray[np.int64],
        prices: Prices,
        common: dict[str, Any],
    ) -> None:
        steady, base = np.zeros_like(prices.price), float(prices.fixed[policy])
        owed, gain = prices.credit.copy(), prices.credit.copy()
        for place in np.flatnonzero(prices.price).tolist():
            price = prices.price[place]
            margin = self._tariff.margin(place, policy, 1 if price > 0 else -1)
            gain -= abs(price) * margin.weights
            if margin.steady:
                steady[place] = price
            else:
                owed, base = owed - abs(price) * margin.weights, base + abs(price) * margin.base
        loads = [_coarse(load) for load in self._tariff.loads[policy][:_MOST_LOADS]]
        loads = loads or [Load(np.zeros(self._orders, np.int64), 0)]
        own = {"policy": policy, "steady_price": steady, "owed": groups.sums(owed), "gain": groups.sums(gain)}
        own |= {"loads": len(loads), "capacity": np.array([load.most for load in loads], np.int64)}
        own |= {"weight": np.stack([groups.sums(load.weights) for load in loads], axis=1)}
        for site in self._sites:
            for name, value in (common | own | {"cut_bits": common["cut_bits"].copy()}).items():
                site.set(name, value)
            levels = site.symbols["levels"]
            levels[[s.THRESHOLD, s.FIXED, s.BASE]] = levels[s.ASKED], prices.fixed[policy], base
            site.symbols["candidate"][: len(usable)] = usable
        crew, threads = self._budget.crew, len(self._sites)
        tasks = [
            crew.threads.submit(self._search, site.address, len(usable), n, threads)
            for n, site in enumerate(self._sites)
        ]
        try:
            while wait(tasks, 0.01).not_done:
                crew.report()
                if self._budget.is_spent or any(bench.guesses for bench in self._benches):
                    break
        finally:
            for site, task in zip(self._sites, tasks, strict=True):
                site.symbols["notes"][s.STOP] |= not task.done()
            wait(tasks)

    def _gathered(self, ends: np.typing.NDArray[np.int64], allowed: int) -> Found:
        """`ends` has, by policy and thread, how many had been found."""
        if any(bench.guesses for bench in self._benches):
            raise Unsure
        parts, costs, tables = [], [], [site.symbols for site in self._sites]
        for own, counts in zip(tables, ends.T, strict=True):
            starts, policy = (
                own["found_start"][: counts[-1] + 1],
                np.repeat(np.arange(len(counts)), np.diff(counts, prepend=0)),
            )
            parts.append(
                Columns(
                    own["found_orders"][: starts[-1]], starts, policy, np.zeros((len(policy), 0), np.int64)
                )
            )
            costs.append(own["found_cost"][: len(policy)])
        work = [int(own["notes"][s.WORK]) for own in tables]
        self._budget.spend(max(work) if self._budget.crew.repeatable else sum(work))
        complete = max(work) <= allowed and not any(own["notes"][s.STOP] for own in tables)
        least = min(float(own["levels"][s.BEST]) for own in tables)
        return Found(Columns.joined(parts), np.concatenate(costs), least, complete, sum(work))


def _coarse(load: Load) -> Load:
    """With few enough cells for a knapsack. Rounding down lets in every set that did fit."""
    if load.most <= s.MOST_CELLS:
        return Load(np.minimum(load.weights, s.MOST_CELLS + 1), max(load.most, -1))
    cells = [min(weight * s.MOST_CELLS // load.most, s.MOST_CELLS + 1) for weight in load.weights.tolist()]
    return Load(np.array(cells, np.int64), s.MOST_CELLS)
