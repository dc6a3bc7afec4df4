"""One thread's plans from the relaxation: a dive fixes most batches, and annealing forms the rest."""

import numpy as np

from pickrule.engine.cls.crew import Crew
from pickrule.engine.cls.runs import SHORTEST_RUN, Runner
from pickrule.engine.cls.snapshot import Snapshot
from pickrule.engine.cls.walker import Walker
from pickrule.engine.partition.columns import Columns, Floats
from pickrule.engine.partition.dive import Diver
from pickrule.engine.partition.pricing import Pricer

_DIVES = 2  # in a round
_REST_LENGTH, _POLISH_LENGTH = 800, 150  # a run's moves, over the square of the orders that it may move


class Diving:
    """`seen` gathers the columns that its dives have looked at."""

    def __init__(
        self, crew: Crew, walker: Walker, runner: Runner, price: Floats, heat: float, seed: int
    ) -> None:
        self._crew, self._walker, self._runner = crew, walker, runner
        pricer = Pricer(crew.program, walker.generated, walker.native, price, seed)
        self._diver = Diver(pricer, crew.program.orders, price, heat, self._spend, seed)
        self.seen: list[Columns] = []

    def run(self, start: Snapshot, known: Columns, counts: list[int], end: float) -> Snapshot:
        """The best of a few dives, which take turns over these `counts` of batches."""
        crew, walker, results = self._crew, self._walker, list[Snapshot]()
        crew.adopt(walker, start)
        own = walker.columns()
        known, counts = Columns.joined([own, known]), counts or [len(own)]
        while not results or (len(results) < _DIVES and not crew.past(walker, end)):
            fixed, seen = self._diver.dive(known, counts[len(results) % len(counts)])
            self.seen.append(seen)
            crew.adopt(walker, _with_the_rest_alone(fixed, start))
            crew.dispatch(walker)
            self._anneal(~np.isin(np.arange(crew.program.orders), fixed.members), _REST_LENGTH, warmth=2.0)
            self._anneal(np.ones(crew.program.orders, bool), _POLISH_LENGTH, warmth=1.0)
            results.append(walker.current())
        return min(results, key=lambda result: result.rank)

    def _anneal(self, movable: np.typing.NDArray[np.bool_], length: int, warmth: float) -> None:
        if movable.any():
            self._crew.free(self._walker, movable)
            self._runner.run(max(length * int(movable.sum()) ** 2, SHORTEST_RUN), warmth)

    def _spend(self, work: int) -> bool:
        self._walker.counters["scored"] += work
        return not self._runner.is_over()


def _with_the_rest_alone(fixed: Columns, start: Snapshot) -> Snapshot:
    """Each batch has the slot of its first order. An order in none keeps the policy that it started with."""
    orders, firsts = len(start.batch_of), fixed.members[fixed.starts[:-1]]
    batch_of, policy = np.arange(orders, dtype=np.int32), np.zeros_like(start.policy)
    policy[:orders] = start.policy[start.batch_of]
    batch_of[fixed.members], policy[firsts] = np.repeat(firsts, np.diff(fixed.starts)), fixed.policy
    return start.regrouped(batch_of, policy)
