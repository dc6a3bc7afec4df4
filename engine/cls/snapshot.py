"""A plan as the search holds it, copied out of a walker."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pickrule.engine.cls.kernel.state import Ints, Longs
from pickrule.engine.timing.site import APART

PICKER, TURN, HOLD = range(3)


@dataclass(frozen=True)
class Snapshot:
    """`postings` has those three rows, which are empty without a schedule. `cost` is by channel."""

    batch_of: Ints
    policy: Ints
    taken: Longs
    postings: Longs
    cost: tuple[int, ...] = ()
    hard: int = 0

    @property
    def rank(self) -> tuple[int, ...]:
        return rank_of(self.cost, self.hard)

    def regrouped(self, batch_of: Ints, policy: Ints) -> "Snapshot":
        """With other batches. Slots whose orders change are left to be dispatched."""
        postings, moved = self.postings.copy(), batch_of != self.batch_of
        if postings.size:
            slots = np.union1d(batch_of[moved], self.batch_of[moved])
            postings[TURN, slots], postings[HOLD, slots] = APART, 0
        return replace(self, batch_of=batch_of, policy=policy, postings=postings, cost=())


def rank_of(cost: Sequence[int], hard: int) -> tuple[int, ...]:
    """The total violation, then each priority's cost, then any guide's: the lower, the better the plan."""
    return sum(cost[:hard]), *cost[hard:]
