"""How hard to look for the shortest tour, where aisles give no exact method."""

from collections.abc import Sequence
from dataclasses import dataclass

MOST_EXACT = 14
_WORK = 1e8  # for all the routes of a plan, in legs looked at: a few tenths of a second
_MOST_KICKS = 3000


@dataclass(frozen=True)
class Effort:
    exact_up_to: int  # stops
    kicks: int  # for a longer tour


QUICK, CAREFUL = Effort(6, 0), Effort(12, 20)


def affordable(sizes: Sequence[int]) -> Effort:
    """For tours of these sizes. It counts work and not time, so that a plan can be repeated."""
    exact = MOST_EXACT
    while exact > CAREFUL.exact_up_to and sum(n * n << n for n in sizes if n <= exact) / 4 > _WORK:
        exact -= 1
    one_kick = sum(100 * n for n in sizes if n > exact)
    return Effort(exact, max(1, min(int(_WORK / max(one_kick, 1)), _MOST_KICKS)))
