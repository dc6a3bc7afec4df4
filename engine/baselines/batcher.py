"""What the methods that build batches one by one need to know of the rules."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pickrule.engine.analysis.counts import Policies
from pickrule.engine.analysis.program import Analysis
from pickrule.engine.analysis.ranges import Range
from pickrule.engine.partition.bench import Bench, workshop_of
from pickrule.engine.partition.columns import Columns, Floats, Longs
from pickrule.engine.routing.effort import CAREFUL, QUICK
from pickrule.engine.scorer import Draft
from pickrule.engine.sourcing import as_before

_FEW_ORDERS = 20
_TIER = 1e4  # what a priority counts for against the next, and a breach against the first
_LONGEST_HOPE = 200  # orders that join a batch in the hope of making it valid


class Batcher:
    """It knows the rules about one batch, and those on the number of batches, but no others."""

    def __init__(self, analysis: Analysis) -> None:
        workshop, self.model = workshop_of(analysis), analysis.model
        self.tariff, self.policies = workshop.tariff, range(workshop.program.policies)
        self.bench = Bench(workshop, CAREFUL if workshop.program.orders <= _FEW_ORDERS else QUICK)
        self.frozen = [Draft(batch.orders, batch.policy or 0) for batch in self.model.earlier.frozen]
        self._counted = any(not line.prices for line in self.tariff.limits)

    @cached_property
    def queue(self) -> list[int]:
        """The orders to batch, first-in first. Where orders may wait, not those with no stock or no fit."""
        model = self.model
        rank, keys = model.arrivals().rank, model.data.orders.keys
        orders = [order for order in range(len(keys)) if not model.earlier.holds(order)]
        orders.sort(key=lambda order: rank.get(keys[order], 0))
        if not model.leave_out:
            return orders
        self.bench.focus(self.tariff.forbidden, strict=True)
        return self._in_stock([n for n in orders if any(self.bench.foresee(n, own) for own in self.policies)])

    def _in_stock(self, orders: list[int]) -> list[int]:
        data, served = self.model.data, []
        if data.stock is None:
            return orders
        taken, left = as_before(data, self.model.earlier), Counter(dict(enumerate(data.stock.supply)))
        for order in (*(order for batch in self.frozen for order in batch.orders), *orders):
            needed = Counter[int]()
            for part in data.links["order"].rows_with[order]:
                needed[data.stock.place[part]] += taken[part]
            if all(amount <= left[place] for place, amount in needed.items()):
                left.subtract(needed)
                served += [order] * (not self.model.earlier.holds(order))
        return served

    def allows(self, counts: Counter[int], more: int = 0) -> bool:
        """Can a valid plan have so many batches of each policy, and `more` of any, or others besides?"""

        def count(policies: Policies) -> Range:
            least = sum(counts[policy] for policy in policies) + more * (policies == self.tariff.everyone)
            return least, max(least, self.tariff.program.orders)

        return not self._counted or self.tariff.allows(count)

    def in_turn(self, orders: Sequence[int], before: Iterable[Draft] = ()) -> list[Draft]:
        """Fills one batch after another, each until the next order would break a rule."""
        counts, drafts, first = Counter(draft.policy for draft in (*self.frozen, *before)), [], 0
        while first < len(orders):
            policies = self._open_policies(counts)
            size, valid = self._longest(orders, first, policies or self.policies)
            if self.model.leave_out and not (valid and policies):
                first += 1 if policies else len(orders)
                continue
            batch = orders[first : first + size]
            drafts.append(Draft(batch, self._best_policy(batch, policies or self.policies)))
            counts[drafts[-1].policy], first = counts[drafts[-1].policy] + 1, first + size
        return drafts

    def _open_policies(self, counts: Counter[int]) -> list[int]:
        return [policy for policy in self.policies if self.allows(counts + Counter([policy]))]

    def _longest(self, orders: Sequence[int], first: int, policies: Sequence[int]) -> tuple[int, bool]:
        """How many go into one batch, and whether it is valid."""
        bench, size, valid = self.bench, 0, False
        mendable = np.flatnonzero(self.tariff.forbidden & ~self.tariff.final).tolist()
        bench.focus(self.tariff.forbidden, strict=True)
        while first + size < len(orders) and (valid or size < _LONGEST_HOPE):
            order, holds, alive = orders[first + size], False, []
            for policy in policies:
                if bench.foresee(order, policy):
                    alive.append(policy)
                    holds = holds or not any(bench.seen[place] for place in mendable)
            if not alive or (valid and not holds):
                break
            bench.join(order)
            size, valid, policies = size + 1, holds, alive
        bench.hold([])
        return max(size, 1), valid

    def with_policies(self, batches: Iterable[Sequence[int]], keep_all: bool = False) -> list[Draft]:
        """The largest choose first. If orders may wait, so do those of a batch that cannot be valid."""
        counts, drafts = Counter(draft.policy for draft in self.frozen), []
        for batch in sorted(batches, key=len, reverse=True):
            policies = self._open_policies(counts)
            draft = Draft(batch, self._best_policy(batch, policies or self.policies))
            if (
                keep_all
                or not self.model.leave_out
                or (policies and not self.judge([batch], [draft.policy])[1].any())
            ):
                drafts.append(draft)
                counts[draft.policy] += 1
        return drafts

    def _best_policy(self, batch: Sequence[int], policies: Sequence[int]) -> int:
        if len(policies) == 1:
            return policies[0]
        costs, breaches = self.judge([batch], policies)
        return policies[int(np.lexsort((costs[:, 0], breaches[:, 0]))[0])]

    def judge(
        self, batches: Sequence[Sequence[int]] | Columns, policies: Sequence[int]
    ) -> tuple[Floats, Floats]:
        """By policy and batch, with the orders on the bench added: the cost, and the violation.

        The cost includes the violation, at a high price. Both are endless if no order can mend it.
        """
        shares, tariff = self._shares(batches, policies), self.tariff
        hopeless: NDArray[np.bool_] = np.asarray(shares[..., tariff.final].any(axis=2))
        breaches = np.where(hopeless, np.inf, shares[..., tariff.forbidden].sum(axis=2, dtype=float))
        return shares @ self._price + _TIER * breaches, breaches

    def _shares(self, batches: Sequence[Sequence[int]] | Columns, policies: Sequence[int]) -> Longs:
        columns = batches if isinstance(batches, Columns) else Columns.of(batches, [0] * len(batches))
        self.bench.focus()
        each = (replace(columns, policy=np.full(len(columns), policy, np.int64)) for policy in policies)
        return np.array([self.bench.scored(own).shares for own in each])

    @cached_property
    def _price(self) -> Floats:
        """All priorities in one, on which the dearest order alone costs about 1."""
        held = self.bench.handles["members"][: self.bench.handles["size"][0]].tolist()
        self.bench.hold([])
        alone = self._shares(Columns.waiting(self.tariff.program.orders, 0), self.policies)
        self.bench.hold(held)
        price = np.zeros(self.tariff.width)
        for n, own in enumerate(map(self.tariff.price, self.tariff.aims)):
            price += own / max(np.abs(alone @ own).max(), np.abs(own).max(initial=0), 1) / _TIER**n
        return price
