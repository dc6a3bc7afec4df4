"""`pickrule report`."""

import time
from argparse import Namespace
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pickrule.commands.common import NO_PLAN, SUCCESS, Inputs, check_folder, given_plan, inputs_of
from pickrule.commands.saving import PLAN, save_papers, save_plan
from pickrule.dsl.data.numbers import parse_number
from pickrule.dsl.diagnostics import printable
from pickrule.dsl.exact import Number, plain
from pickrule.plan import Fifo, Plan, Waiting
from pickrule.plans.assignments import is_table
from pickrule.plans.documents import Document
from pickrule.plans.wording import problems
from pickrule.problem import Problem, Watcher


def run(options: Namespace) -> int:
    given, inputs = options.plan, inputs_of(options)
    out = options.out or (given.parent if given.name == PLAN else given.with_name(f"{given.stem}-report"))
    check_folder(out)
    result = given_plan(inputs.problem, options)
    if result.plan.valid:
        plan = result.plan if is_table(given) else _as_solved(result.plan, Document(given).top, inputs)
        result = replace(result, plan=replace(plan, fifo=plan.fifo or _fifo(inputs.problem)))
    is_new = result.plan.valid and (out / PLAN).resolve() != given.resolve()
    saved = [save_plan(result, out)] if is_new else []
    saved += save_papers(result, out, {*inputs.files, given.resolve()})
    for line in (*problems(result.plan), f"Saved in {out}: {', '.join(path.name for path in saved)}"):
        print(printable(line))
    return SUCCESS if result.plan.valid else NO_PLAN


def _fifo(problem: Problem) -> Fifo | None:
    settings = problem._settings.overridden(engine="fifo")
    plan = problem._solve(settings, time.monotonic(), Watcher(explains=False))
    by = problem._model.arrivals().by
    return (
        Fifo(objective=plan.objective, batches=len(plan.batches), broken=(), by=by)
        if plan.objective
        else None
    )


def _as_solved(plan: Plan, stored: Mapping[Any, Any], inputs: Inputs) -> Plan:
    """What the solve proved still holds if the inputs are the same, and the plan costs the same."""

    def exact(value: Any) -> Number | None:
        return None if value is None else parse_number(f"{value:.6f}")

    try:
        stats, fifo, bound = stored["stats"], stored.get("fifo"), stored.get("bound")
        if stats["inputs"] != inputs.digest or stored["objective"] != list(map(plain, plan.objective or ())):
            return plan
        is_optimal = stored["status"] == "optimal"
        figures = {key: stats[key] + 0 for key in ("seconds", "search_seconds", "moves", "seed")}
        progress = [[own + 0 for own in point] for point in stats.get("progress", ())]
        reasons = (Waiting(str(own["order"]), str(own["reason"])) for own in stored.get("waiting", ()))
        if fifo and len(costs := tuple(exact(own) or 0 for own in fifo["objective"])) == len(
            stored["objective"]
        ):
            broken = tuple(map(str, fifo["broken"]))
            plan = replace(
                plan,
                fifo=Fifo(objective=costs, batches=int(fifo["batches"]), broken=broken, by=fifo.get("by")),
            )
        return replace(
            plan,
            status="optimal" if is_optimal else "feasible",
            engine=str(stored["engine"]),
            bound=plan.objective if is_optimal else bound and tuple(map(exact, bound)),
            waiting=tuple(own for own in reasons if own.order in plan.left_out) or None,
            stats=figures | {"progress": progress, "inputs": inputs.digest},
        )
    except (KeyError, TypeError, ValueError, OverflowError):  # a plan from elsewhere, or edited by hand
        return plan
