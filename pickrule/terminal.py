"""What a person sees of a plan."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from rich.table import Table
from rich.text import Text

from pickrule.drawing import counted, in_turn, new_console, new_table, percent, print_table
from pickrule.dsl.diagnostics import listed, printable
from pickrule.dsl.exact import Number, written
from pickrule.engine.engines import BASELINES
from pickrule.plan import Batch, Box, Conflict, Plan

_BATCHES_SHOWN, _ORDERS_SHOWN, _FAULTS_SHOWN = 30, 12, 5
_VERDICTS = {
    "optimal": ("bold green", "no plan is better"),
    "feasible": ("bold green", "every hard rule holds"),
    "infeasible": ("bold red", "no plan can meet every hard rule"),
    "unknown": ("bold yellow", "no valid plan was found, though one may exist"),
    "invalid": ("bold red", "this plan cannot be used"),
}


def print_summary(name: str, plan: Plan, saved: Path | None) -> None:
    console, (style, meaning) = new_console(), _VERDICTS[plan.status]
    console.print(Text.assemble(f"{printable(name)}: ", (plan.status, style), f" ({meaning})"))
    for line in _figures(plan):
        console.print(printable(line))
    if plan.objective is not None:
        console.print()
        print_table(console, _rules(plan))
    if _is_only_boxes(plan):
        console.print()
        print_table(console, _boxes((plan.boxes or ())[:_BATCHES_SHOWN]))
    elif plan.batches:
        console.print()
        print_table(console, _batches(_to_show(plan.batches), _states(plan)))
    closing = [*_problems(plan), *_leftovers(plan, saved)]
    for line in ["", *closing] if closing else []:
        console.print(printable(line))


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
        bound = f"Lower bound {in_turn(plan.bound or ())}{_gap(plan)}. " if has_bound else ""
        yield f"{cost}{bound}{counted(orders, 'order')} in {counted(len(plan.batches), 'batch', 'es')}."
    yield from _against_fifo(plan)
    if plan.boxes:
        types = (f"{count:,} {name}" for name, count in Counter(box.type for box in plan.boxes).most_common())
        yield f"{counted(len(plan.boxes), 'box', 'es')}: {listed(types, 8)}."
    yield from _span(plan.batches)
    yield from _changes(plan)
    if plan.engine:
        moves = f", {plan.stats['moves']:,} moves" if plan.stats["moves"] else ""
        yield f"Engine {plan.engine}, {plan.stats['seconds']:.1f} s{moves}."


def _gap(plan: Plan) -> str:
    """At the first priority that is not proven."""
    for n, (cost, bound) in enumerate(zip(plan.objective or (), plan.bound or (), strict=False)):
        if cost != bound:
            where = " at the first that is not proven" * (n > 0)
            return f", a gap of {percent(cost - bound, cost)}{where}" if bound is not None and cost else ""
    return ""


def _against_fifo(plan: Plan) -> Iterator[str]:
    if not (plan.fifo and plan.objective):
        return
    fifo, pairs = plan.fifo, zip(plan.objective, plan.fifo.objective, strict=True)
    ours, theirs = next(((a, b) for a, b in pairs if a != b), (0, 0))
    share = f" ({percent(max(theirs - ours, ours - theirs), theirs)})" if theirs else ""
    amount = f"{written(max(theirs - ours, ours - theirs))}{share}"
    verdict = (
        "costs the same" if ours == theirs else f"saves {amount}" if ours < theirs else f"costs {amount} more"
    )
    names = [f'"{name}"' for name in fifo.broken]
    breaks = f", and break {listed(names, 3)}" * bool(names)
    yield (
        f"First-in-first-out{f', by {fifo.by},' * bool(fifo.by)} would cost {in_turn(fifo.objective)} in "
        f"{counted(fifo.batches, 'batch', 'es')}{breaks}. This plan {verdict}."
    )


def _span(batches: Sequence[Batch]) -> Iterator[str]:
    finishes: list[Any] = [batch.finish for batch in batches if batch.finish is not None]
    if finishes:
        last = max(finishes, key=lambda time: (time.index(":"), time) if isinstance(time, str) else time)
        times = (_clock(time, set()) or 0 for time in (batches[0].start, last))
        first, end = (time if isinstance(time, str) else written(time) for time in times)
        day, end_day = _day_of(batches[0].start), _day_of(last)
        pickers = {batch.picker for batch in batches} - {None}
        who = f", by {counted(len(pickers), 'picker')}" if pickers else ""
        yield " ".join(f"From {day} {first} to {end_day * (end_day != day)} {end}{who}.".split())


def _states(plan: Plan) -> dict[int | str, str]:
    states: dict[int | str, str] = {batch.id: "frozen" if batch.frozen else "same" for batch in plan.batches}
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
            f"Since the earlier plan: {counted(len(changes.added), 'order')} added, "
            f"{len(changes.gone):,} gone, {len(changes.moved):,} moved. Batches: "
            f"{', '.join(f'{counts[state]:,} {state}' for state in states if counts[state]) or 'none'}."
        )


def _rules(plan: Plan) -> Table:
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


def _batches(batches: Sequence[Batch], states: dict[int | str, str]) -> Table:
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
    its = "It" if plan.status != "unknown" else "Its plan" if plan.engine in BASELINES else "The nearest plan"
    for rule in plan.rules:
        if rule.broken:
            yield f'{its} breaks "{rule.name}":'
            yield from _first_few(rule.broken)
    if plan.faults:
        yield f"{its} does not fit the data:"
        yield from _first_few(plan.faults)
    if plan.status == "unknown" and plan.engine in BASELINES:
        yield f"The method `{plan.engine}` cannot see to every rule. Use `--engine auto` for a valid plan."
    elif plan.status == "unknown":
        yield "Let it run longer (--time-limit), try another --engine, or loosen a hard rule."


def _first_few(faults: Sequence[str]) -> list[str]:
    return [f"  {fault}" for fault in faults[:_FAULTS_SHOWN]] + ["  and more"] * (len(faults) > _FAULTS_SHOWN)


def _leftovers(plan: Plan, saved: Path | None) -> Iterator[str]:
    if plan.left_out:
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
        yield f"Saved as {saved}"
