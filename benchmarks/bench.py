"""Times whole commands."""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any


class Bench:
    """Runs whole commands, with a compile cache of its own that starts empty."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._environment = folder, os.environ | {"PICKRULE_CACHE": str(folder / "cache")}

    def run(self, *words: object) -> tuple[float, "subprocess.CompletedProcess[str]"]:
        command, began = [sys.executable, "-m", "pickrule", *map(str, words)], time.monotonic()
        done = subprocess.run(command, env=self._environment, capture_output=True, text=True)
        if done.returncode > 1:
            sys.exit(done.stderr)
        return time.monotonic() - began, done

    def median(self, words: Callable[[int], tuple[object, ...]], times: int = 7) -> str:
        seconds = [self.run(*words(n))[0] for n in range(times)]
        return f"{statistics.median(seconds):.2f} s (slowest of {times}: {max(seconds):.2f} s)"

    def compiled(self) -> int:
        return len(list((self.folder / "cache/rules").iterdir()))

    def solve(self, spec: Path, *options: object) -> tuple[Any, float]:
        """The plan, and its millions of moves a second."""
        plan = json.loads(self.run("solve", spec, "--engine", "cls", "--json", *options)[1].stdout)
        return plan, plan["stats"]["moves"] / max(plan["stats"]["search_seconds"], 1e-3) / 1e6
