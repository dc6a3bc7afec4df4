"""The `partial` engine: Valle and Beasley's partial integer optimisation of an estimate of the distance.

A few trolleys at a time have whole orders, and the others fractions of them. Those few are then fixed.
"""

import time
from collections.abc import Sequence
from typing import Any

from ortools.linear_solver import pywraplp

from pickrule.dsl.diagnostics import error
from pickrule.dsl.model.grounds import Aisles
from pickrule.dsl.model.model import Model
from pickrule.dsl.model.subaisles import block_at
from pickrule.engine.analysis.margins import Load
from pickrule.engine.analysis.program import Analysis
from pickrule.engine.baselines.batcher import Batcher
from pickrule.engine.baselines.completing import completed, for_batching, outcome_of
from pickrule.engine.outcome import Limits, Outcome, Progress, Unsuitable
from pickrule.engine.sourcing import as_before

NAME = "partial"
_AT_ONCE, _WAVE = 2, 100  # trolleys that are integer, and orders in one model
_MOVES_PER_NODE, _LONGEST_STEP = 100_000, 30.0
_SETTINGS = """
misc/catchctrlc = FALSE
separating/maxroundsroot = 2
separating/maxrounds = 0
presolving/maxrestarts = 0
"""

Edge = tuple[str, int, int]
Needs = dict[Edge, int]  # with their lengths


def edges_needed(model: Model) -> list[Needs]:
    """For each order. The estimate for a batch is the length of all that any of its orders needs."""
    floor = model.floor
    if floor is None or not isinstance(ground := floor.ground, Aisles):
        message = f"`{NAME}` estimates routes among aisles, and this spec has no such `layout`"
        raise Unsuitable(
            *error(None, message, "Add one with `type: aisles`, or use another engine.").diagnostics
        )
    home, taken, found = ground.depot[0], as_before(model.data, model.earlier), []
    marks = sorted({home, *ground.xs})
    for order in range(model.data.orders.size):
        needs: Needs = {}
        for line in model.data.links["order"].rows_with[order]:
            aisle, y = floor.stops[floor.stop_of[line]].spot
            block, (left, right) = block_at(ground, y), sorted(map(marks.index, (home, ground.xs[aisle])))
            if not taken or taken[line]:
                needs["subaisle", aisle, block] = ground.cross[block + 1] - ground.cross[block]
                needs |= {("across", n, 0): 2 * (marks[n + 1] - marks[n]) for n in range(left, right)}
                needs |= {("depth", 0, n): ground.cross[n + 1] - ground.cross[n] for n in range(block)}
        found.append(needs)
    return found


def solve(analysis: Analysis, limits: Limits) -> Outcome:
    began, needs, batcher = time.monotonic(), edges_needed(analysis.model), Batcher(analysis)
    left, batches, loads = list(batcher.queue), list[list[int]](), batcher.tariff.common_loads
    early = for_batching(analysis.model, limits)
    while left and not limits.stop.is_set() and (limits.moves or early.seconds_left > 0):
        limits.report(Progress(f"Filling trolley {len(batches) + 1}"))
        steps = -(-max(len(batcher.in_turn(left[:_WAVE])) * len(left) // len(left[:_WAVE]), 1) // _AT_ONCE)
        trolleys = _fill(left[:_WAVE], needs, loads, early, steps)
        # A trolley that breaks a rule which the model lacks keeps as many of its orders as it can.
        kept = [list(draft.orders) for own in trolleys for draft in batcher.in_turn(own)[:1]]
        if not kept:
            break
        batches, placed = batches + kept, {order for own in kept for order in own}
        left = [order for order in left if order not in placed]
    drafts = batcher.with_policies(batches)
    plan = completed(analysis, limits, [*batcher.frozen, *drafts, *batcher.in_turn(left, drafts)])
    return outcome_of(NAME, analysis, plan, began)


def _fill(
    orders: Sequence[int], needs: Sequence[Needs], loads: Sequence[Load], limits: Limits, steps: int
) -> list[list[int]]:
    """The orders of the integer trolleys, with as few trolleys in all as it finds a way for."""
    fewest = max((-(-int(load.weights[list(orders)].sum()) // load.most) for load in loads), default=1)
    for count in range(max(fewest, 1), len(orders) + 1):
        solver, chosen = _model(orders, needs, loads, count)
        nodes = f"limits/nodes = {max(limits.moves // _MOVES_PER_NODE // steps, 1)}\n" if limits.moves else ""
        solver.SetSolverSpecificParametersAsString(_SETTINGS + nodes)
        if not limits.moves:
            solver.SetTimeLimit(max(int(1000 * min(limits.seconds_left / steps, _LONGEST_STEP)), 50))
        if solver.Solve() in (solver.OPTIMAL, solver.FEASIBLE):
            return [[order for order, x in own.items() if x.solution_value() > 0.5] for own in chosen]
        if limits.stop.is_set() or (not limits.moves and limits.seconds_left < 0):
            break
    return []


def _model(
    orders: Sequence[int], needs: Sequence[Needs], loads: Sequence[Load], count: int
) -> tuple[Any, list[dict[int, Any]]]:
    """The relaxed trolleys are alike, so they are one here, with the capacity of all."""
    solver = pywraplp.Solver.CreateSolver("SCIP")
    sizes = [1] * min(count, _AT_ONCE) + [count - _AT_ONCE] * (count > _AT_ONCE)
    users: dict[Edge, list[int]] = {}
    for order in orders:
        for edge in needs[order]:
            users.setdefault(edge, []).append(order)
    trolleys, lengths = [], []
    for n, size in enumerate(sizes):
        picks = {order: solver.Var(0, 1, n < _AT_ONCE, "") for order in orders}
        for load in loads:
            solver.Add(solver.Sum(int(load.weights[o]) * x for o, x in picks.items()) <= size * load.most)
        for edge, own in users.items():
            walks = solver.Var(0, size, n < _AT_ONCE, "")
            lengths.append(needs[own[0]][edge] * walks)
            for order in own:
                solver.Add(picks[order] <= walks)
            for load in loads:
                solver.Add(solver.Sum(int(load.weights[o]) * picks[o] for o in own) <= load.most * walks)
        trolleys.append(picks)
    for order in orders:
        solver.Add(solver.Sum(picks[order] for picks in trolleys) == 1)
    trolleys[0][max(orders, key=lambda order: sum(needs[order].values()))].SetLb(1)  # against symmetry
    solver.Minimize(solver.Sum(lengths))
    return solver, trolleys[:_AT_ONCE]
