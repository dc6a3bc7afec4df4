"""Looks for batches that would lower the relaxation's cost, by local search on the generated rules."""

import ctypes
from collections.abc import Callable

import numpy as np

from pickrule.engine.analysis.program import Program
from pickrule.engine.generate.functions import Generated
from pickrule.engine.generate.pool import COLUMNS, OPEN
from pickrule.engine.native.machine import Native
from pickrule.engine.partition.columns import (
    Columns,
    Duals,
    Floats,
    Longs,
    bench_for,
    judges_each_batch,
    open_pool,
)

_STEPS = 50
_GROWN_ANEW = 0.7  # the share of searches that keep only an order or two of their start
_MOST_RETURNED = 150
_WANDER = ctypes.CFUNCTYPE(*[ctypes.c_int64] * 7, ctypes.c_double)


class Pricer:
    """For one thread. It may miss such batches, so it proves nothing. `tried` counts those it scores."""

    def __init__(
        self, program: Program, generated: Generated, native: Native, price: Floats, seed: int
    ) -> None:
        self._program, self._price, self._native = program, price, native
        self._table, self._supplied = bench_for(program, generated)
        self._wander, self._chance = _WANDER(native.address("wander")), np.random.default_rng(seed)
        self._table.symbols["pool_price"][: len(price)] = price
        self._table.symbols["weight"][: len(program.terms)] = [
            judges_each_batch(term, program) for term in program.terms
        ]
        self.tried = 0

    def better(
        self, duals: Duals, starts: Columns, free: Longs, heat: float, go_on: Callable[[], bool]
    ) -> Columns:
        """The best few of the `free` orders that it finds from each start."""
        arrays, chance, ends = self._table.symbols, self._chance, [0]
        open_pool(arrays)
        arrays["pool_limit"][0] = duals.per_batch - heat / 100
        arrays["pool_credit"][: len(duals.credit)], arrays["pool_free"][: len(free)] = duals.credit, free
        largest = int(np.diff(starts.starts).max(initial=0)) + 2
        lots = chance.random((len(starts), 3)).tolist(), chance.integers(1 << 62, size=len(starts)).tolist()
        for start, ((anew, which, warmth), seed) in enumerate(zip(*lots, strict=True)):
            orders = starts.orders_of(start)
            if anew < _GROWN_ANEW:
                first = int(which * len(orders))
                orders = orders[first : first + 1 + seed % 2]
            arrays["members"][: len(orders)] = orders
            arrays["size"][0], arrays["policy"][0] = len(orders), starts.policy[start]
            self.tried += self._wander(
                self._table.address,
                _STEPS,
                self._program.policies,
                len(free),
                largest,
                seed,
                heat * (0.3 + warmth),
            )
            ends.append(int(arrays["pool_count"][COLUMNS]))
            if not (arrays["pool_count"][OPEN] and go_on()):
                break
        found = Columns.from_pool(arrays, len(self._price))
        source = np.repeat(np.arange(len(ends) - 1), np.diff(ends))
        ranked = np.lexsort((found.shares @ self._price - found.sums(duals.credit), source))
        place = np.arange(len(found)) - np.array(ends)[source]
        return found.only(ranked[place < max(_MOST_RETURNED // len(ends), 1)])
