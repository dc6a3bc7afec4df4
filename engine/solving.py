"""Runs an engine, or picks one, and holds what it returns to the exact scorer."""

from dataclasses import replace

from pickrule.dsl.diagnostics import InputError
from pickrule.dsl.model.model import Model
from pickrule.engine.analysis.monotone import shorter_is_better
from pickrule.engine.analysis.program import Analysis
from pickrule.engine.conflicts.hopeless import certain_conflict
from pickrule.engine.conflicts.waiting import why_they_wait
from pickrule.engine.engines import BASELINES, TINY, Engine, code_for, engine_named
from pickrule.engine.outcome import Limits, Outcome, Proof, Unsuitable, Yardstick
from pickrule.engine.picking import mispacked
from pickrule.engine.routing.routes import routed
from pickrule.engine.scorer import Score, score
from pickrule.engine.sourcing import is_sound

_SECONDS_TO_CUT_AN_ORDER = 0.05  # with less, a search of fine parcels gets nowhere
_MOVES_PER_SECOND = 500_000


class InternalError(Exception):
    """pickrule itself is at fault."""


def describe(analysis: Analysis, engine: str, limits: Limits) -> str:
    if analysis.model.boxing:
        from pickrule.engine.packing.packed import Packed

        packed = Packed(analysis.model, limits)
        if packed.conflict:
            return "# Some order cannot be packed, so no engine is needed.\n"
        analysis = Analysis(packed.model)
    return code_for(engine, analysis)


def solve(analysis: Analysis, engine: str | Engine, limits: Limits) -> tuple[Outcome, Score | None]:
    """The outcome, and the exact score of its plan or else of its nearest miss."""
    if boxing := analysis.model.boxing:
        return (_solve_split if boxing.split else _solve_with_boxes)(analysis.model, engine, limits)
    program = analysis.program(graded=True, by_batch=True)
    proof = certain_conflict(program) if isinstance(engine, str) else None
    fifo = _yardstick(analysis, limits) if limits.explains and engine != "fifo" and not proof else None
    if isinstance(engine, str) and not (proof or (fifo and not fifo.broken)):
        proof = _by_totals(analysis) if limits.explains or program.orders > TINY else None
    if proof:
        return Outcome.refuted(str(engine), proof), None
    outcome = (engine_named(engine) if isinstance(engine, str) else engine).solve(analysis, limits)
    if outcome.plan and limits.explains:
        outcome = replace(outcome, fifo=fifo, waiting=why_they_wait(program, outcome.plan, limits))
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


def _by_totals(analysis: Analysis) -> Proof | None:
    from pickrule.engine.conflicts.totals import too_much  # it loads NumPy and LLVM

    try:
        return too_much(analysis)
    except InputError:
        return None


def _yardstick(analysis: Analysis, limits: Limits) -> Yardstick | None:
    from pickrule.engine.baselines.fifo import yardstick

    try:
        return yardstick(analysis, limits)
    except InputError:  # rules that only `cpsat` can take
        return None


def _solve_split(model: Model, engine: str | Engine, limits: Limits) -> tuple[Outcome, Score | None]:
    """Finer parcels allow more plans, but make good ones harder to find. So it tries whole boxes first."""
    budget = limits.moves / _MOVES_PER_SECOND if limits.moves else limits.seconds_left
    searches = isinstance(engine, str) and engine not in BASELINES
    if not searches or limits.lists_all or budget < _SECONDS_TO_CUT_AN_ORDER * model.data.orders.size:
        return _solve_with_boxes(model, engine, limits, whole_boxes=not limits.lists_all)
    moves, half = limits.moves and -(-limits.moves // 2), limits.seconds_left / 2
    early = replace(limits, deadline=limits.deadline - half, moves=moves)
    coarse = _solve_with_boxes(model, engine, early, whole_boxes=True)
    if coarse[0].proven or limits.stop.is_set():
        return coarse
    late = replace(limits, deadline=early.deadline + half, moves=moves, explains=False)
    try:
        fine = _solve_with_boxes(model, engine, late)
    except Unsuitable:
        return coarse
    found = sorted(
        (fine, coarse), key=lambda pair: (pair[0].plan is None and not pair[0].proven, pair[0].objective)
    )
    work = sum(outcome.moves for outcome, _ in found), sum(outcome.search_seconds for outcome, _ in found)
    best = replace(
        found[0][0], bound=fine[0].bound, moves=work[0], search_seconds=work[1], fifo=coarse[0].fifo
    )
    return best, found[0][1]


def _solve_with_boxes(
    model: Model, engine: str | Engine, limits: Limits, whole_boxes: bool = False
) -> tuple[Outcome, Score | None]:
    from pickrule.engine.packing.packed import Packed  # it loads NumPy and LLVM

    packed = Packed(model, limits, whole_boxes)
    if packed.conflict:
        return Outcome(str(engine), proven=True, conflict=packed.conflict), None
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
    every, waiting = tuple(map(packed.unpacked, outcome.every)), outcome.waiting | packed.why_unpackable()
    outcome, scored = (
        replace(outcome, plan=plan, costs=costs, every=every, waiting=waiting),
        score(model, plan),
    )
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
