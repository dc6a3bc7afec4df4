"""The linear relaxation of set partitioning, on GLOP. Its duals say which columns a good plan can have."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from ortools.linear_solver import pywraplp

from pickrule.engine.partition.columns import WAITS, Columns, Floats

_ADDED_AT_ONCE = 300
_TOLERANCE = 1e-7
_BREACH = 20  # what it costs to break a row, in the costs of the dearest column


@dataclass(frozen=True)
class Duals:
    """A plan costs all the `credit`, plus `per_batch` for each batch, plus its columns' `reduced` costs."""

    value: float
    batches: float
    credit: Floats
    per_batch: float
    reduced: Floats


class Relaxation:
    """Only columns that can lower the cost are ever put into the model."""

    def __init__(self, columns: Columns, costs: Floats, orders: int, go_on: Callable[[], bool]) -> None:
        self._columns, self._go_on = columns, go_on
        self._unit = float(np.abs(costs).max(initial=0)) or 1.0
        self._costs: Floats = costs / self._unit
        self._counted = np.not_equal(columns.policy, WAITS)
        self._solver: Any = pywraplp.Solver.CreateSolver("GLOP")
        self._solver.SetSolverSpecificParametersAsString("use_preprocessing: false")  # so it can start warm
        self._rows = [self._solver.Constraint(1, 1) for _ in range(orders)] + [
            self._solver.Constraint(0, orders)
        ]
        self._present = np.zeros(len(columns), bool)
        for row in range(orders + 1):
            self._add([row], _BREACH)
        self._add([orders], _BREACH, -1)

    def _add(self, rows: list[int], cost: float, factor: int = 1) -> None:
        variable = self._solver.NumVar(0, self._solver.infinity(), "")
        self._solver.Objective().SetCoefficient(variable, cost)
        for row in rows:
            self._rows[row].SetCoefficient(variable, factor)

    def include(self, chosen: Any) -> None:
        for column in chosen[~self._present[chosen]].tolist():
            rows = self._columns.orders_of(column) + [len(self._rows) - 1] * bool(self._counted[column])
            self._add(rows, self._costs[column])
        self._present[chosen] = True

    def solve(self, least: int, most: int) -> Duals | None:
        """For plans of so many batches. None if it fails; if time runs out, reduced costs may be below 0."""
        self._rows[-1].SetBounds(least, most)
        while self._solver.Solve() == pywraplp.Solver.OPTIMAL:
            *credit, per_batch = (row.dual_value() for row in self._rows)
            reduced = self._costs - self._columns.sums(np.array(credit)) - per_batch * self._counted
            better = np.flatnonzero((reduced < -_TOLERANCE) & ~self._present)
            if len(better) == 0 or not self._go_on():
                value, batches, unit = (
                    self._solver.Objective().Value(),
                    self._solver.ComputeConstraintActivities()[-1],
                    self._unit,
                )
                return Duals(value * unit, batches, np.array(credit) * unit, per_batch * unit, reduced * unit)
            # The very best are much alike, so some are taken from further down.
            ranks = np.unique(np.minimum(np.arange(_ADDED_AT_ONCE) ** 1.3, len(better) - 1).astype(int))
            self.include(better[np.argsort(reduced[better], kind="stable")[ranks]])
        return None
