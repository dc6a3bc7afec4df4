"""`pickrule ranges`: each objective's best value, and what the others then come to."""

import json
import sys
import time
from argparse import Namespace
from dataclasses import dataclass, replace

from rich.text import Text

from pickrule.commands.common import SUCCESS, problem_of, settings_for, show
from pickrule.dsl.diagnostics import error, printable
from pickrule.dsl.exact import Number, plain, written
from pickrule.dsl.model.evaluate import constant
from pickrule.dsl.model.model import Model, Rule
from pickrule.dsl.resolve.values import is_constant
from pickrule.plan import FORMAT, Plan
from pickrule.terminal.drawing import new_console, new_table, print_table
from pickrule.terminal.progress import live_progress


def run(options: Namespace) -> int:
    problem, plans = problem_of(options), dict[str, Plan]()
    settings, model = settings_for(problem, options), problem._model
    if not objectives(model):
        remedy = "Add one with `soft`, `minimize` or `maximize`."
        raise error(None, f"{options.spec} has only hard rules, so there is no objective to range", remedy)
    for rule in objectives(model):
        own, began = problem._with_rules(putting_first(model, rule).rules), time.monotonic()
        with live_progress(began) as watcher:
            plans[rule.name] = own._solve(settings, began, replace(watcher, explains=False))
        if not plans[rule.name].valid:
            return show(problem, plans[rule.name], options.json)
    sys.stdout.write(Ranges(plans).to_json()) if options.json else print_ranges(problem.name, Ranges(plans))
    return SUCCESS


def objectives(model: Model) -> list[Rule]:
    return [rule for rule in model.rules if rule.kind != "hard"]


def putting_first(model: Model, first: Rule) -> Model:
    """The others keep their weights and priorities. A weight of 0 would not let this one count."""
    weight = (
        None if first.weight and is_constant(first.weight) and constant(first.weight) >= 0 else first.weight
    )
    above = replace(first, weight=weight, priority=model.priorities[0] + 1)
    return replace(model, rules=tuple(above if rule is first else rule for rule in model.rules))


@dataclass(frozen=True)
class Ranges:
    """`plans` has, for each objective by name, the plan that puts it first. Values are before weights."""

    plans: dict[str, Plan]

    def values(self, first: str) -> dict[str, Number]:
        return {rule.name: rule.value for rule in self.plans[first].rules if rule.kind != "hard"}

    def span(self, name: str) -> tuple[Number, Number]:
        """Its least and greatest value in all the plans."""
        values = [self.values(first)[name] for first in self.plans]
        return min(values), max(values)

    def is_proven(self, first: str) -> bool:
        plan = self.plans[first]
        return bool(plan.bound and plan.objective and plan.bound[0] == plan.objective[0])

    def to_json(self) -> str:
        entries = [
            {"name": name, "proven": self.is_proven(name)}
            | dict(zip(("least", "greatest"), map(plain, self.span(name)), strict=True))
            | {"values": {other: plain(value) for other, value in self.values(name).items()}}
            for name in self.plans
        ]
        return json.dumps({"pickrule": FORMAT, "objectives": entries}, indent=1) + "\n"


def print_ranges(name: str, ranges: Ranges) -> None:
    console, table = new_console(), new_table({"Put first": False, "Proven": False})
    for objective in ranges.plans:
        table.add_column(printable(objective), justify="right")
    for first in ranges.plans:
        cells = (Text(written(value), "bold" * (own == first)) for own, value in ranges.values(first).items())
        table.add_row(printable(first), "yes" if ranges.is_proven(first) else "no", *cells)
    table.add_section()
    spans = list(map(ranges.span, ranges.plans))
    rows = {
        "Least": [a for a, _ in spans],
        "Greatest": [b for _, b in spans],
        "Range": [b - a for a, b in spans],
    }
    for label, values in rows.items():
        table.add_row(label, "", *map(written, values))
    console.print(f"{printable(name)}: each objective's value, before weights\n")
    print_table(console, table)
    console.print("\nTo make them count alike, divide each weight by its range, unless that is 0.")
