"""`pickrule compare`: engines and given plans side by side, rule by rule."""

import json
import sys
import threading
import time
from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from rich.text import Text

from pickrule.commands.common import NO_PLAN, SUCCESS, problem_of, settings_for
from pickrule.dsl.diagnostics import printable
from pickrule.dsl.exact import Number, written
from pickrule.engine.engines import ENGINES
from pickrule.engine.outcome import Unsuitable
from pickrule.plan import FORMAT, Plan, RuleResult
from pickrule.plans.wording import in_turn, percent
from pickrule.problem import Problem
from pickrule.settings import Settings
from pickrule.terminal.drawing import new_console, new_table, print_table
from pickrule.terminal.progress import live_progress

_SUMMED_UP = ("status", "objective", "bound", "rules", "left_out", "conflict", "faults", "stats")


@dataclass(frozen=True)
class Comparison:
    """Both are by the name of the engine, or of the file. `skipped` says why an engine does not apply."""

    plans: dict[str, Plan]
    skipped: dict[str, str]

    def to_json(self) -> str:
        entries = [
            {"name": name, "batches": len(plan.batches) if plan.objective is not None else None}
            | {key: value for key, value in plan.to_dict().items() if key in _SUMMED_UP}
            for name, plan in self.plans.items()
        ]
        skipped = [{"name": name, "reason": reason} for name, reason in self.skipped.items()]
        return json.dumps({"pickrule": FORMAT, "plans": entries, "skipped": skipped}, indent=1) + "\n"


def run(options: Namespace) -> int:
    problem = problem_of(options)
    names = None if options.engines is None else options.engines.replace(",", " ").split()
    comparison = compare(problem, settings_for(problem, options), names, options.plans)
    sys.stdout.write(comparison.to_json()) if options.json else print_comparison(problem.name, comparison)
    return SUCCESS if any(plan.valid for plan in comparison.plans.values()) else NO_PLAN


def compare(
    problem: Problem, settings: Settings, engines: Sequence[str] | None, files: Sequence[Path]
) -> Comparison:
    """The files are read first, so that a fault in one costs no wait. Ctrl-C ends it with what is done."""
    names = [name for name in ENGINES if not name.startswith("savings-")] if engines is None else engines
    each = {name: settings.overridden(engine=name) for name in names}
    labels = [file.name for file in files]
    labels = (
        labels
        if len({*labels, *each}) == len(labels) + len(each)
        else [f"{file}{' ' * (str(file) in each)}" for file in files]
    )
    found, stop = Comparison(dict(zip(labels, map(problem.check, files), strict=True)), {}), threading.Event()
    for name, own in each.items():
        if stop.is_set():
            found.skipped[name] = "the comparison was interrupted"
            continue
        began = time.monotonic()
        try:
            with live_progress(began, f"{name}: ") as watcher:
                found.plans[name] = problem._solve(own, began, replace(watcher, stop=stop, explains=False))
        except Unsuitable as refusal:
            found.skipped[name] = refusal.diagnostics[0].message
    return found


def _costs(plan: Plan) -> tuple[Number, ...]:
    """Even of one that breaks a hard rule."""
    priorities = sorted({rule.priority for rule in plan.rules if rule.kind != "hard"}, reverse=True)
    return tuple(sum(rule.cost for rule in plan.rules if rule.priority == level) for level in priorities)


def print_comparison(name: str, comparison: Comparison) -> None:
    console, plans = new_console(), list(comparison.plans.values())
    table = new_table({"": False} | {printable(label): True for label in comparison.plans})
    best = min((_costs(plan) for plan in plans if plan.valid), default=())

    def row(label: str, cell: Callable[[Plan], str | Text]) -> None:
        cells = list(map(cell, plans))
        if any(map(str, cells)):
            table.add_row(printable(label), *cells)

    for n, rule in enumerate(next((plan.rules for plan in plans if plan.rules), ())):
        row(rule.name, lambda plan, n=n: _rule_cell(plan.rules[n]) if plan.rules else "")  # type: ignore[misc]
    table.add_section()
    row("Cost", lambda plan: Text(in_turn(_costs(plan)), "bold" * (plan.valid and _costs(plan) == best)))
    row("Above the best", lambda plan: _above(_costs(plan), best) if plan.valid else "")
    row("Lower bound", lambda plan: in_turn(plan.bound) if plan.bound and plan.bound[0] is not None else "")
    row("Batches", lambda plan: f"{len(plan.batches):,}" if plan.batches else "")
    row("Left out", lambda plan: f"{len(plan.left_out):,}" if plan.left_out else "")
    row("Status", lambda plan: "invalid" if plan.rules and not plan.valid else plan.status)
    row("Seconds", lambda plan: f"{plan.stats['seconds']:.1f}" if plan.stats else "")
    console.print(f"{printable(name)}: what each rule costs\n")
    if plans:
        print_table(console, table)
    notes = [f"{label}: {plan.faults[0]}" for label, plan in comparison.plans.items() if plan.faults]
    notes += [f"{label} did not run: {reason}." for label, reason in comparison.skipped.items()]
    for line in ["", *notes] if notes else []:
        console.print(printable(line))


def _rule_cell(rule: RuleResult) -> str | Text:
    if rule.kind != "hard":
        return written(rule.cost)
    return Text(f"off by {written(rule.value)}", "bold red") if rule.broken else Text("met", "green")


def _above(costs: Sequence[Number], best: Sequence[Number]) -> str:
    """At the first priority where they differ."""
    own, least = next(((a, b) for a, b in zip(costs, best, strict=True) if a != b), (0, 0))
    return "" if own == least else percent(own - least, least) if least else written(own - least)
