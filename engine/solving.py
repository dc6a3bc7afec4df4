"""Runs an engine, or picks one, and holds what it returns to the exact scorer."""

from dataclasses import replace
from importlib import import_module
from typing import Protocol, cast

from pickrule.dsl import expressions as e
from pickrule.dsl.model import Model, Physics
from pickrule.dsl.tree import contains
from pickrule.engine import portfolio
from pickrule.engine.analysis.hopeless import certain_conflict
from pickrule.engine.analysis.monotone import shorter_is_better
from pickrule.engine.analysis.program import Analysis
from pickrule.engine.outcome import Limits, Outcome
from pickrule.engine.picking import mispacked
from pickrule.engine.routing.routes import routed
from pickrule.engine.scorer import Score, score
from pickrule.engine.sourcing import is_sound

ENGINES = ("auto", "cls", "cpsat", "columns")
_SECONDS_TO_CUT_AN_ORDER = 0.05  # with less, a search of fine parcels gets nowhere
_MOVES_PER_SECOND = 500_000


class InternalError(Exception):
    """pickrule itself is at fault."""


class Engine(Protocol):
    def solve(self, analysis: Analysis, limits: Limits) -> Outcome: ...

    def describe(self, analysis: Analysis) -> str: ...


def engine_named(name: str, analysis: Analysis) -> Engine:
    """Engines are imported on demand, because Numba and OR-Tools each take most of a second."""
    if name == "auto":
        name = "cpsat" if analysis.model.data.orders.size <= portfolio.TINY else "cls"
    return cast(Engine, import_module(f"pickrule.engine.{name}.engine"))


def prepare(model: Model) -> Analysis:
    """Refuses a rule whose numbers do not fit. Those about boxes must wait until orders are packed."""
    if model.boxing:
        loose = [
            r
            for r in model.rules
            if not contains(r.cost, (e.BoxesOf, e.Busy, e.StartOf, e.PickedIn, e.BatchesOf))
        ]
        prepare(replace(model, rules=tuple(loose), boxing=None, schedule=None, physics=Physics()))
    analysis = Analysis(model)
    if not model.boxing:
        analysis.program(graded=True, by_batch=True)
    return analysis


def describe(analysis: Analysis, engine: str, limits: Limits) -> str:
    if analysis.model.boxing:
        from pickrule.engine.packing.packed import Packed

        packed = Packed(analysis.model, limits)
        if packed.conflict:
            return "# Some order cannot be packed, so no engine is needed.\n"
        analysis = Analysis(packed.model)
    return engine_named(engine, analysis).describe(analysis)


def solve(analysis: Analysis, engine: str, limits: Limits) -> tuple[Outcome, Score | None]:
    """The outcome, and the exact score of its plan or else of its nearest miss."""
    if boxing := analysis.model.boxing:
        return (_solve_split if boxing.split else _solve_with_boxes)(analysis.model, engine, limits)
    program = analysis.program(graded=True, by_batch=True)
    if conflict := certain_conflict(program):
        return Outcome(engine, proven=True, conflict=conflict), None
    outcome = (
        portfolio.solve(analysis, limits)
        if engine == "auto"
        else engine_named(engine, analysis).solve(analysis, limits)
    )
    plan, model = outcome.plan or outcome.nearest, analysis.model
    if plan is None:
        return outcome, None
    scored = score(model, plan)
    if outcome.plan:
        _verify(outcome, scored, model)
    # A search may have gone by routes that are not the shortest known, if no rule can gain from that.
    if not all(route.certain for route in plan.routes) and shorter_is_better(program):
        plan = routed(model, plan)
        scored = score(model, plan)
        outcome = replace(outcome, plan=plan) if scored.valid and is_sound(model.data, plan) else outcome
    return outcome, scored


def _solve_split(model: Model, engine: str, limits: Limits) -> tuple[Outcome, Score | None]:
    """Finer parcels allow more plans, but make good ones harder to find. So it tries whole boxes first."""
    budget = limits.moves / _MOVES_PER_SECOND if limits.moves else limits.seconds_left
    if budget < _SECONDS_TO_CUT_AN_ORDER * model.data.orders.size:
        return _solve_with_boxes(model, engine, limits, whole_boxes=True)
    moves, half = limits.moves and -(-limits.moves // 2), limits.seconds_left / 2
    early = replace(limits, deadline=limits.deadline - half, moves=moves)
    coarse = _solve_with_boxes(model, engine, early, whole_boxes=True)
    if coarse[0].proven or limits.stop.is_set():
        return coarse
    fine = _solve_with_boxes(model, engine, replace(limits, deadline=early.deadline + half, moves=moves))
    found = sorted(
        (fine, coarse), key=lambda pair: (pair[0].plan is None and not pair[0].proven, pair[0].objective)
    )
    work = sum(outcome.moves for outcome, _ in found), sum(outcome.search_seconds for outcome, _ in found)
    return replace(found[0][0], bound=fine[0].bound, moves=work[0], search_seconds=work[1]), found[0][1]


def _solve_with_boxes(
    model: Model, engine: str, limits: Limits, whole_boxes: bool = False
) -> tuple[Outcome, Score | None]:
    from pickrule.engine.packing.packed import Packed  # it loads NumPy and LLVM

    packed = Packed(model, limits, whole_boxes)
    if packed.conflict:
        return Outcome(engine, proven=True, conflict=packed.conflict), None
    outcome, inner = solve(Analysis(packed.model), engine, limits)
    plan = outcome.plan or outcome.nearest
    if plan is None or inner is None:
        return replace(outcome, conflict=packed.conflict_as_written(outcome.conflict)), None
    plan = packed.unpacked(plan)
    if outcome.plan is None:
        return replace(outcome, nearest=plan), score(model, plan)
    costs = packed.as_written(
        {result.rule: result.cost for result in inner.rules if result.rule.kind != "hard"}
    )
    outcome, scored = replace(outcome, plan=plan, costs=costs), score(model, plan)
    _verify(outcome, scored, model)
    return outcome, scored


def _verify(outcome: Outcome, scored: Score, model: Model) -> None:
    if outcome.plan and not is_sound(model.data, outcome.plan):
        raise InternalError(f"`{outcome.engine}` gave a plan that does not agree with the stock")
    if outcome.plan and mispacked(model, outcome.plan):
        raise InternalError(f"`{outcome.engine}` gave a plan whose boxes do not hold its orders")
    if not scored.is_possible:
        raise InternalError(
            f"`{outcome.engine}` gave a plan that does not agree with the shifts or the frozen batches"
        )
    for result in scored.rules:
        if result.breaches:
            raise InternalError(f'`{outcome.engine}` gave a plan that breaks rule "{result.rule.name}"')
        claimed = outcome.costs.get(result.rule, 0)
        if claimed != result.cost:
            raise InternalError(
                f'`{outcome.engine}` scored rule "{result.rule.name}" as {claimed}, not {result.cost}'
            )
