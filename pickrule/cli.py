"""The `pickrule` command."""

import gc
import io
import os
import sys
import time
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import pickrule
from pickrule.arguments import parser
from pickrule.dsl.diagnostics import InputError, error, printable
from pickrule.engine.outcome import Limits
from pickrule.engine.solving import InternalError, describe, prepare
from pickrule.plan import Plan
from pickrule.problem import Problem, load
from pickrule.settings import Settings

SUCCESS, NO_PLAN, BAD_INPUT, OUR_FAULT, INTERRUPTED = 0, 1, 2, 3, 130


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows pipe cannot take every letter
    gc.set_threshold(200_000)  # tables and imports make many objects and little garbage
    try:
        status = _run()
        sys.stdout.flush()
    except InputError as fault:
        print(fault, file=sys.stderr)
        status = BAD_INPUT
    except KeyboardInterrupt:
        status = INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = SUCCESS
    except Exception as fault:
        if os.environ.get("PICKRULE_DEBUG"):
            raise
        what = str(fault) if isinstance(fault, InternalError) else f"{type(fault).__name__}: {fault}"
        remedy = "This is pickrule's fault. Try another --engine. PICKRULE_DEBUG=1 shows where it arose."
        print(f"pickrule: internal error: {printable(what)}\n  {remedy}", file=sys.stderr)
        status = OUR_FAULT
    gc.freeze()  # spares the collection at exit
    sys.exit(status)


def _run() -> int:
    options = parser().parse_args()
    if options.version:
        from importlib.metadata import version

        print(f"pickrule {version('pickrule')}")
        return SUCCESS
    if options.command is None:
        parser().print_help(sys.stderr)
        return BAD_INPUT
    params, tables = _pairs(options.set, "--set PARAM=VALUE"), _pairs(options.table, "--table NAME=FILE")
    problem = load(options.spec, params, tables, earlier=options.earlier, now=options.now, keep=options.keep)
    for note in problem.notes:
        print(note, file=sys.stderr)
    commands = {
        "validate": _validate,
        "solve": _solve,
        "check": _check,
        "ranges": _ranges,
        "compare": _compare,
        "compile": _compile,
    }
    return commands[options.command](problem, options)


def _pairs(given: list[str], form: str) -> dict[str, str]:
    for text in given:
        if "=" not in text:
            raise error(None, f'"{text}" has no "="', f"Write {form}.")
    return {text.partition("=")[0].strip(): text.partition("=")[2] for text in given}


def _validate(problem: Problem, options: Namespace) -> int:
    model = problem._model
    counts = {"order": model.data.orders.size, "line": len(model.data.line_parts), "rule": len(model.rules)}
    sizes = ", ".join(f"{count:,} {noun}{'s' * (count != 1)}" for noun, count in counts.items())
    print(printable(f"{options.spec} is valid: {sizes}."))
    return SUCCESS


def _settings(problem: Problem, options: Namespace) -> Settings:
    names = "engine", "time_limit", "seed", "workers", "moves"
    return problem._settings.overridden(**{name: getattr(options, name, None) for name in names})


def _solve(problem: Problem, options: Namespace) -> int:
    from pickrule.progress import live_progress

    settings, out = _settings(problem, options), options.out
    if out and any(folder.is_file() for folder in (out, *out.parents)):
        raise error(None, f"--out {out} is not a folder", "Name a folder; plan.json is written inside it.")
    if options.all and options.engine not in (None, "csp"):
        raise error(None, "only the engine `csp` can list every plan", "Leave out --engine, or --all.")
    settings = settings.overridden(engine="csp" if options.all else None)
    with live_progress(pickrule._IMPORTED) as watcher:
        plans = problem._plans(settings, pickrule._IMPORTED, watcher, options.all)
    plan = plans[0]
    saved = out / "plan.json" if out else None
    if saved and not plan.valid and options.earlier and saved.resolve() == options.earlier.resolve():
        print(printable(f"There is no new plan, so {saved} is left as it was."), file=sys.stderr)
        saved = None
    try:
        if saved:
            plan.save(saved)
    except InputError:
        sys.stdout.write(plan.to_json())  # so that the search is not lost
        raise
    if options.all and (plan.valid or options.json):
        from pickrule.listing import all_as_json, print_all

        sys.stdout.write(all_as_json(plans)) if options.json else print_all(problem.name, plans)
        return SUCCESS if plan.valid else NO_PLAN
    return _show(problem, plan, options.json, saved)


def _compare(problem: Problem, options: Namespace) -> int:
    from pickrule.comparing import compare, print_comparison

    names = None if options.engines is None else options.engines.replace(",", " ").split()
    comparison = compare(problem, _settings(problem, options), names, options.plans)
    sys.stdout.write(comparison.to_json()) if options.json else print_comparison(problem.name, comparison)
    return SUCCESS if any(plan.valid for plan in comparison.plans.values()) else NO_PLAN


def _ranges(problem: Problem, options: Namespace) -> int:
    from pickrule.progress import live_progress
    from pickrule.ranges import Ranges, objectives, print_ranges, putting_first

    settings, plans = _settings(problem, options), dict[str, Plan]()
    if not objectives(problem._model):
        remedy = "Add one with `soft`, `minimize` or `maximize`."
        raise error(None, f"{options.spec} has only hard rules, so there is no objective to range", remedy)
    for rule in objectives(problem._model):
        own, began = Problem(prepare(putting_first(problem._model, rule)), settings, ()), time.monotonic()
        with live_progress(began) as watcher:
            plans[rule.name] = own._solve(settings, began, replace(watcher, measures=False))
        if not plans[rule.name].valid:
            return _show(problem, plans[rule.name], options.json)
    if options.json:
        sys.stdout.write(Ranges(plans).to_json())
    else:
        print_ranges(problem.name, Ranges(plans))
    return SUCCESS


def _check(problem: Problem, options: Namespace) -> int:
    return _show(problem, problem.check(options.plan), options.json)


def _compile(problem: Problem, options: Namespace) -> int:
    settings = problem._settings.overridden(engine=options.engine)
    limits = Limits(time.monotonic() + settings.time_limit, settings.moves, settings.seed)
    sys.stdout.write(describe(problem._analysis, settings.engine, limits))
    return SUCCESS


def _show(problem: Problem, plan: Plan, as_json: bool, saved: Path | None = None) -> int:
    if as_json:
        sys.stdout.write(plan.to_json())
    else:
        from pickrule.terminal import print_summary

        print_summary(problem.name, plan, saved)
    return SUCCESS if plan.valid else NO_PLAN
