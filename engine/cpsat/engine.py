"""The `cpsat` engine: solves a model, and then a better one, until one settles the spec."""

import math
import time
from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction

from pickrule.dsl.exact import tidy
from pickrule.dsl.model.decisions import Decisions, Route
from pickrule.dsl.model.model import Rule
from pickrule.engine.analysis.program import Analysis
from pickrule.engine.cpsat.model import Built, Modeller
from pickrule.engine.cpsat.optimize import NAME, Result, is_infeasible, minimize, optimize
from pickrule.engine.outcome import Conflict, Limits, Outcome, Progress, Unsuitable
from pickrule.engine.routing.effort import CAREFUL
from pickrule.engine.routing.routes import routed, ties_of
from pickrule.engine.scorer import score

_LEAST_SECONDS = 0.2
_MOST_ROUNDS, _MOST_LISTED = 1000, 200_000


class _OutOfTime(Exception):
    pass


def describe(analysis: Analysis) -> str:
    built = Modeller(analysis, lambda: None, lambda: True).build()
    if built.objectives:
        minimize(built, built.objectives[0])
    layout = "batches listed to choose from" if built.layout.listed else "slots to assign orders to"
    header = (
        f"# {len(built.layout.slots)} {layout}. Orders count from 0, as they first appear among the lines."
    )
    return f"{header}\n# The objective is that of the highest priority.\n{built.build.model.proto}"


def solve(analysis: Analysis, limits: Limits) -> Outcome:
    began = time.monotonic()
    limits.deadline = max(limits.deadline, began + _LEAST_SECONDS)
    limits.report(Progress("Building the model"))
    outcome = Outcome(NAME)
    try:
        modeller = _modeller(analysis, limits)
        for _ in range(_MOST_ROUNDS):
            found, can_improve = _round(modeller, limits)
            outcome = _better(outcome, found)
            if outcome.proven or not can_improve:
                break
    except _OutOfTime:
        pass
    if outcome.proven and outcome.plan is None:
        outcome = replace(outcome, conflict=tuple(map(Conflict, _rules_in_conflict(analysis, limits))))
    return replace(outcome, search_seconds=time.monotonic() - began)


def _modeller(analysis: Analysis, limits: Limits, only: Collection[Rule] | None = None) -> Modeller:
    halfway = time.monotonic() + limits.seconds_left / 2

    def check_time() -> None:
        if limits.stop.is_set() or (limits.moves is None and limits.seconds_left < 0):
            raise _OutOfTime

    def may_list() -> bool:
        return not limits.stop.is_set() and (limits.moves is not None or time.monotonic() < halfway)

    return Modeller(analysis, check_time, may_list, only)


def _round(modeller: Modeller, limits: Limits) -> tuple[Outcome, bool]:
    """What one model shows of the spec, and whether the next model would show more."""
    built = modeller.build()
    loose = built.circuits is not None and not built.circuits.tight
    # A loose model's plan may not hold once its routes are measured, so time is kept for another.
    outcome, result = optimize(built, limits, 1 / 3 if loose else 1)
    finished = outcome.proven
    can_improve = False
    if result is not None:
        outcome, can_improve = _with_routes(outcome, result, built, modeller)
    if modeller.shortlist and built.outside < math.inf:
        cost = next(iter(outcome.objective), None)
        wanted = len(modeller.shortlist) if cost is None else modeller.shortlist.needed(cost)
        can_improve = outcome.proven and modeller.size < min(wanted, _MOST_LISTED)
        modeller.size = min(wanted, 4 * modeller.size)
        outcome = _within(outcome, built)
    can_improve &= finished or limits.moves is None  # a budget of work is spent by one unfinished model
    return outcome if built.certain else replace(outcome, proven=False, bound=None), can_improve


def _with_routes(outcome: Outcome, result: Result, built: Built, modeller: Modeller) -> tuple[Outcome, bool]:
    """The outcome with real routes, and whether any was not what the model took it to be."""
    model, circuits, plan = built.program.model, built.circuits, outcome.plan
    assert plan is not None
    if circuits is None:
        return replace(outcome, plan=routed(model, plan, CAREFUL)), False
    slot_of = {
        min(batch.orders): slot for slot, batch in built.layout.batches(result.value, model.schedule).items()
    }
    slots = {
        n: slot_of[orders[0]]
        for n, orders in enumerate(plan.members)
        if slot_of[orders[0]] in circuits.distances
    }
    stops = {n: circuits.order_of(slot, result.value) for n, slot in slots.items()}
    plan = routed(model, plan, CAREFUL, {n: Route(own) for n, own in stops.items() if circuits.tight})
    if circuits.tight:
        return replace(outcome, plan=plan), False
    lengths = {
        n: modeller.lengths.of(frozenset(stops[n]), plan.policies[n], ties_of(model, plan, n)) for n in slots
    }
    if all(lengths[n] == result.value(circuits.distances[slot]) for n, slot in slots.items()):
        return replace(outcome, plan=plan), not outcome.proven
    return _rescored(plan, built, outcome), True


def _rescored(plan: Decisions, built: Built, claimed: Outcome) -> Outcome:
    """The model is a relaxation, so its bound holds whatever its plan turns out to cost."""
    scored = score(built.program.model, plan)
    if not scored.valid:
        return Outcome(NAME)
    costs = {result.rule: result.cost for result in scored.rules if result.rule.kind != "hard"}
    proven = claimed.proven and scored.objective == claimed.objective
    first_only = tuple(None if n else bound for n, bound in enumerate(claimed.bound or ()))
    return Outcome(NAME, plan, costs, proven, claimed.bound if proven else first_only)


def _within(outcome: Outcome, built: Built) -> Outcome:
    """What is left of a proof when the model has only some of the batches."""
    if not outcome.bound or outcome.bound[0] is None:
        return replace(outcome, proven=outcome.proven and outcome.plan is not None)
    level, (cost, *others) = built.program.levels[0], outcome.objective
    if cost < built.outside or (cost == built.outside and not others):
        return outcome
    least = tidy(Fraction(min(outcome.bound[0], max(built.outside, level.exact(level.floor)))))
    return replace(outcome, proven=not others and least == cost, bound=(least, *[None] * len(others)))


def _better(old: Outcome, new: Outcome) -> Outcome:
    """The better plan of the two, with the better bound."""
    if new.proven or old.plan is None or new.plan is None:
        return new if new.proven or old.plan is None else old
    best = min(new, old, key=lambda outcome: outcome.objective)
    bounds = [outcome.bound[0] for outcome in (old, new) if outcome.bound and outcome.bound[0] is not None]
    bound = (max(bounds), *[None] * (len(best.objective) - 1)) if bounds else None
    return replace(best, bound=bound, proven=bound == best.objective)


def _rules_in_conflict(analysis: Analysis, limits: Limits) -> list[Rule]:
    """Each smaller set is proven infeasible in a model of its own; the solver's cores can be wrong."""
    limits.report(Progress("Looking for the rules in conflict"))
    physics = analysis.model.physics
    needed = [rule for rule in (*analysis.model.rules, *physics.rules) if rule.kind == "hard"]
    for rule in [rule for rule in needed if rule is not physics.punctual]:
        others = [other for other in needed if other is not rule]
        try:
            trial = _modeller(analysis, limits, others).build()
            whole = trial.certain and trial.outside == math.inf
            needed = others if whole and is_infeasible(trial, limits) else needed
        except Unsuitable:
            continue
        except _OutOfTime:
            break
    return [rule for rule in needed if rule is not physics.punctual]  # that one goes without saying
