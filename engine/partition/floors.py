"""Bounds that take one pass over the orders, for plans of any size."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pickrule.engine.analysis import ir
from pickrule.engine.analysis.counts import Policies
from pickrule.engine.analysis.linear import addends
from pickrule.engine.analysis.margins import Load
from pickrule.engine.analysis.program import Term
from pickrule.engine.analysis.ranges import Range
from pickrule.engine.partition.bench import Bench, Workshop
from pickrule.engine.partition.columns import Columns, Longs
from pickrule.engine.partition.tariff import Tariff


def fewest_batches(tariff: Tariff) -> int:
    """That the orders' loads can go into."""
    if tariff.program.model.leave_out:
        return 0
    return max((-(-sum(load.weights.tolist()) // load.most) for load in tariff.common_loads), default=1)


def cheap_floors(workshop: Workshop) -> list[int]:
    """For each priority, a cost on its level's scale that no valid plan goes below."""
    program, tariff = workshop.program, workshop.tariff
    floors = [level.floor for level in program.levels]
    if program.model.leave_out or not (program.prices_batches and program.is_whole):
        return floors
    fewest, alone = fewest_batches(tariff), _alone(workshop)

    def count(policies: Policies) -> Range:
        return fewest * (policies == tariff.everyone), program.orders

    def least(term: Term) -> int:
        line = tariff.line_of(term)
        shares = (
            abs(price) * _least_sum(tariff, place, 1 if price > 0 else -1, alone)
            for place, price in line.prices.items()
        )
        return max(term.floor, line.constant + tariff.least(line.pieces, count) + sum(shares))

    return (
        [sum(level.factor(term) * least(term) for term in level.terms) for level in program.levels]
        if alone
        else floors
    )


def _alone(workshop: Workshop) -> list[Longs]:
    """By policy, the shares of each order by itself. Nothing if some route may not be the shortest."""
    bench, each = Bench(workshop), Columns.waiting(workshop.program.orders, 0)
    policies = range(workshop.program.policies)
    found = [bench.scored(replace(each, policy=np.full(len(each), n, np.int64))).shares for n in policies]
    return [] if bench.guesses else found


def _least_sum(tariff: Tariff, place: int, sign: int, alone: Sequence[Longs]) -> int:
    """Of one share, or its negation, over all batches."""
    program, fold = tariff.program, tariff.fold(place)
    margins = [tariff.margin(place, policy, sign) for policy in range(program.policies)]
    weights = np.min([margin.weights for margin in margins], axis=0)
    # A batch costs the weights of its orders and, beyond those, at least this for any one of them.
    rests = [
        sign * shares[:, place] - weights if margin.steady else margin.base + margin.weights - weights
        for margin, shares in zip(margins, alone, strict=True)
    ]
    rest = np.min(rests, axis=0)
    by_load = [_dearest_of_each(rest, load) for load in tariff.common_loads] + [int(rest.max())]
    beyond = max(by_load) if rest.min() >= 0 else sum(np.minimum(rest, 0).tolist())
    least = max(sum(weights.tolist()) + beyond, min(sign * end for end in program.ranges.of(fold)))
    return max(least, _by_keys(tariff, fold)) if sign > 0 else least


def _dearest_of_each(costs: Longs, load: Load) -> int:
    """If a batch costs as much as its dearest order, it is best to fill them from the dearest down."""
    order = np.argsort(-costs, kind="stable")
    needed = -(-np.cumsum(load.weights[order].astype(object)) // load.most)
    return int((np.diff(needed, prepend=0) * costs[order].astype(object)).sum())


def _by_keys(tariff: Tariff, fold: ir.Fold) -> int:
    """A key, such as a tray, is in at least as many batches as the orders that need it fill."""
    ranges, fewest, least = tariff.program.ranges, fewest_batches(tariff), 0
    for factor, part in addends(ir.Fold("sum", fold.clauses[1:], fold.body), ranges):
        match part:
            case ir.Fold("sum", (ir.For(_, ir.Keys(lists=lists)),), body) if (
                each := min(factor * end for end in ranges.of(body))
            ) >= 0:
                least += each * _visits(lists.rows, tariff.common_loads)
            case ir.Total(weights=weights):
                least += factor * sum(weights.values)
            case _:
                each = min(factor * end for end in ranges.of(part))
                least += each * (fewest if each > 0 else tariff.program.orders)
    return least


def _visits(rows: Sequence[Sequence[int]], loads: Sequence[Load]) -> int:
    visits = dict.fromkeys((key for row in rows for key in row), 1)
    for load in loads:
        needed = Counter[int]()
        for row, weight in zip(rows, load.weights.tolist(), strict=True):
            for key in row:
                needed[key] += weight
        visits = {key: max(count, -(-needed[key] // load.most)) for key, count in visits.items()}
    return sum(visits.values())
