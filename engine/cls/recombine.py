"""Set partitioning over the batches that annealing has seen.

Round by round: short runs and dives fill a pool with batches, the linear relaxation prices them, and each
thread then rebuilds a plan from the cheapest. Only sums over batches have a price, so the rules themselves
score every step, and take it back if the others suffer.
"""

import math

import numpy as np

from pickrule.engine.analysis import ir
from pickrule.engine.cls.chain import Chain, Market
from pickrule.engine.cls.crew import Crew
from pickrule.engine.cls.diving import Diving
from pickrule.engine.cls.runs import SHORTEST_RUN, Runner
from pickrule.engine.cls.snapshot import Snapshot
from pickrule.engine.cls.stage import Cooling, Stage
from pickrule.engine.cls.walker import Walker
from pickrule.engine.generate.pool import OPEN
from pickrule.engine.partition.columns import Columns, Floats, admit_valid, factors, open_pool
from pickrule.engine.partition.relaxation import Relaxation

POOL_ROOM = 1 << 18
_FEWEST_ORDERS, _MOST_ORDERS = 8, 400
_LARGEST_MEAN_BATCH = 7.5  # larger batches are too seldom met twice, and too few fit one step
_RUN_LENGTH, _RUNS = 400, 4  # a run's moves, over the square of the orders; and runs in a round
_ORDERS_FOR_DIVES = range(45, 151)  # annealing does as well with fewer, and a dive is too slow with more
_MOST_KEPT, _KNOWN_TO_A_DIVE = 100_000, 500
_HELD_WEIGHT = 100  # of a rule that is held, in typical changes of the aim
_IDLE_ROUNDS, _FRUITLESS_ROUNDS = 2, 14


def suits(crew: Crew, stage: Stage, until: float) -> bool:
    """Is there a price to go by, and time for a round or two?"""
    program, pool, plan = crew.program, crew.walkers[0].pool, crew.walkers[0].search.plan
    if pool is None or program.model.earlier.frozen or not _FEWEST_ORDERS <= program.orders <= _MOST_ORDERS:
        return False
    aims = [program.terms.index(term) for term in program.levels[stage.entry - 1].terms]
    planned, moves = (
        program.orders - plan.size[plan.waiting],
        crew.moves_in(until - crew.now(crew.walkers[0])),
    )
    if any(ir.is_scheduled(program.terms[n].formula) for n in aims):
        return False
    small = planned <= _LARGEST_MEAN_BATCH * plan.active_count[0]
    return bool(small and moves > 40_000 * program.orders and factors(program, pool)[aims].any())


def run_rounds(crew: Crew, stage: Stage, until: float) -> None:
    """Until time is up, or this stops adding anything to annealing."""
    rounds = _Rounds(crew, stage, until)
    idle = fruitless = 0
    while idle < _IDLE_ROUNDS and fruitless < _FRUITLESS_ROUNDS and not rounds.is_over():
        before = crew.best().rank
        idle = 0 if rounds.play() else idle + 1
        fruitless = 0 if crew.best().rank[: stage.entry + 1] < before[: stage.entry + 1] else fruitless + 1
    crew.known = [rounds.known]
    for walker in crew.walkers:
        walker.arrays["pool_count"][OPEN] = 0


