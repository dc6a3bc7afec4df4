"""The threads of one search, and the budget that they spend."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from pickrule.engine.analysis.program import Program
from pickrule.engine.cls.kernel.loading import Kernel
from pickrule.engine.cls.kernel.posting import PICKERS_TRIED
from pickrule.engine.cls.kernel.state import Ints, Postings
from pickrule.engine.cls.pace import Pace
from pickrule.engine.cls.snapshot import TURN, Snapshot
from pickrule.engine.cls.walker import Walker
from pickrule.engine.outcome import Limits, Progress
from pickrule.engine.partition.columns import Columns
from pickrule.engine.routing.effort import Effort
from pickrule.engine.timing.site import APART, NATURAL

T = TypeVar("T")

TYPICAL_SPEED = 8e6  # moves a second, for planning a time budget before any has been measured
_TIMED_SPEED = 2e6
_REPORT_EVERY = 0.1
_POSTED_AT_ONCE, _FEWEST_TRIED, _LEAST_SECONDS = 32, 3, 0.4


@dataclass
class Crew:
    program: Program
    kernel: Kernel
    walkers: list[Walker]
    limits: Limits
    threads: ThreadPoolExecutor
    near: Ints  # for each order, those that it goes well with
    effort: Effort  # of its routes
    floors: list[int]  # for each priority: the search is over when its cost is down to this
    known: list[Columns] = field(default_factory=list)  # batches that are worth recombining, the best first
    pause: float | None = None  # on the budget's clock: when another method has its turn
    activity: str = "Building a first plan"
    _reported: float = 0.0

    @property
    def repeatable(self) -> bool:
        return self.limits.moves is not None

    def now(self, walker: Walker) -> float:
        """The budget's clock: seconds, or this walker's work."""
        return walker.moves if self.repeatable else time.monotonic()

    @property
    def end(self) -> float:
        return self.last if self.pause is None else self.pause

    @property
    def last(self) -> float:
        return self.limits.deadline if self.limits.moves is None else self.limits.moves / len(self.walkers)

    def share_of_rest(self, share: float, until: float | None = None) -> float:
        """The clock's reading when this share of what is left has been spent."""
        now = max(map(self.now, self.walkers))
        return now + share * ((self.end if until is None else until) - now)

    def moves_in(self, budget: float) -> float:
        """About how many moves one thread makes in so much of the budget."""
        return max(budget, 0) * (
            1 if self.repeatable else _TIMED_SPEED if self.program.timeline else TYPICAL_SPEED
        )

    def past(self, walker: Walker, reading: float) -> bool:
        return self.limits.stop.is_set() or self.now(walker) >= reading

    def each(self, task: Callable[[int, Walker], T]) -> list[T]:
        """Runs the task for every walker at once. This thread stays free for signals and progress."""
        futures = [self.threads.submit(task, n, walker) for n, walker in enumerate(self.walkers)]
        try:
            while wait(futures, _REPORT_EVERY).not_done:
                self.report()
            self.report()
            return [future.result() for future in futures]
        except BaseException:
            self.limits.stop.set()
            raise

    def report(self) -> None:
        if time.monotonic() - self._reported >= _REPORT_EVERY:
            self._reported = time.monotonic()
            violation, *costs = min(walker.best_rank for walker in self.walkers)
            objective = tuple(
                level.exact(cost) for level, cost in zip(self.program.levels, costs, strict=False)
            )
            self.limits.report(Progress(self.activity, None if violation else objective, self.moves))

    @property
    def moves(self) -> int:
        return sum(walker.scored for walker in self.walkers)

    def best(self) -> Snapshot:
        return min(self.walkers, key=lambda walker: walker.best_rank).best()

    def gather(self) -> None:
        """Every walker takes the best plan that any has found."""
        best = self.best()
        self.each(lambda n, walker: self.adopt(walker, best))

    def adopt(self, walker: Walker, plan: Snapshot) -> None:
        self.kernel.adopt(walker.search, plan.batch_of, plan.policy, plan.taken, Postings(*plan.postings))

    def dispatch(self, walker: Walker) -> None:
        """Makes the walker's plan a real one, by giving a picker to each batch that is timed as if alone."""
        if walker.search.plan.timed:
            turns, plan = walker.postings[TURN], walker.search.plan
            slots = np.flatnonzero((turns[:-1] == APART) & (plan.size[:-1] > 0)).astype(np.int32)
            turns[(turns == APART) & (plan.size == 0)] = NATURAL
            slots = slots[np.argsort(walker.search.times.place[slots], kind="stable")]
            self.post(walker, slots, NATURAL)

    def post(self, walker: Walker, slots: Ints, turn: int) -> None:
        """Each gets the picker who suits it best; of fewer that are tried, if time is short."""
        pace = self.pace(PICKERS_TRIED, len(slots), 0.1)
        for first in range(0, len(slots), _POSTED_AT_ONCE):
            some = slots[first : first + _POSTED_AT_ONCE]
            self.kernel.dispatch(walker.search, some, len(some), turn, max(pace.at(first), _FEWEST_TRIED))

    def pace(self, most: int, steps: int, share: float) -> Pace:
        """For work that must be finished, if need be with less care, in this share of the time left."""
        seconds = np.inf if self.repeatable else max(share * self.limits.seconds_left, _LEAST_SECONDS)
        return Pace(most, steps, seconds, self.limits.stop)

    def free(self, walker: Walker, orders: NDArray[np.bool_] | bool = True) -> None:
        """Lets the walker move just these orders, and never frozen ones."""
        self.kernel.set_reach(walker.search, self.near, (self.movable & orders).astype(np.int32))

    @cached_property
    def movable(self) -> NDArray[np.bool_]:
        return np.array([not self.program.model.earlier.holds(order) for order in range(self.program.orders)])
