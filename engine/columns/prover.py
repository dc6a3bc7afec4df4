"""Proves a search's best plan, or betters it, one priority after another."""

from dataclasses import replace

import numpy as np

from pickrule.engine.cls.crew import Crew
from pickrule.engine.columns.budget import Budget, Spent
from pickrule.engine.columns.goal import Goal
from pickrule.engine.columns.pricing import Pricer, Unsure
from pickrule.engine.columns.relaxing import Relaxer
from pickrule.engine.columns.tree import Tree
from pickrule.engine.generate.pool import OPEN
from pickrule.engine.partition.bench import Workshop
from pickrule.engine.partition.columns import WAITS, Columns, admit_valid, open_pool
from pickrule.engine.partition.tariff import Line

MOST_ORDERS = 1000


class Prover:
    """It raises the crew's `floors`, and gives the crew the plans and the batches that it finds.

    Make it before the search, so that the pool keeps the batches that the search passes through.
    """

    def __init__(self, workshop: Workshop, crew: Crew) -> None:
        self._crew, self._workshop, self._tariff, self._budget = crew, workshop, workshop.tariff, Budget(crew)
        self._level, self._held = 0, list[Line]()
        self._pricer: Pricer | None = None
        self._tree: Tree | None = None
        self.is_done = self.refuted = False  # it can do no more; no plan is valid
        for walker in crew.walkers:
            assert walker.pool is not None
            admit_valid(crew.program, walker.pool, walker.arrays)
            open_pool(walker.arrays)

    @property
    def is_hopeful(self) -> bool:
        return not self.is_done and self._tree is not None and self._tree.is_listed

    def run(self, until: float) -> None:
        crew, self._budget.until = self._crew, until
        crew.activity = "Proving"
        try:
            while not self.is_done:
                self._settle_level()
        except Spent:
            pass
        except Unsure:
            self.is_done = True
        if self._tree and crew.floors and not self.refuted:
            crew.floors[self._level] = max(crew.floors[self._level], self._tree.bound)
            crew.known = [self._relaxer.promising(), *crew.known[-1:]]

    def _settle_level(self) -> None:
        crew, level, aims = self._crew, self._level, self._tariff.aims
        if self._cost() is None or (aims and self._cost() != crew.floors[level]):
            self._tree = self._tree or self._plant()
            self._tree.run()
            if self._tree.bound < self._cutoff():
                self.is_done = True
                return
        cost = self._cost()
        if cost is not None and aims:
            crew.floors[level] = cost
            self._held.append(replace(aims[level], constant=aims[level].constant - cost))
        self.refuted, self._tree = cost is None, None
        self.is_done = self.refuted or level + 1 >= len(aims)
        self._level += not self.is_done

    def _cost(self) -> int | None:
        """Of the best plan at the present priority, if it is valid."""
        violation, *costs = min(walker.best_rank for walker in self._crew.walkers)
        return None if violation else costs[self._level] if self._tariff.aims else 0

    def _cutoff(self) -> int:
        cost, levels = self._cost(), self._crew.program.levels
        return cost if cost is not None else levels[self._level].ceiling + 1 if levels else 1

    def _plant(self) -> Tree:
        crew, tariff, model = self._crew, self._tariff, self._crew.program.model
        self._budget.check()
        self._pricer = pricer = self._pricer or Pricer(self._workshop, self._budget)
        aim = tariff.aims[self._level] if tariff.aims else Line()
        goal, frozen = Goal(tariff, aim, self._held), model.earlier.frozen
        given = [pricer.scored(Columns.of([b.orders for b in frozen], [b.policy or 0 for b in frozen]))]
        if model.leave_out:
            given.append(Columns.waiting(goal.orders, tariff.width).only(np.flatnonzero(crew.movable)))
        step = 1 if tariff.obstacles else tariff.step(aim)
        self._relaxer = Relaxer(
            goal, tariff, pricer, self._budget, self._cutoff, step, self._known(), Columns.joined(given)
        )
        self._relaxer.anchor = self._cost
        lines = model.data.links["order"].rows_with
        sizes = np.array([len(lines[order]) for order in range(goal.orders)], float)
        return Tree(goal, self._relaxer, crew.floors[self._level] if crew.floors else 0, self._offer, sizes)

    def _known(self) -> Columns:
        """The best plan's batches, then the pool's."""
        crew, leader, tariff = self._crew, self._crew.walkers[0], self._tariff
        crew.adopt(leader, crew.best())
        pools = [Columns.from_pool(walker.arrays, tariff.width) for walker in crew.walkers]
        for walker in crew.walkers:
            walker.arrays["pool_count"][OPEN] = 0
        known = Columns.joined([leader.columns(), *crew.known, *pools]).distinct(crew.program.orders)
        usable = (known.policy != WAITS) & (known.sums((~crew.movable).astype(np.int64)) == 0)
        return known.only(np.flatnonzero(usable & ~known.shares[:, tariff.forbidden].any(axis=1)))

    def _offer(self, plan: Columns) -> None:
        """The search scores it, and keeps it if it is the best."""
        crew, leader = self._crew, self._crew.walkers[0]
        best = crew.best()
        batch_of, policy = best.batch_of.copy(), best.policy.copy()
        free = np.setdiff1d(np.arange(crew.program.orders), best.batch_of[~crew.movable]).tolist()
        for column in range(len(plan)):
            orders, waits = plan.orders_of(column), plan.policy[column] == WAITS
            if waits:
                batch_of[orders] = leader.search.plan.waiting
            elif crew.movable[orders[0]]:
                batch_of[orders], policy[free[-1]] = free[-1], plan.policy[column]
                free.pop()
        crew.adopt(leader, best.regrouped(batch_of, policy))
        crew.dispatch(leader)
