"""The relaxation of choosing columns, on GLOP, and the bound that any duals of it give."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pickrule.engine.analysis.counts import Policies
from pickrule.engine.columns.cuts import Cut, coefficients
from pickrule.engine.columns.goal import Goal
from pickrule.engine.columns.node import Node
from pickrule.engine.partition.columns import WAITS, Columns, Floats, Longs

_SETTINGS = "use_preprocessing: false use_scaling: false dual_feasibility_tolerance: 1e-11"
_ROUNDING = 1e-13


@dataclass(frozen=True)
class Prices:
    """A column's reduced cost is its shares at `price`, less `credit`, plus `fixed` and the cuts' penalties.

    `fixed` is by policy, with 0 at the end for WAITS. All is in the aim's units, unless the aim is `ignored`.
    """

    price: Floats
    credit: Floats
    fixed: Floats
    cuts: Sequence[Cut]
    penalties: Floats
    ignored: bool
    base: float  # what a plan costs at least, but for its columns and its number of batches
    counts: Longs  # the numbers that it may have
    by_count: Floats  # and what each adds
    doubt: float  # the most that rounding can have added to a bound

    def bound(self, least: float) -> float:
        """If no batch has a reduced cost below that. It does not rest on the solver's accuracy."""
        return self.base + float((self.by_count + min(least, 0) * self.counts).min()) - self.doubt


@dataclass(frozen=True)
class Solution:
    value: float
    used: Columns
    amounts: Floats
    mixes: dict[Policies, dict[int, float]]  # for each count, the numbers that it is a mean of
    breaks_rows: bool
    prices: Prices


