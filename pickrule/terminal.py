"""What a person sees: progress during a solve, and the summary of a plan."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from pickrule.dsl.diagnostics import listed, printable
from pickrule.dsl.exact import Number, written
from pickrule.engine.outcome import Progress
from pickrule.plan import Batch, Conflict, Plan

_BATCHES_SHOWN, _ORDERS_SHOWN, _FAULTS_SHOWN = 30, 12, 5
_VERDICTS = {
    "optimal": ("bold green", "no plan is better"),
    "feasible": ("bold green", "every hard rule holds"),
    "infeasible": ("bold red", "no plan can meet every hard rule"),
    "unknown": ("bold yellow", "no valid plan was found, though one may exist"),
    "invalid": ("bold red", "this plan cannot be used"),
}


@contextmanager
def live_progress(began: float) -> Iterator[tuple[Callable[[Progress], None], Callable[[str], None]]]:
    """Gives a function that shows progress, on a terminal only, and one that prints a line."""
    if not sys.stderr.isatty():
        yield lambda progress: None, lambda text: print(text, file=sys.stderr, flush=True)
        return
    console = Console(stderr=True, highlight=False)
    with console.status("Starting", refresh_per_second=8) as status:

        def report(progress: Progress) -> None:
            parts = [f"{progress.activity}, {time.monotonic() - began:.1f} s"]
            parts += [f"best {_costs(progress.objective)}"] if progress.objective else []
            parts += [f"{progress.moves / 1e6:,.0f} M moves"] if progress.moves else []
            status.update(Text.assemble(", ".join(parts), ("  Ctrl-C keeps the best so far", "dim")))

        yield report, console.print


def print_summary(name: str, plan: Plan, saved: Path | None) -> None:
    # Users' text is never markup. A file or pipe has no width to wrap at.
    console = Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 200)
    style, meaning = _VERDICTS[plan.status]
    console.print(Text.assemble(f"{printable(name)}: ", (plan.status, style), f" ({meaning})"))
    for line in _figures(plan):
        console.print(printable(line))
    if plan.objective is not None:
        console.print()
        _print_table(console, _rules(plan))
    if plan.batches:
        console.print()
        _print_table(console, _batches(plan.batches))
    closing = [*_problems(plan), *_leftovers(plan, saved)]
    for line in ["", *closing] if closing else []:
        console.print(printable(line))


def _print_table(console: Console, table: Table) -> None:
    with console.capture() as drawn:
        console.print(table)
    for line in drawn.get().splitlines():
        console.print(Text.from_ansi(line.rstrip()), soft_wrap=True)


def _costs(objective: Sequence[Number | None]) -> str:
    return ", then ".join("unknown" if cost is None else written(cost) for cost in objective)


def _count(number: int, noun: str, plural: str = "s") -> str:
    return f"{number:,} {noun}{plural * (number != 1)}"


def _figures(plan: Plan) -> Iterator[str]:
    if plan.objective is not None:
        orders = sum(len(batch.orders) for batch in plan.batches)
        cost = f"Cost {_costs(plan.objective)}. " if plan.objective else ""
        has_bound = (
            plan.status == "feasible"
            and plan.bound
            and plan.bound[0] is not None
            and plan.bound != plan.objective
        )
        bound = f"Lower bound {_costs(plan.bound or ())}. " if has_bound else ""
        yield f"{cost}{bound}{_count(orders, 'order')} in {_count(len(plan.batches), 'batch', 'es')}."
    if plan.engine:
        moves = f", {plan.stats['moves']:,} moves" if plan.stats["moves"] else ""
        yield f"Engine {plan.engine}, {plan.stats['seconds']:.1f} s{moves}."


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


def _batches(batches: Sequence[Batch]) -> Table:
    cells: dict[str, Callable[[Batch], Number | str | None]] = {
        "Batch": lambda batch: batch.id,
        "Policy": lambda batch: batch.policy,
        "Seconds": lambda batch: batch.duration,
        "Distance": lambda batch: batch.distance,
        "Stops": lambda batch: batch.picks[-1].stop,
        "Lines": lambda batch: len(batch.picks),
        "Size": lambda batch: len(batch.orders),
        "Orders": lambda batch: listed(batch.orders, _ORDERS_SHOWN),
    }
    cells = {header: cell for header, cell in cells.items() if cell(batches[0]) is not None}
    table = _table({header: not isinstance(cell(batches[0]), str) for header, cell in cells.items()})
    for batch in batches[:_BATCHES_SHOWN]:
        values = (cell(batch) or 0 for cell in cells.values())
        table.add_row(*(printable(value) if isinstance(value, str) else written(value) for value in values))
    return table


def _conflicts(conflicts: Sequence[Conflict]) -> Iterator[str]:
    if conflicts[0].rule is None:
        yield f"The orders need more than is in stock of: {listed(conflicts[0].about)}"
        yield "Add stock, or let orders wait with `decide: {leave_out: true}`."
        return
    yield "These rules cannot all hold:" if len(conflicts) > 1 else "This rule cannot hold:"
    for conflict in conflicts:
        yield f"  {conflict.rule}" + (
            f", in any batch with: {listed(conflict.about)}" if conflict.about else ""
        )
    yield "Raise a limit, make a rule soft, or let orders wait with `decide: {leave_out: true}`."


def _problems(plan: Plan) -> Iterator[str]:
    if plan.conflict:
        yield from _conflicts(plan.conflict)
    for rule in plan.rules:
        if rule.broken:
            yield f'{"The nearest plan" if plan.status == "unknown" else "It"} breaks "{rule.name}":'
            yield from _first_few(rule.broken)
    if plan.faults:
        yield "It does not fit the data:"
        yield from _first_few(plan.faults)
    if plan.status == "unknown":
        yield "Let it run longer (--time-limit), try the other --engine, or loosen a hard rule."


def _first_few(faults: Sequence[str]) -> list[str]:
    return [f"  {fault}" for fault in faults[:_FAULTS_SHOWN]] + ["  and more"] * (len(faults) > _FAULTS_SHOWN)


def _leftovers(plan: Plan, saved: Path | None) -> Iterator[str]:
    if plan.left_out:
        yield f"Left out, {_count(len(plan.left_out), 'order')}: {listed(plan.left_out)}"
    if len(plan.batches) > _BATCHES_SHOWN:
        hint = "" if saved else " --out DIR or --json gives them all."
        yield f"The first {_BATCHES_SHOWN} of {len(plan.batches):,} batches are shown.{hint}"
    if saved:
        yield f"Saved as {saved}"
