"""Solves one CP-SAT model, one priority at a time."""

import math
import time
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from typing import Any

from ortools.sat.python import cp_model

from pickrule.dsl.exact import Number
from pickrule.engine.cpsat.builder import Overflow
from pickrule.engine.cpsat.linear import Linear, Value, bounds
from pickrule.engine.cpsat.manners import tie_breaks
from pickrule.engine.cpsat.model import Built, too_large_numbers
from pickrule.engine.outcome import Limits, Outcome, Progress

NAME = "cpsat"
_FULL_PORTFOLIO = 8  # with fewer workers the solver leaves out the searches that prove bounds
_MOVES_PER_UNIT = 1e7  # how `moves` converts to the solver's deterministic time
_LEAST_TIE_SECONDS, _TIE_SECONDS, _TIE_MOVES = 0.15, 0.5, 2_000_000


@dataclass(frozen=True)
class Result:
    status: Any
    values: list[int] | None
    bound: float

    def value(self, value: Value) -> int:
        assert self.values is not None
        return (
            value
            if isinstance(value, int)
            else value.offset + sum(self.values[n] * k for n, k in value.terms)
        )


def optimize(built: Built, limits: Limits, share: float) -> tuple[Outcome, Result | None]:
    levels, best, proven = built.program.levels, None, True
    bound: list[Number | None] = [None] * len(levels)
    for n, objective in enumerate(built.objectives or [0]):
        minimize(built, objective)
        result = _run(built, limits, share / max(len(levels) - n, 1), has_plan=best is not None)
        if result.status == cp_model.INFEASIBLE and best is None:
            return Outcome(NAME, proven=True), None
        if result.values is not None and (best is None or result.value(objective) <= best.value(objective)):
            best = result
        if best is None:
            return Outcome(NAME), None
        reached = best.value(objective)
        if (
            levels and proven
        ):  # a lower priority's bound means something only once the higher ones are settled
            lowest = reached if result.status == cp_model.OPTIMAL else _safe_bound(result, objective)
            bound[n] = levels[n].exact(min(max(lowest, levels[n].floor), reached))
            proven = bound[n] == levels[n].exact(reached)
        _hold(built, objective, best)
    assert best is not None
    best = _with_ties_broken(built, limits, best)
    costs = {
        term.rule: term.exact(best.value(built.costs[term.rule])) for level in levels for term in level.terms
    }
    plan = built.layout.decisions(best.value, built.program.model.schedule)
    return Outcome(NAME, plan, costs, proven, tuple(bound)), best


def _with_ties_broken(built: Built, limits: Limits, best: Result) -> Result:
    """Briefly, even if time is up."""
    for objective in built.objectives:
        built.build.require_between(objective, best.value(objective), None)  # the bounds are about this cost
    brief = replace(limits, moves=limits.moves and min(limits.moves, _TIE_MOVES))
    for cost in tie_breaks(built.build, built.program, built.layout):
        minimize(built, cost)
        brief.deadline = time.monotonic() + min(max(limits.seconds_left, _LEAST_TIE_SECONDS), _TIE_SECONDS)
        result = _run(built, brief, 1.0)
        if result.values is None:
            break
        best = result
        _hold(built, cost, best)
    return best


def is_infeasible(built: Built, limits: Limits) -> bool:
    return bool(_run(built, limits, 1.0).status == cp_model.INFEASIBLE)


def minimize(built: Built, objective: Value) -> None:
    built.build.model.clear_objective()  # type: ignore[no-untyped-call]
    if isinstance(objective, Linear):
        try:
            built.build.model.minimize(built.build.expression(replace(objective, offset=0)))
        except Overflow:
            raise too_large_numbers() from None


def _safe_bound(result: Result, objective: Value) -> int:
    """The solver's bound is a float, and means nothing if it found no plan."""
    if isinstance(objective, int) or not math.isfinite(result.bound):
        return bounds(objective)[0]
    return math.ceil(result.bound - 1e-6 - abs(result.bound) * 1e-14) + objective.offset


def _hold(built: Built, objective: Value, best: Result) -> None:
    """Later priorities may not worsen this one, and start from the plan so far."""
    built.build.require_between(objective, None, best.value(objective))
    built.build.model.clear_hints()  # type: ignore[no-untyped-call]
    for variable, value in zip(built.build.variables, best.values or (), strict=False):
        built.build.model.add_hint(variable, value)


class _Watcher(cp_model.CpSolverSolutionCallback):
    def __init__(self, built: Built) -> None:
        super().__init__()
        self._built = built
        self.objective: tuple[Number, ...] | None = None

    def on_solution_callback(self) -> None:
        costs = [self.value(self._built.build.expression(cost)) for cost in self._built.objectives]
        self.objective = tuple(
            level.exact(cost) for level, cost in zip(self._built.program.levels, costs, strict=True)
        )


def _run(built: Built, limits: Limits, share: float, has_plan: bool = False) -> Result:
    """Spends that share of what is left; more, if it takes more to find any plan."""
    solver, watcher = cp_model.CpSolver(), _Watcher(built)
    settings = solver.parameters
    settings.num_workers = max(limits.workers, _FULL_PORTFOLIO) if limits.workers > 1 else 1
    settings.random_seed = limits.seed % 2**31
    settings.absolute_gap_limit = 0
    settings.catch_sigint_signal = False  # its handler does not put Python's back
    settings.presolve_inclusion_work_limit = 0  # that step has proven wrong optima with large coefficients
    enough = math.inf
    if limits.moves is None:
        settings.max_time_in_seconds = max(limits.seconds_left, 0.01)
        enough = time.monotonic() + share * limits.seconds_left
    else:
        settings.interleave_search = limits.workers > 1
        settings.max_deterministic_time = limits.moves / _MOVES_PER_UNIT / max(len(built.objectives), 1)
    with ThreadPoolExecutor(1) as thread:
        solving = thread.submit(solver.solve, built.build.model, watcher)
        try:
            while wait([solving], 0.05).not_done:
                limits.report(Progress("Searching", watcher.objective))
                if limits.stop.is_set() or (
                    time.monotonic() > enough and (has_plan or watcher.objective is not None)
                ):
                    solver.stop_search()
        finally:
            solver.stop_search()
    status = solving.result()
    if status == cp_model.MODEL_INVALID:
        problem = built.build.model.validate()
        raise too_large_numbers() if "overflow" in problem or "domain" in problem else AssertionError(problem)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Result(status, None, -math.inf)
    solution = list(solver.response_proto.solution)  # it has the solver's own constants among our variables
    values = [solution[variable.index] for variable in built.build.variables]
    return Result(status, values, solver.best_objective_bound)