class Master:
    """A row may be broken, at a price. Every line is divided by its `unit`, so that values are near 1."""

    def __init__(self, goal: Goal, columns: Columns) -> None:
        self._goal, self._orders = goal, goal.orders
        self._units, self.weight, self.work = self._units_for(columns), 1 / 20, 0
        self._node: Node | None = None
        self._build(columns.only(np.arange(0)), [])

    def _units_for(self, columns: Columns) -> Floats:
        goal = self._goal
        sizes = np.abs(columns.shares @ goal.prices.T), np.abs(goal.prices.T), [goal.steepest]
        units: Floats = np.concatenate(sizes).max(axis=0, initial=1)
        return units

    @property
    def unit(self) -> float:
        return float(self._units[0])

    def rescale(self) -> bool:
        """If its columns have outgrown the units."""
        units = self._units_for(self.columns)
        if grown := bool((units > 2 * self._units).any()):
            self._units = np.maximum(units, self._units)
            self._build(self.columns, self.cuts)
        return grown

    def _build(self, columns: Columns, cuts: Sequence[Cut]) -> None:
        from ortools.linear_solver import (
            linear_solver_pb2,
            pywraplp,
        )  # slow to load, and large plans need none

        self._response = linear_solver_pb2.MPSolutionResponse
        self._solver: Any = pywraplp.Solver.CreateSolver("GLOP")
        self._tightened = self._solved = False
        row, goal = self._solver.Constraint, self._goal
        self._objective, self._rows = self._solver.Objective(), [row(1, 1) for _ in range(self._orders)]
        self._links = {policies: row(0, 0) for policies in goal.tables}
        self._limits = [row(-np.inf, 0) for _ in goal.prices[1:]]
        self._wholes = {policies: row(1, 1) for policies in goal.tables}
        self._first_cut = self._solver.NumConstraints()
        self._costs: list[tuple[Any, float]] = []
        rows = [(own, 1) for own in (*self._rows, *self._links.values())]
        rows += [(own, -1) for own in (*self._links.values(), *self._limits)]
        for own, sign in rows:
            slack = self._solver.NumVar(0, np.inf, "")
            self._objective.SetCoefficient(slack, 1)
            own.SetCoefficient(slack, sign)
        self._slacks = len(rows)
        self._numbers: dict[tuple[Policies, int], Any] = {}
        self.columns, self.cuts = columns.only(np.arange(0)), list[Cut]()
        self._variables: list[Any] = []
        self._cut_rows: list[Any] = []
        self._indices, self._codes, self._open = np.zeros(0, int), np.zeros(0, np.int64), np.zeros(0, bool)
        self._column_idle, self._cut_idle = np.zeros(0, int), np.zeros(0, int)
        self.add_cuts(cuts)
        self.add(columns)
        if self._node:
            self.restrict(self._node)

    def _variable(self, values: Sequence[float]) -> Any:
        """With its value in each line."""
        variable = self._solver.NumVar(0, np.inf, "")
        self._costs.append((variable, values[0] / self.unit))
        self._objective.SetCoefficient(variable, self.weight * values[0] / self.unit)
        for row, value, unit in zip(self._limits, values[1:], self._units[1:], strict=True):
            row.SetCoefficient(variable, value / unit)
        return variable

    def is_new(self, columns: Columns) -> NDArray[np.bool_]:
        return ~np.isin(columns.codes(self._orders), self._codes)

    def add(self, columns: Columns) -> int:
        """Those that are new, and returns how many. The node must admit them."""
        columns = columns.only(np.flatnonzero(self.is_new(columns))).distinct(self._orders)
        values = (columns.shares @ self._goal.prices.T).tolist()
        in_cuts = coefficients(self.cuts, columns.matrix(self._orders))
        for n, policy in enumerate(columns.policy.tolist()):
            variable = self._variable(values[n])
            for order in columns.orders_of(n):
                self._rows[order].SetCoefficient(variable, 1)
            for policies, row in self._links.items():
                if policy in policies:
                    row.SetCoefficient(variable, 1)
            for cut in np.flatnonzero(in_cuts[n]).tolist():
                self._cut_rows[cut].SetCoefficient(variable, float(in_cuts[n, cut]))
            self._variables.append(variable)
        count, end = len(columns), self._solver.NumVariables()
        self.columns = Columns.joined([self.columns, columns])
        self._indices = np.append(self._indices, np.arange(end - count, end))
        self._codes = np.append(self._codes, columns.codes(self._orders))
        self._open = np.append(self._open, np.ones(count, bool))
        self._column_idle = np.append(self._column_idle, np.zeros(count, int))
        self.work += 200 * count
        return count

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        for cut, factors in zip(cuts, coefficients(cuts, self.columns.matrix(self._orders)).T, strict=True):
            row, where = self._solver.Constraint(-np.inf, cut.most), np.flatnonzero(factors)
            for column, factor in zip(where.tolist(), factors[where].tolist(), strict=True):
                row.SetCoefficient(self._variables[column], factor)
            self._cut_rows.append(row)
            self._tightened = True
        self.cuts, self._cut_idle = [*self.cuts, *cuts], np.append(self._cut_idle, np.zeros(len(cuts), int))

    def tidy(self) -> None:
        """Drops the columns and cuts that have long been idle, if there are many."""
        keep, cuts = 5 * self._orders + 100, np.flatnonzero(self._cut_idle < 3).tolist()
        if len(self.columns) > 2.5 * keep or len(self.cuts) > 1.5 * len(cuts) + 30:
            busiest = np.sort(np.argsort(self._column_idle, kind="stable")[:keep])
            self._build(self.columns.only(busiest), [self.cuts[n] for n in cuts])

    def restrict(self, node: Node) -> None:
        self._node, goal, self._tightened = node, self._goal, True
        admitted = node.admits(self.columns, self._orders)
        for n in np.flatnonzero(admitted != self._open).tolist():
            self._variables[n].SetUb(np.inf if admitted[n] else 0)
        self._open = admitted
        for policies, table in goal.tables.items():
            for number in table.corners(*node.counts[policies]):
                if (policies, number) not in self._numbers:
                    variable = self._numbers[policies, number] = self._variable(
                        table.values[:, number].tolist()
                    )
                    self._links[policies].SetCoefficient(variable, -number)
                    self._wholes[policies].SetCoefficient(variable, 1)
        for (policies, number), variable in self._numbers.items():
            variable.SetUb(np.inf if node.counts[policies][0] <= number <= node.counts[policies][1] else 0)
        self._constants = np.array(goal.constants(node.counts), float)
        for row, constant, unit in zip(self._limits, self._constants[1:], self._units[1:], strict=True):
            row.SetUb(-constant / unit)

    def reweigh(self, weight: float) -> None:
        """Of the aim, against breaking a row."""
        if weight != self.weight:
            self.weight = weight
            for variable, cost in self._costs:
                self._objective.SetCoefficient(variable, weight * cost)

    def solve(self, seconds: float) -> Solution | None:
        """None if the solver fails, or time runs out."""
        for afresh in (False, True):
            if afresh:
                self._build(self.columns, self.cuts)
            self._solver.SetTimeLimit(0 if seconds == math.inf else max(int(1000 * seconds), 1))
            # GLOP starts warm with the primal method after new columns, and with the dual after the rest.
            method = f"use_dual_simplex: {str(self._tightened and self._solved).lower()}"
            self._solver.SetSolverSpecificParametersAsString(f"{_SETTINGS} {method}")
            self._tightened, self._solved = False, True
            status = self._solver.Solve()
            size = self._solver.NumConstraints() + len(self.columns) // 4
            self.work += (self._solver.iterations() + 20) * size // 2
            if status == self._solver.OPTIMAL:
                return self._solution()
            if status in (self._solver.FEASIBLE, self._solver.NOT_SOLVED):
                break
        return None

    def _solution(self) -> Solution:
        response = self._response()
        self._solver.FillSolutionResponseProto(response)
        values, duals = np.array(response.variable_value), np.array(response.dual_value)
        amounts = values[self._indices]
        used = np.flatnonzero(amounts > 1e-6)
        near = self._open & (np.array(response.reduced_cost)[self._indices] < 1e-3 * self.weight)
        self._column_idle = np.where(near, 1, self._column_idle + 1)
        self._column_idle[used] = 0
        self._cut_idle = np.where(duals[self._first_cut :] < -1e-12, 0, self._cut_idle + 1)
        mixes: dict[Policies, dict[int, float]] = {policies: {} for policies in self._links}
        for (policies, number), variable in self._numbers.items():
            if (amount := values[variable.index()]) > 1e-6:
                mixes[policies][number] = amount
        scale = self.unit / (self.weight or 1)
        value = response.objective_value * scale + self._constants[0]
        broken = values[: self._slacks].sum() > 1e-6
        return Solution(
            value, self.columns.only(used), amounts[used], mixes, broken, self._prices(duals * scale)
        )

    def _prices(self, duals: Floats) -> Prices:
        goal, node, ignored = self._goal, self._node, self.weight == 0
        assert node is not None
        credit, links, limits = np.split(
            duals, np.cumsum([self._orders, len(self._links), len(self._limits)])
        )[:3]
        lines = np.append(float(not ignored), np.maximum(-limits, 0) / self._units[1:])
        binding = np.flatnonzero(duals[self._first_cut :] < 0)
        cuts, penalties = [self.cuts[n] for n in binding.tolist()], -duals[self._first_cut + binding]
        parts = [credit, lines * self._constants, -penalties * [cut.most for cut in cuts]]
        parts += [np.minimum(-credit, 0)] * goal.leave_out
        fixed, by_count = np.zeros(goal.policies + 1), {}
        for (policies, table), link in zip(goal.tables.items(), links, strict=True):
            fixed[list(policies)] -= link
            numbers = table.within(*node.counts[policies])
            by_count[policies] = numbers, lines @ table.values[:, numbers] + link * numbers
        assert fixed[WAITS] == 0
        size = sum(
            np.abs(part).sum() for part in (*parts, *(added for _, added in by_count.values())) if len(part)
        )
        counts, added = by_count.pop(goal.everyone)
        base = sum(part.sum() for part in parts) + sum(own.min() for _, own in by_count.values())
        doubt = _ROUNDING * (size + self._orders * (lines @ self._units + np.abs(fixed).max()))
        return Prices(
            lines @ goal.prices, credit, fixed, cuts, penalties, ignored, base, counts, added, doubt
        )
