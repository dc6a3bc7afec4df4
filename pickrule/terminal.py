"""What a person sees of a plan, or of the ranges of its objectives."""

import re
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from pickrule.dsl.diagnostics import listed, printable
from pickrule.dsl.exact import Number, written
from pickrule.plan import Batch, Box, Conflict, Plan
from pickrule.ranges import Ranges

_BATCHES_SHOWN, _ORDERS_SHOWN, _FAULTS_SHOWN = 30, 12, 5
_VERDICTS = {
    "optimal": ("bold green", "no plan is better"),
    "feasible": ("bold green", "every hard rule holds"),
    "infeasible": ("bold red", "no plan can meet every hard rule"),
    "unknown": ("bold yellow", "no valid plan was found, though one may exist"),
    "invalid": ("bold red", "this plan cannot be used"),
}


def print_summary(name: str, plan: Plan, saved: Path | None) -> None:
    console, (style, meaning) = _console(), _VERDICTS[plan.status]
    console.print(Text.assemble(f"{printable(name)}: ", (plan.status, style), f" ({meaning})"))
    for line in _figures(plan):
        console.print(printable(line))
    if plan.objective is not None:
        console.print()
        _print_table(console, _rules(plan))
    if _is_only_boxes(plan):
        console.print()
        _print_table(console, _boxes((plan.boxes or ())[:_BATCHES_SHOWN]))
    elif plan.batches:
        console.print()
        _print_table(console, _batches(_to_show(plan.batches), _states(plan)))
    closing = [*_problems(plan), *_leftovers(plan, saved)]
    for line in ["", *closing] if closing else []:
        console.print(printable(line))


def print_ranges(name: str, ranges: Ranges) -> None:
    console, table = _console(), _table({"Put first": False, "Proven": False})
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
    _print_table(console, table)
    console.print("\nTo make them count alike, divide each weight by its range, unless that is 0.")


def _console() -> Console:
    """Users' text is never markup. A file or pipe has no width to wrap at."""
    return Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 200)


def _print_table(console: Console, table: Table) -> None:
    with console.capture() as drawn:
        console.print(table)
    for line in drawn.get().splitlines():
        console.print(Text.from_ansi(line.rstrip()), soft_wrap=True)


def in_turn(objective: Sequence[Number | None]) -> str:
    return ", then ".join("unknown" if cost is None else written(cost) for cost in objective)


def _count(number: int, noun: str, plural: str = "s") -> str:
    return f"{number:,} {noun}{plural * (number != 1)}"


def _figures(plan: Plan) -> Iterator[str]:
    if plan.objective is not None:
        orders = len({order for batch in plan.batches for order in batch.orders})
        cost = f"Cost {in_turn(plan.objective)}. " if plan.objective else ""
        has_bound = (
            plan.status == "feasible"
            and plan.bound
            and plan.bound[0] is not None
            and plan.bound != plan.objective
        )
        bound = f"Lower bound {in_turn(plan.bound or ())}. " if has_bound else ""
        yield f"{cost}{bound}{_count(orders, 'order')} in {_count(len(plan.batches), 'batch', 'es')}."
    if plan.boxes:
        types = (f"{count:,} {name}" for name, count in Counter(box.type for box in plan.boxes).most_common())
        yield f"{_count(len(plan.boxes), 'box', 'es')}: {listed(types, 8)}."
    yield from _span(plan.batches)
    yield from _changes(plan)
    if plan.engine:
        moves = f", {plan.stats['moves']:,} moves" if plan.stats["moves"] else ""
        yield f"Engine {plan.engine}, {plan.stats['seconds']:.1f} s{moves}."


def _span(batches: Sequence[Batch]) -> Iterator[str]:
    finishes: list[Any] = [batch.finish for batch in batches if batch.finish is not None]
    if finishes:
        last = max(finishes, key=lambda time: (time.index(":"), time) if isinstance(time, str) else time)
        times = (_clock(time, set()) or 0 for time in (batches[0].start, last))
        first, end = (time if isinstance(time, str) else written(time) for time in times)
        day, end_day = _day_of(batches[0].start), _day_of(last)
        pickers = {batch.picker for batch in batches} - {None}
        who = f", by {_count(len(pickers), 'picker')}" if pickers else ""
        yield " ".join(f"From {day} {first} to {end_day * (end_day != day)} {end}{who}.".split())


def _states(plan: Plan) -> dict[int, str]:
    states = {batch.id: "frozen" if batch.frozen else "same" for batch in plan.batches}
    if plan.changes is None:
        return states if "frozen" in states.values() else {}
    for state in ("new", "changed", "rescheduled"):
        states |= {number: state for number in getattr(plan.changes, state) if states[number] != "frozen"}
    return states


def _changes(plan: Plan) -> Iterator[str]:
    if changes := plan.changes:
        counts = Counter(_states(plan).values()) + Counter(dropped=len(changes.dropped))
        states = ("frozen", "same", "rescheduled", "changed", "new", "dropped")
        yield (
            f"Since the earlier plan: {_count(len(changes.added), 'order')} added, "
            f"{len(changes.gone):,} gone, {len(changes.moved):,} moved. Batches: "
            f"{', '.join(f'{counts[state]:,} {state}' for state in states if counts[state]) or 'none'}."
        )


