"""Takes batches from outside as they are, and decides only what they leave open."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pickrule.dsl.model.decisions import Decisions
from pickrule.dsl.model.model import Model
from pickrule.engine.analysis.program import Analysis
from pickrule.engine.baselines.batcher import Batcher
from pickrule.engine.baselines.completing import completed, outcome_of
from pickrule.engine.outcome import Limits, Outcome
from pickrule.engine.routing.routes import routed
from pickrule.engine.scorer import Draft, decisions_from


@dataclass(frozen=True)
class Given:
    """`known` is which of `policy`, `picker` and `start` the drafts have. Orders are rows of `keys`."""

    drafts: Sequence[Draft]
    keys: Sequence[str]
    known: frozenset[str]

    def solve(self, analysis: Analysis, limits: Limits) -> Outcome:
        model, rows = analysis.model, dict[str, list[int]]()
        for row, key in enumerate(model.data.orders.keys):  # with `split`, an order has several
            rows.setdefault(key, []).append(row)
        drafts = [
            d._replace(orders=sorted(r for n in d.orders for r in rows[self.keys[n]])) for d in self.drafts
        ]
        if model.data.policies and "policy" not in self.known:
            chosen = Batcher(analysis).with_policies((draft.orders for draft in drafts), keep_all=True)
            policy = {draft.orders[0]: draft.policy for draft in chosen}
            drafts = [draft._replace(policy=policy[draft.orders[0]]) for draft in drafts]
        plan = completed(analysis, limits, drafts, self.known)
        if model.schedule and "start" in self.known:
            plan = decisions_from(drafts, plan.taken, plan.packings)
            plan = plan if "picker" in self.known else _with_free_pickers(model, routed(model, plan))
        return outcome_of("given", analysis, plan, time.monotonic())


def _with_free_pickers(model: Model, plan: Decisions) -> Decisions:
    """Each batch goes to one who is at work and idle, and whose shift ends soonest after it."""
    assert model.schedule is not None
    free, ends, pickers = list(model.free_from), model.schedule.ends, list(plan.pickers)
    lengths = [model.durations(replace(plan, pickers=[own] * len(pickers))) for own in range(len(free))]
    for n in sorted(range(len(pickers)), key=plan.starts.__getitem__) if model.schedule.pickers else ():
        start = plan.starts[n]
        spare = [
            1 << 62 if end is None else end - start - own[n] for end, own in zip(ends, lengths, strict=True)
        ]
        ranks = [
            (max(since - start, 0), left < 0, abs(left)) for since, left in zip(free, spare, strict=True)
        ]
        pickers[n] = ranks.index(min(ranks))
        free[pickers[n]] = start + lengths[pickers[n]][n]
    return replace(plan, pickers=pickers)
