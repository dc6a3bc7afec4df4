"""`pickrule solve`."""

import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import pickrule
from pickrule.commands.common import NO_PLAN, SUCCESS, Inputs, check_folder, inputs_of, settings_for, show
from pickrule.commands.saving import PLAN, save_papers, save_plan, tell_of_stale
from pickrule.dsl.diagnostics import error, printable
from pickrule.plans.result import Result
from pickrule.terminal.listing import all_as_json, print_all
from pickrule.terminal.progress import live_progress

_SECONDS_A_LINE, _WITH_BOXES = 4.5e-5, 4  # to write the report, lists and tables


def run(options: Namespace) -> int:
    inputs, out = inputs_of(options), options.out
    problem = inputs.problem
    check_folder(out)
    if options.all and options.engine not in (None, "csp"):
        raise error(None, "only the engine `csp` can list every plan", "Leave out --engine, or --all.")
    settings = settings_for(problem, options).overridden(engine="csp" if options.all else None)
    writing = _SECONDS_A_LINE * len(problem._model.data.line_parts) * bool(out)
    writing *= _WITH_BOXES if problem._model.boxing else 1
    settings = replace(settings, time_limit=max(settings.time_limit - writing, settings.time_limit / 2))
    with live_progress(pickrule._IMPORTED) as watcher:
        results = problem._results(settings, pickrule._IMPORTED, watcher, options.all, options.best_effort)
    best = results[0]
    best = replace(best, plan=replace(best.plan, stats=best.plan.stats | {"inputs": inputs.digest}))
    saved = _save(best, options, inputs, is_hurried=watcher.stop.is_set() and writing > 0.5) if out else []
    if options.all and (best.plan.valid or options.json):
        plans = [result.plan for result in results]
        sys.stdout.write(all_as_json(plans)) if options.json else print_all(problem.name, plans)
        return SUCCESS if best.plan.valid else NO_PLAN
    return show(problem, best.plan, options.json, saved)


def _save(result: Result, options: Namespace, inputs: Inputs, is_hurried: bool) -> list[Path]:
    out = options.out
    if not result.plan.valid and options.earlier and (out / PLAN).resolve() == options.earlier.resolve():
        print(printable(f"There is no new plan, so {out / PLAN} is left as it was."), file=sys.stderr)
        return []
    saved = [save_plan(result, out)]
    if is_hurried:
        tell_of_stale(out, inputs.files, saved, is_cut_short=True)
        return saved
    return saved + save_papers(result, out, inputs.files)
