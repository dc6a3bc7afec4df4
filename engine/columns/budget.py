"""The part of a search's budget that proving may spend: seconds or, with `moves`, work."""

import math
from dataclasses import dataclass

from pickrule.engine.cls.crew import Crew


class Spent(Exception):
    """The budget is."""


@dataclass
class Budget:
    crew: Crew
    until: float = 0.0  # on the crew's clock

    def spend(self, work: int, counts: bool = True) -> None:
        """In moves of the local search, or what takes about as long."""
        for walker in self.crew.walkers if counts or self.crew.repeatable else ():
            walker.counters["scored"] += work if self.crew.repeatable else work // len(self.crew.walkers)

    @property
    def is_spent(self) -> bool:
        return self.crew.past(self.crew.walkers[0], self.until)

    def check(self) -> None:
        self.crew.report()
        if self.is_spent:
            raise Spent

    @property
    def _left(self) -> float:
        return self.until - self.crew.now(self.crew.walkers[0])

    @property
    def seconds(self) -> float:
        return math.inf if self.crew.repeatable else self._left

    @property
    def work(self) -> int:
        return int(self._left) if self.crew.repeatable else 1 << 60