def _table(columns: dict[str, bool]) -> Table:
    """`columns` says of each header whether it is over numbers."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for header, numeric in columns.items():
        table.add_column(header, justify="right" if numeric else "left", overflow="fold", no_wrap=numeric)
    return table


def _rules(plan: Plan) -> Table:
    ranked = len(plan.objective or ()) > 1
    table = _table(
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


def _day_of(time: Number | str | None) -> str:
    return time.rpartition("T")[0] if isinstance(time, str) else ""


def _clock(time: Number | str | None, days: set[str]) -> Number | str | None:
    """To the second, with no UTC offset, and with the date only if the plan has several."""
    if not isinstance(time, str):
        return time
    clock = re.split(r"[-+.]", time.rpartition("T")[2])[0]
    return f"{_day_of(time)[5:]} {clock}" if len(days) > 1 else clock


def _to_show(batches: Sequence[Batch]) -> Sequence[Batch]:
    """What is still to do matters more than what is frozen."""
    open_ones = [batch for batch in batches if not batch.frozen]
    return (open_ones if open_ones and len(batches) > _BATCHES_SHOWN else batches)[:_BATCHES_SHOWN]


def _batches(batches: Sequence[Batch], states: dict[int, str]) -> Table:
    days = {_day_of(time) for batch in batches for time in (batch.start, batch.finish)}
    cells: dict[str, Callable[[Batch], Number | str | None]] = {
        "Batch": lambda batch: batch.id,
        "State": lambda batch: states.get(batch.id, "same") if states else None,
        "Picker": lambda batch: batch.picker,
        "Start": lambda batch: _clock(batch.start, days),
        "Finish": lambda batch: _clock(batch.finish, days),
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
    table = _table({header: not isinstance(cell(batches[0]), str) for header, cell in cells.items()})
    for batch in batches:
        values = (cell(batch) or 0 for cell in cells.values())
        table.add_row(*(printable(value) if isinstance(value, str) else written(value) for value in values))
    return table


def _is_only_boxes(plan: Plan) -> bool:
    """Do its batches say nothing that its boxes do not?"""
    plain = (len(b.orders) == 1 and b.policy is b.start is b.distance is None for b in plan.batches)
    return bool(plan.boxes) and all(plain) and len({b.orders for b in plan.batches}) == len(plan.batches)


def _boxes(boxes: Sequence[Box]) -> Table:
    table = _table({"Box": True, "Order": False, "Type": False, "Units": True, "Contents": False})
    for own in boxes:
        counts = Counter(unit.sku or f"line {unit.line}" for unit in own.units)
        contents = listed((f"{count} x {name}" for name, count in counts.items()), _ORDERS_SHOWN // 2)
        table.add_row(str(own.id), *map(printable, (own.order, own.type, str(len(own.units)), contents)))
    return table


def _conflicts(conflicts: Sequence[Conflict]) -> Iterator[str]:
    if conflicts[0].rule is None and conflicts[0].reason is None:
        yield f"The orders need more than is in stock of: {listed(conflicts[0].about)}"
        yield "Add stock, or let orders wait with `decide: {leave_out: true}`."
        return
    yield "These rules cannot all hold:" if len(conflicts) > 1 else "This rule cannot hold:"
    for conflict in conflicts:
        if conflict.rule and conflict.reason:
            orders = f"order{'s' * (len(conflict.about) > 1)} {listed(conflict.about)}"
            yield f"  {conflict.rule}, for {orders}: {conflict.reason}"
        else:
            orders = f", in any batch with: {listed(conflict.about)}" * bool(conflict.about)
            yield f"  {conflict.rule or f'(built in) {conflict.reason}'}{orders}"
    first = "Add a box type" if conflicts[0].rule and conflicts[0].reason else "Raise a limit"
    yield f"{first}, make a rule soft, or let orders wait with `decide: {{leave_out: true}}`."


def _problems(plan: Plan) -> Iterator[str]:
    if plan.conflict:
        yield from _conflicts(plan.conflict)
    for rule in plan.rules:
        if rule.broken:
            yield f'{"The nearest plan" if plan.status == "unknown" else "It"} breaks "{rule.name}":'
            yield from _first_few(rule.broken)
    if plan.faults:
        yield f"{'The nearest plan' if plan.status == 'unknown' else 'It'} does not fit the data:"
        yield from _first_few(plan.faults)
    if plan.status == "unknown":
        yield "Let it run longer (--time-limit), try the other --engine, or loosen a hard rule."


def _first_few(faults: Sequence[str]) -> list[str]:
    return [f"  {fault}" for fault in faults[:_FAULTS_SHOWN]] + ["  and more"] * (len(faults) > _FAULTS_SHOWN)


def _leftovers(plan: Plan, saved: Path | None) -> Iterator[str]:
    if plan.left_out:
        yield f"Left out, {_count(len(plan.left_out), 'order')}: {listed(plan.left_out)}"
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
        yield f"Saved as {saved}"
