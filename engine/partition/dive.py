"""Builds a plan from the relaxation: fixes its most used batch, prices new ones for the rest, and repeats.

This finds batches that annealing seldom forms, where a cost falls only once several orders have changed.
"""

from collections.abc import Callable

import numpy as np

from pickrule.engine.partition.columns import WAITS, Columns, Duals, Floats, Longs
from pickrule.engine.partition.pricing import Pricer
from pickrule.engine.partition.relaxation import Relaxation

_FIRST_ROUNDS, _LATER_ROUNDS = 25, 2  # of pricing, before any batch is fixed and after each
_BREACH = 0.6  # low, which steadies the duals, and lets the last orders have a batch more
_DOUBT = 0.3  # of how much a batch is used, so that dives differ
_LAST_ORDERS = 28  # are left to annealing
_CARRIED = 500


class Diver:
    """For one thread. `go_on` gets the work done since it was last asked, in batches scored."""

    def __init__(
        self, pricer: Pricer, orders: int, price: Floats, heat: float, go_on: Callable[[int], bool], seed: int
    ) -> None:
        self._pricer, self._orders, self._price, self._heat, self._spend = pricer, orders, price, heat, go_on
        self._chance = np.random.default_rng(seed)
        self._carried = Columns.waiting(0, len(price))
        self._rounds = _FIRST_ROUNDS

    def dive(self, known: Columns, batches: int) -> tuple[Columns, Columns]:
        """Most of a plan of so many batches, and all the columns that it looked at."""
        columns = Columns.joined([known, self._carried]).distinct(self._orders)
        relaxation = Relaxation(columns, self._price, self._orders, self._go_on, _BREACH)
        relaxation.include(np.arange(len(columns)))
        duals, fixed = self._settle(relaxation, batches, self._rounds), list[int]()
        if duals:
            self._carried = relaxation.columns.only(np.argsort(duals.reduced, kind="stable")[:_CARRIED])
            self._rounds = 2 * _LATER_ROUNDS
        while duals and relaxation.free.sum() > _LAST_ORDERS:
            used, amounts = _in_use(relaxation)
            if len(used) == 0:
                break
            favourite = np.argmax(amounts * self._chance.uniform(1 - _DOUBT, 1, len(used)))
            for column in (used[amounts > 0.99] if amounts[favourite] > 0.99 else used[[favourite]]).tolist():
                relaxation.fix(column)
                fixed.append(column)
            duals = self._settle(relaxation, batches, _LATER_ROUNDS)
        return relaxation.columns.only(np.array(fixed, np.int64)), relaxation.columns

    def _settle(self, relaxation: Relaxation, batches: int, rounds: int) -> Duals | None:
        for left in range(rounds, -1, -1):
            duals = relaxation.solve(batches, batches)
            if duals is None or not self._spend(200 * self._orders):
                return None
            if left:
                starts, free = (
                    relaxation.columns.only(_in_use(relaxation)[0]),
                    np.flatnonzero(relaxation.free),
                )
                found = self._pricer.better(duals, starts, free, self._heat, self._go_on)
                if len(found) == 0:
                    break
                relaxation.extend(found)
        return duals

    def _go_on(self) -> bool:
        tried, self._pricer.tried = self._pricer.tried, 0
        return self._spend(tried)


def _in_use(relaxation: Relaxation) -> tuple[Longs, Floats]:
    used, amounts = relaxation.in_use()
    real = relaxation.columns.policy[used] != WAITS
    return used[real], amounts[real]
