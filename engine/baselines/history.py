"""What Indra-Payoong and Pinthong's search learns from its flip trials, and the variables that it then fixes.

Their paper leaves out its choice model. Ours gives a variable the mean of two chances of being 1: the share
of its trials that chose 1, and a logit of how much less the violation was with 1 than with 0.
"""

import math
from dataclasses import dataclass

_REVIEW_EVERY, _FEWEST_TRIALS, _SURE = 100, 4, 0.8

Variable = tuple[int, int]  # an order and a batch


@dataclass
class _Trials:
    count: int = 0
    ones: int = 0
    advantage: float = 0.0

    @property
    def chance_of_one(self) -> float:
        logit = 1 / (1 + math.exp(-max(min(self.advantage / self.count, 30), -30)))
        return (self.ones / self.count + logit) / 2


class History:
    def __init__(self) -> None:
        self.iteration = 0
        self._trials: dict[Variable, _Trials] = {}
        self._barred: dict[Variable, int] = {}  # local fixes, and when they end
        self._held: dict[int, int] = {}  # the orders under a global fix

    def record(self, variable: Variable, chosen: bool, advantage: float) -> None:
        """`advantage` is the violation with the variable at 0, less that with it at 1."""
        trials = self._trials.setdefault(variable, _Trials())
        trials.count, trials.ones = trials.count + 1, trials.ones + chosen
        trials.advantage += advantage

    def lets_move(self, order: int, batch: int) -> bool:
        return max(self._held.get(order, 0), self._barred.get((order, batch), 0)) <= self.iteration

    def advance(self) -> list[Variable]:
        """Counts an iteration. Now and then it fixes variables, and gives those that it fixed at 1."""
        self.iteration += 1
        ones = []
        for variable, trials in list(self._trials.items()) if self.iteration % _REVIEW_EVERY == 0 else ():
            if trials.count >= _FEWEST_TRIALS:
                chance = self._trials.pop(variable).chance_of_one
                until = self.iteration + round(_REVIEW_EVERY * abs(chance - 0.5))
                if chance <= 1 - _SURE:
                    self._barred[variable] = until
                elif chance >= _SURE and self.lets_move(*variable):
                    self._held[variable[0]] = until
                    ones.append(variable)
        return ones
