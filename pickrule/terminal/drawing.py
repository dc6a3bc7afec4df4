"""Tables on a terminal."""

import sys

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text


def new_console() -> Console:
    """Users' text is never markup. A file or pipe has no width to wrap at."""
    return Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 200)


def print_table(console: Console, table: Table) -> None:
    with console.capture() as drawn:
        console.print(table)
    for line in drawn.get().splitlines():
        console.print(Text.from_ansi(line.rstrip()), soft_wrap=True)


def new_table(columns: dict[str, bool]) -> Table:
    """`columns` says of each header whether it is over numbers."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for header, numeric in columns.items():
        table.add_column(header, justify="right" if numeric else "left", overflow="fold", no_wrap=numeric)
    return table
