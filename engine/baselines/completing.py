"""Makes a whole plan of bare batches: places, packings, routes, pickers and starts."""

import time
from collections.abc import Sequence
from dataclasses import replace

from pickrule.dsl.model.decisions import Decisions
from pickrule.dsl.model.model import Model
from pickrule.engine.analysis.program import Analysis
from pickrule.engine.outcome import Limits, Outcome
from pickrule.engine.reserves import seconds_to_complete
from pickrule.engine.routing.routes import routed
from pickrule.engine.scorer import Draft, decisions_from, score
from pickrule.engine.sourcing import as_before, is_sound


def for_batching(model: Model, limits: Limits) -> Limits:
    """Ends early enough to complete the plan, but leaves batching a quarter of the time at least."""
    kept = min(seconds_to_complete(model), max(limits.seconds_left, 0) * 3 / 4)
    return replace(limits, deadline=limits.deadline - kept)


def completed(
    analysis: Analysis, limits: Limits, drafts: Sequence[Draft], known: frozenset[str] | None = None
) -> Decisions:
    """But for routes. With `known`, the batches stay as they are, and may have their "picker" already."""
    model = analysis.model
    if model.schedule is None or not drafts:
        return decisions_from(drafts, as_before(model.data, model.earlier), model.packings.nth(0))
    from pickrule.engine.baselines.dispatching import Dispatcher  # only schedules need the kernel

    dispatcher = Dispatcher(analysis, limits)
    return dispatcher.dispatch(
        dispatcher.workable(drafts) if known is None else drafts, "picker" in (known or ())
    )


def outcome_of(name: str, analysis: Analysis, plan: Decisions, began: float, moves: int = 0) -> Outcome:
    """A plan that breaks a hard rule is given as the nearest."""
    model, seconds = analysis.model, time.monotonic() - began
    plan = routed(model, plan)
    scored = score(model, plan)
    if not (scored.valid and is_sound(model.data, plan)):
        return Outcome(name, nearest=plan, moves=moves, search_seconds=seconds)
    costs = {result.rule: result.cost for result in scored.rules if result.rule.kind != "hard"}
    return Outcome(
        name, plan, costs, bound=(None,) * len(scored.objective), moves=moves, search_seconds=seconds
    )
