"""The linear relaxation of set partitioning, on GLOP. Its duals say which columns a good plan can have."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pickrule.engine.partition.columns import WAITS, Columns, Duals, Floats, Longs

_ADDED_AT_ONCE = 300
_TOLERANCE = 1e-7


class Relaxation:
    """Only columns that can lower the cost are ever put into the model.

    A row may be broken, for `breach` times the cost of the dearest column.
    """

    def __init__(
        self, columns: Columns, price: Floats, orders: int, go_on: Callable[[], bool], breach: float = 20
    ) -> None:
        from ortools.linear_solver import pywraplp  # slow to load, and most searches never get here

        self.columns, self._go_on = columns, go_on
        self._unit = float(np.abs(columns.shares @ price).max(initial=0)) or 1.0
        self._price: Floats = price / self._unit
        self._costs: Floats = columns.shares @ self._price
        self._solver: Any = pywraplp.Solver.CreateSolver("GLOP")
        self._solver.SetSolverSpecificParametersAsString("use_preprocessing: false")  # so it can start warm
        self._objective = self._solver.Objective()
        self._rows = [self._solver.Constraint(1, 1) for _ in range(orders + 1)]  # the last counts batches
        self._variables: dict[int, Any] = {}  # of the columns in the model that have only free orders
        self._unused = np.ones(len(columns), bool)
        self.free = np.ones(orders, bool)  # the orders that are in no fixed column
        for row in range(orders + 1):
            self._add([row], breach)
        self._add([orders], breach, -1)

    def _add(self, rows: list[int], cost: float, factor: int = 1) -> Any:
        variable = self._solver.NumVar(0, np.inf, "")
        self._objective.SetCoefficient(variable, cost)
        for row in rows:
            self._rows[row].SetCoefficient(variable, factor)
        return variable

    def include(self, chosen: Longs) -> None:
        for column in chosen[self._unused[chosen]].tolist():
            counted = [len(self.free)] * bool(self.columns.policy[column] != WAITS)
            self._variables[column] = self._add(self.columns.orders_of(column) + counted, self._costs[column])
        self._unused[chosen] = False

    def extend(self, more: Columns) -> None:
        """Puts new columns into the model."""
        before, self.columns = len(self.columns), Columns.joined([self.columns, more])
        self._costs = np.append(self._costs, more.shares @ self._price)
        self._unused = np.append(self._unused, np.ones(len(more), bool))
        self.include(np.arange(before, len(self.columns)))

    def fix(self, column: int) -> None:
        """From now on the plan has this column, which is in the model."""
        self._variables.pop(column).SetLb(1)
        self.free[self.columns.orders_of(column)] = False
        barred = self.columns.sums((~self.free).astype(np.int64)) > 0
        self._unused &= ~barred
        for other in [other for other in self._variables if barred[other]]:
            self._variables.pop(other).SetUb(0)

    def in_use(self) -> tuple[Longs, Floats]:
        """The columns of the last solution that are not fixed, and how much it has of each."""
        amounts = np.array([variable.solution_value() for variable in self._variables.values()])
        return np.array(list(self._variables), np.int64)[amounts > 1e-6], amounts[amounts > 1e-6]

    def solve(self, least: int, most: int) -> Duals | None:
        """For plans of so many batches. None if it fails; if time runs out, reduced costs may be below 0."""
        self._rows[-1].SetBounds(least, most)
        while self._solver.Solve() == self._solver.OPTIMAL:
            *credit, per_batch = (row.dual_value() for row in self._rows)
            credits = self.columns.sums(np.array(credit)) + per_batch * (self.columns.policy != WAITS)
            reduced, unit = self._costs - credits, self._unit
            better = np.flatnonzero((reduced < -_TOLERANCE) & self._unused)
            if len(better) == 0 or not self._go_on():
                value, batches = self._objective.Value(), self._solver.ComputeConstraintActivities()[-1]
                return Duals(value * unit, batches, np.array(credit) * unit, per_batch * unit, reduced * unit)
            # The very best are much alike, so some are taken from further down.
            ranks = np.unique(np.minimum(np.arange(_ADDED_AT_ONCE) ** 1.3, len(better) - 1).astype(int))
            self.include(better[np.argsort(reduced[better], kind="stable")[ranks]])
        return None
