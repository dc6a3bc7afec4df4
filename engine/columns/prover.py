"""Proves a search's best plan, or betters it, one priority after another."""

from dataclasses import replace

import numpy as np

from pickrule.engine.cls.engine import Search
from pickrule.engine.columns.budget import Budget, Spent
from pickrule.engine.columns.goal import Goal
from pickrule.engine.columns.pricing import Pricer, Unsure
from pickrule.engine.columns.relaxing import Relaxer
from pickrule.engine.columns.tree import Tree
from pickrule.engine.generate.pool import OPEN
from pickrule.engine.outcome import Conflict, Outcome
from pickrule.engine.partition.bench import Workshop
from pickrule.engine.partition.columns import WAITS, Columns, admit_valid, open_pool
from pickrule.engine.partition.floors import cheap_floors
from pickrule.engine.partition.tariff import Line

_MOST_ORDERS = 1000  # past that, a relaxation takes minutes
_REACH = ((150, 12), (400, 4))  # orders, and the mean size of a batch, up to which a bound usually comes soon
_FIRST_SHARE, _FIRST_MOVES = 0.1, 1500  # of the first search; the second over the square of the orders
_NEAR = 0.45  # of the first gap, once closed


class Prover:
    """It raises the crew's `floors`, and gives the crew the plans and the batches that it finds."""

    def __init__(self, workshop: Workshop, search: Search) -> None:
        self._search, self._crew, self._budget = search, search.crew, Budget(search.crew)
        self._workshop, self._tariff, program = workshop, workshop.tariff, workshop.program
        self._level, self._held = 0, list[Line]()
        self._pricer: Pricer | None = None
        self._tree: Tree | None = None
        self._refuted = self.has_relaxed = False
        self.is_done = not (program.prices_batches and program.is_whole and program.orders <= _MOST_ORDERS)
        self._crew.floors = cheap_floors(workshop)

    @property
    def is_in_reach(self) -> bool:
        """Is it likely to repay time that the search could use?"""
        crew, tariff = self._crew, self._tariff
        batches = max(len(np.unique(crew.best().batch_of)), 1)
        small = any(crew.program.orders <= min(orders, size * batches) for orders, size in _REACH)
        priced = any(aim.prices or aim.pieces for aim in tariff.aims[:1]) or not tariff.aims
        whole = not any(rule.kind != "hard" for rule in tariff.obstacles)
        return not self.is_done and small and priced and (whole or not crew.program.timeline)

    @property
    def is_settled(self) -> bool:
        violation, *costs = self._rank()
        return self._refuted or (not violation and costs[: len(self._crew.floors)] == self._crew.floors)

    def is_near(self) -> bool:
        """To a proof, by how much of the gap it has closed."""
        return not (self.is_done or self._tariff.obstacles) and (
            self._tree is None or self._tree.closed > _NEAR
        )

    def prepare(self) -> None:
        """A short search, whose plan and pool it starts from."""
        crew = self._crew
        for walker in crew.walkers if not self.is_done else ():
            assert walker.pool is not None
            admit_valid(crew.program, walker.pool, walker.arrays)
            open_pool(walker.arrays)
        enough = crew.now(crew.walkers[0]) + _FIRST_MOVES * crew.program.orders**2 / crew.moves_in(1)
        self._search.improve(min(crew.share_of_rest(_FIRST_SHARE), enough))

    def run(self, until: float) -> None:
        """Up to that reading of the crew's clock."""
        crew, self._budget.until = self._crew, until
        crew.activity = "Proving"
        try:
            while not (self.is_done or self.is_settled):
                self._settle_level()
        except Spent:
            pass
        except Unsure:
            self.is_done = True
        if self._tree and crew.floors:
            self.has_relaxed |= self._tree.has_relaxed
            crew.floors[self._level] = max(crew.floors[self._level], self._tree.bound)
            crew.known = [self._relaxer.promising(), *crew.known[-1:]]

    def outcome(self, name: str | None = None) -> Outcome:
        found = self._search.outcome()
        found = replace(found, engine=name or ("columns" if self.has_relaxed else found.engine))
        if self._refuted:
            rules = (term.rule for term in self._crew.program.hard)
            return replace(found, proven=True, nearest=None, conflict=tuple(map(Conflict, rules)))
        return found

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
        self.has_relaxed |= self._tree is not None
        self._refuted, self._tree = cost is None, None
        self.is_done = self._refuted or level + 1 >= len(aims)
        self._level += not self.is_done

    def _rank(self) -> tuple[int, ...]:
        return min(walker.best_rank for walker in self._crew.walkers)

    def _cost(self) -> int | None:
        """Of the best plan at the present priority, if it is valid."""
        violation, *costs = self._rank()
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
