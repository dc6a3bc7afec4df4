"""Tables and figures on a terminal."""

import sys
from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from pickrule.dsl.exact import Number, written


def new_console() -> Console:
    """Users' text is never markup. A file or pipe has no width to wrap at."""
    return Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 200)


def print_table(console: Console, table: Table) -> None:
    with console.capture() as drawn:
        console.print(table)
    for line in drawn.get().splitlines():
        console.print(Text.from_ansi(line.rstrip()), soft_wrap=True)


def in_turn(objective: Sequence[Number | None]) -> str:
    return ", then ".join("unknown" if cost is None else written(cost) for cost in objective)


def counted(number: int, noun: str, plural: str = "s") -> str:
    return f"{number:,} {noun}{plural * (number != 1)}"


def new_table(columns: dict[str, bool]) -> Table:
    """`columns` says of each header whether it is over numbers."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for header, numeric in columns.items():
        table.add_column(header, justify="right" if numeric else "left", overflow="fold", no_wrap=numeric)
    return table


def percent(part: Number, whole: Number) -> str:
    """With as many decimals as it takes not to show something as 0%."""
    share = 100 * float(part) / abs(float(whole))
    return (
        f"{share:.1f}%"
        if abs(share) >= 1 or not share
        else f"{share:.2f}%"
        if abs(share) >= 0.01
        else "under 0.01%"
    )
