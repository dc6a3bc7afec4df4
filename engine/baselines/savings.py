"""The `savings` engines: Clarke and Wright's method, as Hong et al. extend it to policies."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pickrule.engine.analysis.program import Analysis
from pickrule.engine.baselines.batcher import Batcher
from pickrule.engine.baselines.completing import completed, for_batching, outcome_of
from pickrule.engine.outcome import Limits, Outcome, Progress
from pickrule.engine.partition.columns import Columns, Floats
from pickrule.engine.reserves import seconds_to_complete
from pickrule.engine.scorer import score

_WAVE = 1000  # orders whose pairs are all compared
_SECONDS_A_WAVE = 4  # at most, with routes
_NOISE = 1e-13  # which breaks ties at random

Batches = list[list[int]]


class _Wave:
    """A saving is by policy, for two batches put into one. It is endlessly low if that breaks a rule."""

    def __init__(self, batcher: Batcher, orders: Sequence[int], limits: Limits, others: int) -> None:
        self._batcher, self._others = batcher, others
        self.batches: Batches = [[order] for order in orders]
        self._costs, self._breaches = (
            own.min(axis=0) for own in batcher.judge(self.batches, batcher.policies)
        )
        self._chance, count = np.random.default_rng(limits.seed), len(orders)
        self.savings = np.full((len(batcher.policies), count, count), -np.inf)
        alone = Columns.of(self.batches, [0] * count)
        for a in range(count - 1):
            later = np.arange(a + 1, count)
            self.savings[:, a, later] = self._saved(a, later, alone.only(later))

    def _saved(self, a: int, others: np.typing.NDArray[np.int64], columns: Columns) -> Floats:
        self._batcher.bench.hold(self.batches[a])
        costs, breaches = self._batcher.judge(columns, self._batcher.policies)
        self._batcher.bench.hold([])
        fits = (breaches <= self._breaches[a] + self._breaches[others]) & np.isfinite(breaches)
        saved = self._costs[a] + self._costs[others] - np.where(fits, costs, 0)
        found: Floats = np.where(fits, saved - _NOISE * self._chance.random(costs.shape), -np.inf)
        return found

    def _is_worth(self, saving: float, batches: int) -> bool:
        """A loss is taken only while there are more batches than the rules allow."""
        share = len(self._batcher.queue) / len(self.batches)
        return saving > 0 or not self._batcher.allows(Counter(), round(batches * share) + self._others)

    def by_one_list(self) -> Batches:
        """CW1: the savings of pairs of orders are worked out once, and taken from the top."""
        batches, count, flat = self.batches, len(self.batches), self.savings.ravel()
        usable = np.flatnonzero(flat > -np.inf)
        ranked = usable[np.argsort(-flat[usable], kind="stable")]
        homes: dict[int, tuple[int, int]] = {}  # of the orders that are in a route: that, and its policy
        for saving, at in zip(flat[ranked].tolist(), ranked.tolist(), strict=True):
            policy, (a, b) = at // len(batches) ** 2, divmod(at % len(batches) ** 2, len(batches))
            if a in homes and b in homes:
                continue
            if len(homes) == len(batches) or not self._is_worth(saving, count):
                break
            a, b = (b, a) if b in homes else (a, b)
            home, policy = homes.get(a, (a, policy))
            before, after = self._batcher.judge([batches[home], batches[home] + batches[b]], [policy])[1][0]
            if a not in homes or after <= before:
                batches[home], batches[b], count = batches[home] + batches[b], [], count - 1
                homes[a] = homes[b] = home, policy
        return list(filter(None, batches))

    def by_clusters(self) -> Batches:
        """CW2: after each merger, the new batch's savings with all the others are worked out afresh."""
        batches, savings = self.batches, self.savings.max(axis=0)
        savings = np.maximum(savings, savings.T)
        best, alive = savings.argmax(axis=1), np.arange(len(batches))
        while True:
            a = int(alive[savings[alive, best[alive]].argmax()])
            b = int(best[a])
            if savings[a, b] == -np.inf or not self._is_worth(savings[a, b], len(alive)):
                return list(filter(None, batches))
            batches[a], batches[b], alive = batches[a] + batches[b], [], alive[alive != b]
            costs, breaches = self._batcher.judge([batches[a]], self._batcher.policies)
            self._costs[a], self._breaches[a], others = costs.min(), breaches.min(), alive[alive != a]
            columns = Columns.of([batches[n] for n in others.tolist()], [0] * len(others))
            savings[b] = savings[:, b] = -np.inf
            savings[a, others] = savings[others, a] = self._saved(a, others, columns).max(axis=0)
            stale = np.flatnonzero(
                (best == a) | (best == b) | (savings[:, a] > savings[np.arange(len(best)), best])
            )
            best[stale] = savings[stale].argmax(axis=1)


def _wave_by_wave(
    way: Callable[[_Wave], Batches], batcher: Batcher, limits: Limits
) -> tuple[Batches, Sequence[int]]:
    """With the orders that there was no time for. Waves are smaller while time is short."""
    batches, queue, most = Batches(), batcher.queue, _WAVE
    while queue and not limits.stop.is_set() and (limits.moves or limits.seconds_left > 0 or not batches):
        if not limits.moves and len(batcher.queue) > _WAVE:
            most = _WAVE if limits.seconds_left > _SECONDS_A_WAVE else _WAVE // 4
        size = -(-len(queue) // -(-len(queue) // most))
        batches += way(_Wave(batcher, queue[:size], limits, len(batcher.frozen)))
        queue = queue[size:]
    return batches, queue


@dataclass(frozen=True)
class Savings:
    """With several ways, it gives the best plan of theirs."""

    name: str
    ways: Sequence[Callable[[_Wave], Batches]]

    def solve(self, analysis: Analysis, limits: Limits) -> Outcome:
        began, batcher, outcomes = time.monotonic(), Batcher(analysis), list[Outcome]()
        limits.report(Progress("Comparing pairs"))
        for way in self.ways:
            is_late = not limits.moves and limits.seconds_left < seconds_to_complete(analysis.model)
            if outcomes and (limits.stop.is_set() or is_late):
                break
            batches, queue = _wave_by_wave(way, batcher, for_batching(analysis.model, limits))
            drafts = batcher.with_policies(batches)
            plan = completed(analysis, limits, [*batcher.frozen, *drafts, *batcher.in_turn(queue, drafts)])
            outcomes.append(outcome_of(self.name, analysis, plan, began))

        def rank(outcome: Outcome) -> tuple[object, ...]:
            scored = score(analysis.model, outcome.nearest) if outcome.nearest else None
            return (1, sum(r.value for r in scored.rules if r.breaches)) if scored else (0, outcome.objective)

        return min(outcomes, key=rank) if len(outcomes) > 1 else outcomes[0]


CW1, CW2 = Savings("savings-cw1", [_Wave.by_one_list]), Savings("savings-cw2", [_Wave.by_clusters])
BOTH = Savings("savings", [_Wave.by_clusters, _Wave.by_one_list])