class _Rounds:
    def __init__(self, crew: Crew, stage: Stage, until: float) -> None:
        self._crew, self._stage, self._until, self._round = crew, stage, until, 0
        program, rules, pool = crew.program, crew.walkers[0].search.rules, crew.walkers[0].pool
        assert pool is not None
        aim, self._width = rules.hard + stage.entry - 1, pool.width
        by_channel = np.where(np.arange(rules.channels) < aim, _HELD_WEIGHT * stage.unit, 0)
        by_channel[aim] = 1
        self._weights: Floats = by_channel[rules.channel] * rules.factor
        self._price: Floats = self._weights @ factors(program, pool)
        waiting = Columns.waiting(program.orders * program.model.leave_out, pool.width)
        self.known = Columns.joined([waiting, *crew.known])
        self._runners = [Runner(crew, stage, walker, until) for walker in crew.walkers]
        self._chance = np.random.default_rng(crew.limits.seed)
        self._heat = Cooling(stage.steps, math.inf).at(0)
        self._divings = [
            Diving(crew, walker, runner, self._price, self._heat, int(self._chance.integers(1 << 62)))
            for walker, runner in zip(crew.walkers, self._runners, strict=True)
            if program.orders in _ORDERS_FOR_DIVES
        ]
        self._counts: list[int] = []  # of batches, in the plans that may beat the best
        for walker in crew.walkers:
            admit_valid(program, pool, walker.arrays)

    def is_over(self) -> bool:
        return any(runner.is_over() for runner in self._runners)

    def play(self) -> bool:
        """One round. True if recombining bettered a plan that annealing gave."""
        crew, leader = self._crew, self._crew.walkers[0]
        began, end = crew.now(leader), crew.share_of_rest(0.5, self._until)
        before = crew.best()
        dives = [bool(self._divings) and (n + self._round) % 2 == 1 for n in range(len(crew.walkers))]

        def sow(n: int, walker: Walker) -> Snapshot:
            open_pool(walker.arrays)
            self._stage.weigh(walker, turn=0)
            return self._dive(n, walker, before, end) if dives[n] else self._anneal(n, walker, end)

        results = crew.each(sow)
        spent, best = crew.now(leader) - began, crew.best()
        gained = any(
            dives[n] and walker.best_rank == best.rank < before.rank for n, walker in enumerate(crew.walkers)
        )
        self._round += 1
        markets = [] if self.is_over() else self._markets(best)
        self._counts = [market.batches for market in markets]
        if not markets:
            return gained
        end = crew.now(leader) + spent
        end = self._until if end + spent > self._until else end
        seeds = self._chance.integers(1 << 62, size=len(results)).tolist()

        def rebuild(n: int, walker: Walker) -> bool:
            turn = n + self._round
            start = best if turn % 2 else results[n]
            market = markets[(turn + self._round // 2) % len(markets)]
            return Chain(crew, walker, market, self._weights, seeds[n]).run(start, self._heat, end)

        return any(crew.each(rebuild)) or gained

    def _anneal(self, n: int, walker: Walker, end: float) -> Snapshot:
        """The best end of some runs. Later rounds have longer ones."""
        crew, runner, results = self._crew, self._runners[n], list[Snapshot]()
        length = min(
            _RUN_LENGTH * crew.program.orders**2 * 2 ** (self._round % 4 // 2),
            crew.moves_in(end - crew.now(walker)) / 2,
        )
        while not results or (len(results) < _RUNS and not crew.past(walker, end)):
            runner.run(max(length, SHORTEST_RUN), warmth=1.0)
            results.append(walker.current())
        return min(results, key=lambda result: result.rank)

    def _dive(self, n: int, walker: Walker, start: Snapshot, end: float) -> Snapshot:
        known = self.known.only(np.arange(min(len(self.known), _KNOWN_TO_A_DIVE)))
        return self._divings[n].run(start, known, self._counts, end)

    def _markets(self, best: Snapshot) -> list[Market]:
        """Prices for each number of batches that may beat the best plan, the likeliest first."""
        crew, leader, orders = self._crew, self._crew.walkers[0], self._crew.program.orders
        crew.adopt(leader, best)
        own = leader.columns()
        seen = [Columns.from_pool(walker.arrays, self._width) for walker in crew.walkers]
        for diving in self._divings:
            seen, diving.seen = seen + diving.seen, []
        columns = Columns.joined([own, self.known, *seen]).distinct(orders)
        count, to_beat = len(own), (own.shares @ self._price).sum()
        relaxation = Relaxation(columns, self._price, orders, lambda: not self.is_over())
        relaxation.include(np.arange(min(len(own) + min(len(self.known), 6 * orders), len(columns))))
        free = relaxation.solve(0, orders)
        if free is None:
            return []
        counts = dict.fromkeys([count, count + int(np.sign(round(free.batches - count, 3)))])
        solved = [(n, relaxation.solve(n, n)) for n in counts]
        duals = [(n, found) for n, found in solved if found and (n == count or found.value < to_beat)]
        if not duals:
            return []
        lowest = np.min([found.reduced for _, found in duals], axis=0)
        self.known = columns.only(
            np.argsort(np.where(columns.policy < 0, -np.inf, lowest), kind="stable")[:_MOST_KEPT]
        )
        promising = [(n, found) for n, found in duals if found.value < to_beat - 0.5]
        return [Market.of(columns, found, self._price, n, to_beat) for n, found in promising]
