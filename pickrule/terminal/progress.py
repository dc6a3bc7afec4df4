"""Shows a solve's progress on a terminal."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.text import Text

from pickrule.engine.outcome import Progress
from pickrule.plans.wording import in_turn
from pickrule.problem import Watcher


@contextmanager
def live_progress(began: float, title: str = "") -> Iterator[Watcher]:
    """Shows nothing unless on a terminal. `title` stands before each report."""
    if not sys.stderr.isatty():
        yield Watcher()
        return
    console = Console(stderr=True, highlight=False)
    with console.status("Starting", refresh_per_second=8) as status:

        def report(progress: Progress) -> None:
            parts = [f"{title}{progress.activity}, {time.monotonic() - began:.1f} s"]
            parts += [f"best {in_turn(progress.objective)}"] if progress.objective else []
            parts += [f"{progress.moves / 1e6:,.0f} M moves"] if progress.moves else []
            status.update(Text.assemble(", ".join(parts), ("  Ctrl-C keeps the best so far", "dim")))

        yield Watcher(report, console.print)
