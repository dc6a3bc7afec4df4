"""How a node is split so that its relaxation's solution lies in neither part."""

from dataclasses import replace

import numpy as np

from pickrule.engine.analysis.counts import Policies
from pickrule.engine.columns.goal import Goal
from pickrule.engine.columns.master import Solution
from pickrule.engine.columns.node import Node, Pair
from pickrule.engine.partition.columns import WAITS, Floats

_SLIGHT = 1e-5
Split = list[Node]  # the likelier part first. One that has no plan is left out


def by_counts(goal: Goal, node: Node, solution: Solution, coarse: bool) -> Split | None:
    """Whether a policy is used at all; then how many batches there are and, unless `coarse`, of each."""
    means = {own: sum(number * part for number, part in mix.items()) for own, mix in solution.mixes.items()}
    for policies, mean in sorted(means.items(), key=lambda entry: -entry[1]):
        table, (least, most) = goal.tables[policies], node.counts[policies]
        set_up = most > 1 and np.diff(table.values[:, :3], 2).any() and 0 in solution.mixes[policies]
        if least == 0 and mean > _SLIGHT and (set_up or policies in goal.entangled):
            return _at(goal, node, policies, 0, mean)
    for policies, mean in sorted(means.items(), key=lambda entry: -len(entry[0])):
        table, mix, whole = goal.tables[policies], solution.mixes[policies], round(mean)
        if coarse and policies != goal.everyone:
            break
        if abs(mean - whole) > _SLIGHT:
            return _at(goal, node, policies, int(mean), mean)
        taken = table.values[:, list(mix)] @ np.array(list(mix.values()))
        if len(mix) > 1 and not (
            table.allowed[whole] and np.allclose(taken, table.values[:, whole], 1e-12, 0.1)
        ):
            return _at(goal, node, policies, whole, mean)
    return None


def by_entangled_counts(goal: Goal, node: Node, solution: Solution) -> Split | None:
    """Rules that read several counts at once are exact only when each is settled."""
    for policies in sorted(goal.entangled, key=lambda own: (len(own), sorted(own))):
        least, most = node.counts[policies]
        mean = sum(number * part for number, part in solution.mixes[policies].items())
        if least < most:
            return _at(goal, node, policies, min(round(mean), most - 1), mean)
    return None


def _at(goal: Goal, node: Node, policies: Policies, number: int, mean: float) -> Split:
    (least, most), table = node.counts[policies], goal.tables[policies]
    sides = [table.narrowed(least, number), table.narrowed(number + 1, most)][
        :: 1 if mean < number + 0.5 else -1
    ]
    return [replace(node, counts={**node.counts, policies: side}) for side in sides if side]


def pairs_to_try(solution: Solution, sizes: Floats, count: int) -> list[tuple[Pair, float]]:
    """Pairs that are partly together, and how much. The two rules of Hong et al. take turns.

    One takes the pair that is nearest to half together, and the other the pair of the smallest orders.
    """
    matrix = solution.used.matrix(len(sizes)).astype(float)
    together = np.triu(matrix.T @ (matrix * solution.amounts[:, None]), 1)
    firsts, seconds = np.nonzero((together > _SLIGHT) & (together < 1 - _SLIGHT))
    amounts = together[firsts, seconds]
    doubt = np.abs(amounts - 0.5)
    by_fraction = np.lexsort((-sizes[firsts] - sizes[seconds], doubt.round(2)))
    by_size = np.lexsort((doubt, sizes[firsts] + sizes[seconds], doubt > 0.3))
    turns = np.stack([by_fraction[:count], by_size[:count]], axis=1).ravel().tolist()
    chosen = list(dict.fromkeys(turns))[:count]
    return [((int(firsts[n]), int(seconds[n])), float(amounts[n])) for n in chosen]


def by_pair(node: Node, pair: Pair) -> Split:
    return [replace(node, together=(*node.together, pair)), replace(node, apart=(*node.apart, pair))]


def by_policy_of_an_order(goal: Goal, node: Node, solution: Solution) -> Split | None:
    """For when the batches are settled, but not all their policies, or who waits."""
    partial = np.flatnonzero(solution.amounts < 1 - _SLIGHT).tolist()
    if not partial:
        return None
    order, policy = solution.used.orders_of(partial[0])[0], int(solution.used.policy[partial[0]])
    others = [(order, other) for other in (WAITS, *range(goal.policies)) if other != policy]
    if set(others) <= set(node.barred):
        return None
    return [replace(node, barred=(*node.barred, *bars)) for bars in (others, [(order, policy)])]
