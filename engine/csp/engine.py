"""The `csp` engine: scores every plan there is."""

import time

from pickrule.dsl.diagnostics import error
from pickrule.dsl.model.decisions import Decisions
from pickrule.engine.analysis.program import Analysis
from pickrule.engine.csp.plans import count_plans, plans
from pickrule.engine.outcome import Conflict, Limits, Outcome, Progress, Unsuitable
from pickrule.engine.scorer import Score, score

NAME = "csp"
_MOST_PLANS = 10_000_000


class _Stopped(Exception):
    pass


def solve(analysis: Analysis, limits: Limits) -> Outcome:
    program, model, began = analysis.program(graded=True, by_batch=True), analysis.model, time.monotonic()
    steps = program.timeline.horizon.steps if program.timeline else 0
    if count_plans(model, steps) > _MOST_PLANS:
        remedy = (
            "Keep about eight orders with the table's `where`"
            + ", and give the schedule a large `step`" * bool(steps)
        )
        message = f"`{NAME}` tries every plan, and this spec has more than {_MOST_PLANS:,}"
        raise Unsuitable(*error(None, message, f"{remedy}; or use another engine.").diagnostics)
    found: list[tuple[Score, Decisions]] = []
    tried, complete = 0, program.is_whole

    def is_valid(plan: Decisions) -> bool:
        nonlocal tried, complete
        spent = tried >= limits.moves if limits.moves else limits.seconds_left < 0 and tried > 100
        if spent or limits.stop.is_set():
            raise _Stopped
        tried, scored = tried + 1, score(model, plan)
        complete &= all(route.certain for route in plan.routes)
        if scored.valid and (limits.lists_all or not found or scored.objective < found[-1][0].objective):
            found.append((scored, plan))
        if tried % 256 == 0:
            limits.report(
                Progress(
                    "Trying every plan",
                    None if limits.lists_all or not found else found[-1][0].objective,
                    tried,
                )
            )
        return scored.valid

    try:
        for _ in plans(model, steps, is_valid):
            pass
    except _Stopped:
        complete = False
    seconds, ranked = time.monotonic() - began, sorted(found, key=lambda entry: entry[0].objective)
    if not ranked:
        hard = (rule for rule in (*model.rules, *model.physics.rules) if rule.kind == "hard")
        conflict = tuple(Conflict(rule) for rule in hard if complete and rule is not model.physics.punctual)
        return Outcome(NAME, proven=complete, conflict=conflict, moves=tried, search_seconds=seconds)
    scored, plan = ranked[0]
    costs = {result.rule: result.cost for result in scored.rules if result.rule.kind != "hard"}
    bound = scored.objective if complete else (None,) * len(scored.objective)
    every = tuple(plan for _, plan in ranked if limits.lists_all)
    return Outcome(NAME, plan, costs, complete, bound, moves=tried, search_seconds=seconds, every=every)
