"""One thread's walk from plan to plan, each step covering part of the orders with other columns."""

import inspect
from dataclasses import dataclass
from functools import cache

import numpy as np

from pickrule.engine.cls.crew import Crew
from pickrule.engine.cls.snapshot import Snapshot
from pickrule.engine.cls.walker import Walker
from pickrule.engine.native.machine import Native, SymbolTable, shared
from pickrule.engine.partition import cover
from pickrule.engine.partition.columns import WAITS, Columns, Duals, Floats, Longs

_MOST_COLUMNS = 12_000
_STEP_WORK = 300_000
_WORK_PER_MOVE = 20  # of a step's work, what takes about as long as one move of annealing
_WARMTH = 0.5  # of a step's slack, against the temperature at which annealing starts
_UNITS_IN_GAP, _DEAREST = 1 << 20, 1 << 40


@dataclass(frozen=True)
class Market:
    """The cheapest columns for a plan of so many `batches`. Reduced costs are whole numbers of `unit`."""

    columns: Columns
    costs: Longs
    waiting_costs: Longs
    batches: int
    duals: Duals
    price: Floats
    unit: float

    @staticmethod
    def of(columns: Columns, duals: Duals, price: Floats, batches: int, to_beat: float) -> "Market":
        unit, orders = (to_beat - duals.value) / _UNITS_IN_GAP, len(duals.credit)
        costs, waiting = _whole(duals.reduced / unit), _whole(-duals.credit / unit)
        cheapest = np.argsort(costs, kind="stable")[:_MOST_COLUMNS]
        chosen, costs = columns.only(cheapest), costs[cheapest]
        if WAITS not in columns.policy:
            # On the way to a plan with fewer batches, a chain may leave an order out, at a stiff price.
            worth = np.abs(duals.credit + duals.per_batch * batches / orders) + unit
            waiting = _whole(_UNITS_IN_GAP * worth / worth.mean())
            chosen, costs = (
                Columns.joined([chosen, Columns.waiting(orders, len(price))]),
                np.append(costs, waiting),
            )
        order = np.argsort(costs, kind="stable")
        return Market(chosen.only(order), costs[order], waiting, batches, duals, price, unit)

    def costs_of(self, batches: Columns) -> Longs:
        reduced = batches.shares @ self.price - batches.sums(self.duals.credit) - self.duals.per_batch
        return _whole(reduced / self.unit)


def _whole(costs: Floats) -> Longs:
    return np.clip(costs, 0, _DEAREST).astype(np.int64)


@cache
def _native() -> Native:
    return shared(inspect.getsource(cover), cover.Cover)


class Chain:
    def __init__(self, crew: Crew, walker: Walker, market: Market, weights: Floats, seed: int) -> None:
        self._crew, self._walker, self._market, self._weights = crew, walker, market, weights
        plan, columns, room = walker.search.plan, market.columns, 16 * len(market.columns)
        given = {
            "orders": plan.orders,
            "waiting": plan.waiting,
            "columns": len(columns),
            "room": room,
            "most_work": _STEP_WORK,
            "may_wait": plan.leave_out,
        }
        arrays = {"members": columns.members, "starts": columns.starts, "column_policy": columns.policy}
        arrays |= {"column_cost": market.costs, "waiting_cost": market.waiting_costs}
        arrays |= {name: np.zeros(room + 1, np.int64) for name in ("bits", "cost", "each", "column")}
        self._site = SymbolTable.of(cover.Cover, given | arrays, plan.waiting + 65)
        self._site.symbols["notes"][cover.RANDOM] = seed
        self._chance, self._recombine = np.random.default_rng(seed), _native().function("recombine", 3)

    def run(self, start: Snapshot, temperature: float, until: float) -> bool:
        """True if it passed a better plan than the one that it started from."""
        crew, walker, site = self._crew, self._walker, self._site.symbols
        crew.adopt(walker, start)
        current = best = walker.current()
        unpriced, size, homes = self._load(current), 30.0, site["batch_of"][: crew.program.orders]
        waiting, slots = walker.search.plan.waiting, walker.slots_in_use
        if len(slots) > self._market.batches:
            homes[homes == slots[site["slot_cost"][slots].argmax()]] = waiting
        while not crew.past(walker, until):
            slack = self._chance.exponential(_WARMTH * temperature)
            more = self._market.batches - len(np.unique(homes[homes != waiting]))
            changed = self._recombine(
                self._site.address, int(size), int(min(slack / self._market.unit, _DEAREST)), more
            )
            work = int(site["notes"][cover.WORK])
            size = min(max(size + (0.5 if work < _STEP_WORK else -0.5), 8), cover.MOST_FREED)
            walker.counters["scored"] += (work + 4 * len(self._market.columns)) // _WORK_PER_MOVE + 500
            if changed and (crew.program.model.leave_out or waiting not in homes):
                crew.adopt(walker, self._proposal(current))
                crew.dispatch(walker)
                if self._unpriced() - unpriced > slack + 1e-6 * abs(unpriced):
                    crew.adopt(walker, current)
                current = walker.current()
                unpriced, best = self._load(current), min(best, current, key=lambda plan: plan.rank)
        return best.rank < start.rank

    def _proposal(self, current: Snapshot) -> Snapshot:
        batch_of, policy = (self._site.symbols[name] for name in ("batch_of", "policy"))
        return current.regrouped(
            batch_of[: len(current.batch_of)].astype(np.int32), policy[: len(current.policy)].astype(np.int32)
        )

    def _unpriced(self) -> float:
        """What the walker's plan costs, beyond its columns."""
        walker = self._walker
        return float(self._weights @ walker.search.rules.value - (walker.shares() @ self._market.price).sum())

    def _load(self, plan: Snapshot) -> float:
        site, walker = self._site.symbols, self._walker
        site["batch_of"][: len(plan.batch_of)], site["policy"][: len(plan.policy)] = (
            plan.batch_of,
            plan.policy,
        )
        site["slot_cost"][walker.slots_in_use] = self._market.costs_of(walker.columns())
        return self._unpriced()
