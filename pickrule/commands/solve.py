"""`pickrule solve`."""

import sys
from argparse import Namespace
from pathlib import Path

import pickrule
from pickrule.commands.common import NO_PLAN, SUCCESS, check_folder, problem_of, settings_for, show
from pickrule.dsl.diagnostics import InputError, error, printable
from pickrule.terminal.listing import all_as_json, print_all
from pickrule.terminal.progress import live_progress


def run(options: Namespace) -> int:
    problem, out = problem_of(options), options.out
    check_folder(out)
    if options.all and options.engine not in (None, "csp"):
        raise error(None, "only the engine `csp` can list every plan", "Leave out --engine, or --all.")
    settings = settings_for(problem, options).overridden(engine="csp" if options.all else None)
    with live_progress(pickrule._IMPORTED) as watcher:
        results = problem._results(settings, pickrule._IMPORTED, watcher, options.all, options.best_effort)
    plan, saved = results[0].plan, list[Path]()
    if (
        out
        and not plan.valid
        and options.earlier
        and (out / "plan.json").resolve() == options.earlier.resolve()
    ):
        print(printable(f"There is no new plan, so {out / 'plan.json'} is left as it was."), file=sys.stderr)
    elif out:
        try:
            plan.save(out / "plan.json")
            saved = [out / "plan.json"]
        except InputError:
            sys.stdout.write(plan.to_json())  # so that the search is not lost
            raise
    if options.all and (plan.valid or options.json):
        plans = [result.plan for result in results]
        sys.stdout.write(all_as_json(plans)) if options.json else print_all(problem.name, plans)
        return SUCCESS if plan.valid else NO_PLAN
    return show(problem, plan, options.json, saved)
