"""Shows a solve's progress on a terminal."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.text import Text

from pickrule.engine.outcome import Progress
from pickrule.terminal import in_turn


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
            parts += [f"best {in_turn(progress.objective)}"] if progress.objective else []
            parts += [f"{progress.moves / 1e6:,.0f} M moves"] if progress.moves else []
            status.update(Text.assemble(", ".join(parts), ("  Ctrl-C keeps the best so far", "dim")))

        yield report, console.print
