"""What a person sees of a plan."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from rich.table import Table
from rich.text import Text

from pickrule.dsl.diagnostics import listed, printable
from pickrule.dsl.exact import Number, written
from pickrule.plan import Batch, Box, Plan
from pickrule.plans.wording import clock, counted, day_of, figures, meaning, problems, states_of
from pickrule.terminal.drawing import new_console, new_table, print_table

_BATCHES_SHOWN, _ORDERS_SHOWN, _WAITING_SHOWN = 30, 12, 20
_STYLES = {"optimal": "green", "feasible": "green", "unknown": "yellow"}


def print_summary(name: str, plan: Plan, saved: Sequence[Path]) -> None:
    console, style = new_console(), f"bold {_STYLES.get(plan.status, 'red')}"
    console.print(Text.assemble(f"{printable(name)}: ", (plan.status, style), f" ({meaning(plan)})"))
    for line in figures(plan):
        console.print(printable(line))
    if plan.objective is not None:
        console.print()
        print_table(console, rule_table(plan))
    if _is_only_boxes(plan):
        console.print()
        print_table(console, _boxes((plan.boxes or ())[:_BATCHES_SHOWN]))
    elif plan.batches:
        console.print()
        print_table(console, _batches(_to_show(plan.batches), states_of(plan)))
    closing = [*problems(plan), *_leftovers(plan, saved)]
    for line in ["", *closing] if closing else []:
        console.print(printable(line))


def rule_table(plan: Plan) -> Table:
    ranked = len(plan.objective or ()) > 1
    table = new_table(
        {"Rule": False, "Kind": False, **({"Priority": True} if ranked else {}), "Value": True, "Cost": True}
    )
    for rule in plan.rules:
        hard = rule.kind == "hard"
        cost = (
            written(rule.cost)
            if not hard
            else Text("broken", "bold red")
            if rule.broken
            else Text("met", "green")
        )
        priority = ["" if hard else str(rule.priority)] if ranked else []
        table.add_row(
            printable(rule.name),
            rule.kind,
            *priority,
            "" if hard and not rule.value else written(rule.value),
            cost,
        )
    return table


def _to_show(batches: Sequence[Batch]) -> Sequence[Batch]:
    """What is still to do matters more than what is frozen."""
    open_ones = [batch for batch in batches if not batch.frozen]
    return (open_ones if open_ones and len(batches) > _BATCHES_SHOWN else batches)[:_BATCHES_SHOWN]


def _batches(batches: Sequence[Batch], states: dict[int | str, str]) -> Table:
    days = {day_of(time) for batch in batches for time in (batch.start, batch.finish)}
    cells: dict[str, Callable[[Batch], Number | str | None]] = {
        "Batch": lambda batch: batch.id,
        "State": lambda batch: states.get(batch.id, "same") if states else None,
        "Picker": lambda batch: batch.picker,
        "Start": lambda batch: clock(batch.start, days),
        "Finish": lambda batch: clock(batch.finish, days),
        "Policy": lambda batch: batch.policy,
        "Seconds": lambda batch: batch.duration,
        "Distance": lambda batch: batch.distance,
        "Stops": lambda batch: batch.picks[-1].stop,
        "Lines": lambda batch: len({(pick.order, pick.line, pick.location) for pick in batch.picks}),
        "Boxes": lambda batch: len({pick.box for pick in batch.picks} - {None}) or None,
        "Size": lambda batch: len(batch.orders),
        "Orders": lambda batch: listed(batch.orders, _ORDERS_SHOWN),
    }
    cells = {header: cell for header, cell in cells.items() if cell(batches[0]) is not None}
    table = new_table({header: not isinstance(cell(batches[0]), str) for header, cell in cells.items()})
    for batch in batches:
        values = (cell(batch) or 0 for cell in cells.values())
        table.add_row(*(printable(value) if isinstance(value, str) else written(value) for value in values))
    return table


def _is_only_boxes(plan: Plan) -> bool:
    """Do its batches say nothing that its boxes do not?"""
    plain = (len(b.orders) == 1 and b.policy is b.start is b.distance is None for b in plan.batches)
    return bool(plan.boxes) and all(plain) and len({b.orders for b in plan.batches}) == len(plan.batches)


def _boxes(boxes: Sequence[Box]) -> Table:
    table = new_table({"Box": True, "Order": False, "Type": False, "Units": True, "Contents": False})
    for own in boxes:
        counts = Counter(unit.sku or f"line {unit.line}" for unit in own.units)
        contents = listed((f"{count} x {name}" for name, count in counts.items()), _ORDERS_SHOWN // 2)
        table.add_row(str(own.id), *map(printable, (own.order, own.type, str(len(own.units)), contents)))
    return table


def _leftovers(plan: Plan, saved: Sequence[Path]) -> Iterator[str]:
    if plan.waiting:
        yield f"Left out, {counted(len(plan.left_out), 'order')}:"
        yield from (f"  {own.order}: {own.reason}" for own in plan.waiting[:_WAITING_SHOWN])
        yield from ["  and more"] * (len(plan.left_out) > _WAITING_SHOWN)
    elif plan.left_out:
        yield f"Left out, {counted(len(plan.left_out), 'order')}: {listed(plan.left_out)}"
    if plan.changes and plan.changes.moved:
        yield f"Moved: {listed(plan.changes.moved)}"
    if plan.changes and plan.changes.dropped:
        yield f"Dropped batches: {listed(map(str, plan.changes.dropped))}"
    hint = "" if saved else " --out DIR or --json gives them all."
    if plan.boxes and _is_only_boxes(plan):
        if len(plan.boxes) > _BATCHES_SHOWN:
            yield f"The first {_BATCHES_SHOWN} of {len(plan.boxes):,} boxes are shown.{hint}"
    elif len(shown := _to_show(plan.batches)) < len(plan.batches):
        skipped = ", apart from frozen ones" * (shown[0] is not plan.batches[0])
        yield f"The first {len(shown)} of {len(plan.batches):,} batches are shown{skipped}.{hint}"
    if saved:
        yield f"Saved in {saved[0].parent}: {', '.join(path.name for path in saved)}"
