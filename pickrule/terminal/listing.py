"""Shows every valid plan of a tiny spec."""

import json

from pickrule.dsl.diagnostics import printable
from pickrule.dsl.exact import written
from pickrule.plan import FORMAT, Batch, Plan
from pickrule.plans.wording import counted, in_turn
from pickrule.terminal.drawing import new_console, new_table, print_table

_SHOWN = 1000


def all_as_json(plans: list[Plan]) -> str:
    """The first plan says whether the search was complete, even if it is no valid one."""
    entries = ",\n ".join(json.dumps(plan.to_dict()) for plan in plans if plan.valid)
    complete = json.dumps(plans[0].status in ("optimal", "infeasible"))
    return f'{{"pickrule": {FORMAT}, "complete": {complete}, "plans": [\n {entries}\n]}}\n'


def print_all(name: str, plans: list[Plan]) -> None:
    console, best = new_console(), plans[0]
    extent = "and no more" if best.status == "optimal" else "and there may be more"
    console.print(f"{printable(name)}: {counted(len(plans), 'valid plan')}, {extent}\n")
    columns = {"Plan": True, "Cost": True, "Batches": False}
    optional = {"Boxes": any(plan.boxes for plan in plans), "Left out": any(plan.left_out for plan in plans)}
    table = new_table(columns | {header: False for header, shown in optional.items() if shown})
    for number, plan in enumerate(plans[:_SHOWN], 1):
        cells = [str(number), in_turn(plan.objective or (0,)), "  ".join(map(_in_short, plan.batches))]
        cells += [", ".join(f"{box.order}: {box.type}" for box in plan.boxes or ())] * optional["Boxes"]
        cells += [", ".join(plan.left_out)] * optional["Left out"]
        table.add_row(*map(printable, cells))
    print_table(console, table)
    if len(plans) > _SHOWN:
        console.print(f"\nThe best {_SHOWN:,} are shown. --json gives them all.")


def _in_short(batch: Batch) -> str:
    start = batch.start if isinstance(batch.start, str | None) else written(batch.start)
    details = batch.policy, batch.picker and f"by {batch.picker}", start and f"at {start}"
    return " ".join([f"[{', '.join(batch.orders)}]", *filter(None, details)])
