"""The `fifo` engine: orders fill one batch after another, by due date, or else as they came."""

import time

from pickrule.dsl.model.decisions import Decisions
from pickrule.dsl.model.grounds import SortKey
from pickrule.engine.analysis.program import Analysis
from pickrule.engine.baselines.batcher import Batcher
from pickrule.engine.baselines.completing import completed, outcome_of
from pickrule.engine.outcome import Limits, Outcome, Yardstick
from pickrule.engine.routing.routes import measured, routed
from pickrule.engine.scorer import score


def solve(analysis: Analysis, limits: Limits) -> Outcome:
    began = time.monotonic()
    return outcome_of("fifo", analysis, _plan(analysis, limits), began)


def yardstick(analysis: Analysis, limits: Limits) -> Yardstick:
    """What `solve` would give, without the time that it takes to write out routes."""
    model, plan = analysis.model, _plan(analysis, limits)
    if model.floor and not (model.packings.ties or isinstance(model.floor.ground, SortKey)):
        plan = measured(model, plan)
    scored = score(model, routed(model, plan))
    broken = dict.fromkeys(result.rule.name for result in (*scored.rules, *scored.physics) if result.breaches)
    return Yardstick(scored.objective, len(plan.members), tuple(broken), model.arrivals().by)


def _plan(analysis: Analysis, limits: Limits) -> Decisions:
    batcher = Batcher(analysis)
    return completed(analysis, limits, [*batcher.frozen, *batcher.in_turn(batcher.queue)])
