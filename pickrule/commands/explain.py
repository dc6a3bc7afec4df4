"""`pickrule explain`."""

import json
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from pickrule.commands.common import NO_PLAN, SUCCESS, given_plan, problem_of, show
from pickrule.dsl.diagnostics import listed, printable
from pickrule.dsl.exact import Number, plain, written
from pickrule.plan import FORMAT, Plan
from pickrule.plans.reasons import Alternative, Costs, Placement, costs_of, placement_of
from pickrule.plans.wording import counted, in_turn, problems
from pickrule.terminal.drawing import new_console, new_table, print_table
from pickrule.terminal.summary import rule_table

_ROWS_SHOWN = 200


def run(options: Namespace) -> int:
    problem = problem_of(options)
    result = given_plan(problem, options)
    if result.decisions is None:
        return show(problem, result.plan, options.json)
    plan = result.plan
    head = {key: value for key, value in plan.to_dict().items() if key in ("status", "objective", "rules")}
    if options.order is None:
        costs = costs_of(result)
        batches = [{"id": number, "costs": own} for number, own in costs.batches.items()]
        body: dict[str, Any] = {"batches": batches, "rest": costs.rest}
    else:
        placement = placement_of(result, options.order)
        body = asdict(placement) | {"best": placement.best and asdict(placement.best)}
    if options.json:
        print(json.dumps({"pickrule": FORMAT} | head | body, default=plain))
    elif options.order is None:
        _print_costs(problem.name, plan, costs)
    else:
        _print_placement(plan, placement)
    return SUCCESS if plan.valid else NO_PLAN


def _print_costs(name: str, plan: Plan, costs: Costs) -> None:
    console, names = new_console(), list(costs.rest)
    console.print(f"{printable(name)}: cost {in_turn(plan.objective or (0,))}\n")
    print_table(console, rule_table(plan))
    table = new_table({"Batch": True, "Orders": True})
    for rule in names:
        table.add_column(printable(rule), justify="right")
    for batch in plan.batches:
        own = costs.batches[batch.id]
        cells = (written(own[rule]) if rule in own else "" for rule in names)
        table.add_row(printable(str(batch.id)), str(len(batch.orders)), *cells)
    if any(costs.rest.values()):
        table.add_section()
        table.add_row("No one batch", "", *(written(cost) if cost else "" for cost in costs.rest.values()))
    if names:
        console.print()
        print_table(console, table)
    for line in ["", *problems(plan), "--order K says why an order is where it is."]:
        console.print(printable(line))


def _print_placement(plan: Plan, placement: Placement) -> None:
    console = new_console()
    for line in (*_reasons(placement), *problems(plan)):
        console.print(printable(line))
    table = new_table({"It could": False, "Blocked by": False, "Cost": True, "From": False})
    for own in placement.alternatives[:_ROWS_SHOWN]:
        cells = _move(own), ", ".join(own.blocked_by), ", then ".join(map(_signed, own.extra)), _by_rule(own)
        table.add_row(*map(printable, cells))
    if placement.alternatives:
        console.print()
        print_table(console, table)
    if len(placement.alternatives) > _ROWS_SHOWN:
        console.print(f"The first {_ROWS_SHOWN} are shown. --json gives them all.")
    if placement.untried:
        console.print(f"There was no time for the {counted(placement.untried, 'batch', 'es')} least like it.")


def _reasons(placement: Placement) -> Iterator[str]:
    where = " and ".join(f"batch {number}" for number in placement.batches)
    others = f"with {listed(placement.companions, 12)}" if placement.companions else "by itself"
    yield f"Order {placement.order} is in {where}, {others}." if where else f"Order {placement.order} waits."
    alone = next((own for own in placement.alternatives if own.move == "alone"), None)
    if alone and alone.blocked_by:
        yield f"In a batch of its own it would break: {', '.join(alone.blocked_by)}."
    elif alone and where:
        yield f"In a batch of its own it would {_costing(alone)}."
    if (best := placement.best) is None:
        yield "No other place that was tried is open to it, unless more orders move."
        return
    yield f"The best alternative is to {_move(best)}, which would {_costing(best)}."
    if next((cost for cost in best.extra if cost), 0) < 0:
        yield "So this plan is not the best there is."


def _move(own: Alternative) -> str:
    words = {"join": f"join batch {own.batch}", "swap": f"swap with {own.partner} of batch {own.batch}"}
    return (words | {"alone": "have a batch of its own", "wait": "wait"})[own.move]


def _costing(own: Alternative) -> str:
    first = next((cost for cost in own.extra if cost), 0)
    amount = "the same" if not first else f"{written(first)} more" if first > 0 else f"{written(-first)} less"
    return f"cost {amount}" + f" ({_by_rule(own)})" * bool(own.rules)


def _by_rule(own: Alternative) -> str:
    return ", ".join(f"{name} {_signed(cost)}" for name, cost in own.rules.items())


def _signed(cost: Number) -> str:
    return "+" * (cost > 0) + written(cost)
