"""For each order, those that it goes well with. The rules themselves are asked, with every order alone."""

from itertools import chain

import numpy as np

from pickrule.engine.analysis.kinship import kinships
from pickrule.engine.analysis.program import Program
from pickrule.engine.cls.choices import stretches
from pickrule.engine.cls.crew import Crew
from pickrule.engine.cls.kernel.state import Ints, Kin
from pickrule.engine.cls.walker import Walker

NEIGHBOURS = 14
_ALL_PAIRS_UP_TO = 400
_TRIES, _MOST_PASSES = 64, 16
_PEEKS_AT_ONCE = 5000


def _kin(program: Program, in_line: Ints) -> Kin:
    """Each link's groups are numbered on from those of the link before."""
    orders, groups = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    for rows in kinships(program):
        orders.append(np.repeat(np.arange(program.orders), [len(row) for row in rows]))
        first = max(part.max(initial=-1) for part in groups) + 1
        groups.append(np.fromiter(chain.from_iterable(rows), np.int64) + first)

    order, group = np.concatenate(orders), np.concatenate(groups)
    return Kin(
        *stretches(order, group, program.orders),
        *stretches(group, order, 0),
        in_line,
        np.argsort(in_line).astype(np.int32),
    )


def find_neighbours(crew: Crew, in_line: Ints, span: int, share: float) -> None:
    """Few orders try every other. Many try their kin, their neighbours' neighbours and some strangers.

    It looks among the `span` orders nearest `in_line`, and spends at most that share of the budget.
    """
    orders, threads, until = crew.program.orders, len(crew.walkers), crew.share_of_rest(share)
    tries = span if span <= _ALL_PAIRS_UP_TO else _TRIES
    affordable = crew.moves_in(until - crew.now(crew.walkers[0])) * threads / (orders * tries)
    kin, harm = _kin(crew.program, in_line), np.full(len(crew.near), np.inf)
    rows = max(1, _PEEKS_AT_ONCE // tries)

    def improve(n: int, walker: Walker) -> Ints:
        near = crew.near.copy()  # the others' rows must not change under it, or runs would differ
        start, stop = orders * n // threads, orders * (n + 1) // threads
        for row in range(start, stop, rows):
            if not crew.past(walker, until):
                crew.kernel.find_neighbours(
                    walker.search, kin, near, harm, row, min(row + rows, stop), tries, span
                )
        return near[start * NEIGHBOURS : stop * NEIGHBOURS]

    for _ in range(1 if tries == span else int(np.clip(affordable, 2, _MOST_PASSES))):
        crew.near[:] = np.concatenate(crew.each(improve))
    crew.each(lambda n, walker: crew.free(walker))
