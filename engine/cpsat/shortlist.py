"""Which listed batches go into the model, and the least that a plan with any other can cost."""

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import combinations

import numpy as np

from pickrule.dsl.exact import Number
from pickrule.engine.analysis.linear import addends, is_batch_sum, reads_plan
from pickrule.engine.analysis.program import Program
from pickrule.engine.cpsat.layouts import Column
from pickrule.engine.cpsat.sizing import on_constants
from pickrule.engine.partition.columns import Columns, Floats
from pickrule.engine.partition.listing import Listing
from pickrule.engine.partition.relaxation import Relaxation

FIRST_SIZE = 3000
_FEW = 300


def every_batch(program: Program) -> list[Column] | None:
    """All sets of orders under all policies, if those are so few that no rule need thin them out."""
    orders = range(program.orders)
    if 2**program.orders * program.policies > _FEW:
        return None
    sets = (chosen for size in orders for chosen in combinations(orders, size + 1))
    return sorted((chosen, policy) for chosen in sets for policy in range(program.policies))


class Shortlist:
    """`least` has, for each column, a bound on the highest priority's cost in any plan that has it."""

    def __init__(self, listing: Listing, program: Program, go_on: Callable[[], bool]) -> None:
        self._columns, self.certain = listing.columns, listing.certain
        self._least = np.full(len(listing.columns), -np.inf)
        self._scale = program.levels[0].scale if program.levels else 1
        if len(listing.columns) > FIRST_SIZE and program.levels:
            level = program.levels[0]
            price = sum(
                level.factor(term) * listing.factors[program.terms.index(term)] for term in level.terms
            )
            self._least = _bounds(listing.columns, np.asarray(price), program, go_on) + _rest_at_least(
                program
            )
        self._order = np.argsort(self._least, kind="stable")

    def __len__(self) -> int:
        return len(self._columns)

    def needed(self, cost: Number) -> int:
        """How many can be in a plan that costs no more than that."""
        return int((self._least <= int(cost * self._scale)).sum())

    def take(self, count: int) -> tuple[list[Column], Number | float]:
        """The most promising, and every order alone; and the least that a plan with another costs."""
        columns = self._columns
        chosen = np.union1d(self._order[:count], np.flatnonzero(np.diff(columns.starts) == 1))
        outside = float(self._least[self._order[count]]) if count < len(self) else math.inf
        taken = sorted((tuple(columns.orders_of(n)), int(columns.policy[n])) for n in chosen)
        return taken, Fraction(int(outside), self._scale) if math.isfinite(outside) else outside


def _bounds(listed: Columns, price: Floats, program: Program, go_on: Callable[[], bool]) -> Floats:
    """Any duals give a bound, so it does not rest on the solver's accuracy.

    A plan has a whole number of batches, so those below and above the relaxation's are bounded apart.
    """
    orders = program.orders
    columns = Columns.joined([listed, Columns.waiting(orders * program.model.leave_out, len(price))])
    dearest = (np.abs(columns.shares) @ np.abs(price)).max()
    relaxation, bounds = Relaxation(columns, price, orders, go_on), []
    free = relaxation.solve(0, orders)
    fewer = min(math.floor(free.batches), orders - 1) if free else 0
    for least, most in ((0, fewer), (fewer + 1, orders)):
        duals = relaxation.solve(least, most)
        if duals is None:
            return np.full(len(listed), -np.inf)
        rounding = 1e-12 * orders * (dearest + np.abs(duals.credit).sum() + abs(duals.per_batch))
        base = duals.credit.sum() + min(duals.per_batch * least, duals.per_batch * most) - rounding
        bounds.append(
            base + orders * min(duals.reduced.min(), 0) + np.maximum(duals.reduced[: len(listed)], 0)
        )
    lowest: Floats = np.ceil(np.minimum(*bounds))
    return lowest


def _rest_at_least(program: Program) -> float:
    """Of the parts of the highest priority that columns do not price."""
    level, constants, least = program.levels[0], on_constants(lambda: None), 0
    for term in level.terms:
        for factor, part in addends(term.formula, program.ranges, level.factor(term)):
            if not is_batch_sum(part):
                value = None if reads_plan(part) else constants.number(part, {})
                least += min(
                    factor * end for end in ([value] if isinstance(value, int) else program.ranges.of(part))
                )
    return least if abs(least) < 2**50 else -math.inf  # past that, floats lose whole units
