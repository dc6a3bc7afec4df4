"""A whole day's orders, on generated data. Name some parts, or none for all, which take about 20 minutes."""

import argparse
import json
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from instances import SHAPES, write_day, write_table, write_wave

from pickrule.engine.engines import ENGINES

ORDERS, TRAYS = 20_000, 240
LOADING = """\
pickrule: 1
tables: {lines: {file: lines.csv, columns: {order: Order_No, quantity: Qty}}}
rules:
  load: {use: weight_limit, with: {limit: 900}}
  carriers: {use: one_kind, with: {of: order.carrier}}
  spread: {for: batch, minimize: max(batch.orders.due) - min(batch.orders.due)}
  stops: {use: fewest_stops}
"""
LOAD = "import sys, pickrule; pickrule.load(sys.argv[1])"
COMPILE = """\
import sys, time, pickrule
from pickrule.engine.cls.engine import assemble
from pickrule.engine.outcome import Limits
began = time.monotonic()
assemble(pickrule.load(sys.argv[1])._analysis.program(graded=True, by_batch=True), Limits(0), None)
print(time.monotonic() - began)
"""


class Run(NamedTuple):
    seconds: float
    megabytes: int
    plan: Any

    def __str__(self) -> str:
        found = f"{self.plan['status']} {self.plan.get('objective', '')}" if self.plan else "refused"
        return f"{found}, {self.seconds:.1f} s, {self.megabytes:,} MB"


def run(*words: object, stop: tuple[int, float] | None = None) -> Run:
    """With `stop`, a signal and when to send it, the seconds count from then."""
    with tempfile.TemporaryFile() as out:
        child = subprocess.Popen([sys.executable, *map(str, words)], stdout=out, stderr=subprocess.DEVNULL)
        if stop:
            time.sleep(stop[1])
            child.send_signal(stop[0])
        began, (_, child.returncode, usage) = time.monotonic(), os.wait4(child.pid, 0)
        seconds, _ = time.monotonic() - began, out.seek(0)
        return Run(seconds, usage.ru_maxrss // 1024, json.loads(out.read() or "null"))


def solve(spec: Path, *options: object, stop: tuple[int, float] | None = None) -> Run:
    return run("-m", "pickrule", "solve", spec, "--json", *options, stop=stop)


def loading(folder: Path) -> None:
    chance, start = random.Random(1), datetime(2026, 3, 1)
    (folder / "spec.yaml").write_text(LOADING)
    for lines in (50_000, 125_000, 250_000, 500_000):
        orders = [
            (f"{n:08}", f"carrier {chance.randrange(5)}", start + timedelta(seconds=chance.randrange(10**6)))
            for n in range(lines // 3 + 1)
        ]
        rows = (
            (*orders[n // 3], f"{sku:06}", chance.randint(1, 5), sku % 9000 / 100, f"A-{sku % 7000}")
            for n, sku in enumerate(chance.choices(range(60_000), k=lines))
        )
        write_table(folder / "lines.csv", "Order_No Carrier Due SKU Qty Weight Location", rows)
        done = run("-c", LOAD, folder / "spec.yaml")
        print(f"  {lines:,} lines: {done.seconds:.1f} s, {done.megabytes} MB")


def trays(folder: Path) -> None:
    for orders, limit in (ORDERS, 30), (10 * ORDERS, 120):
        spec = write_day(folder, "trays", orders, TRAYS)
        done = solve(spec, "--time-limit", limit)
        print(f"  {orders:,} orders, {limit} s: {done}; first-in-first-out {done.plan['fifo']['objective']}")
        print(f"    loading and compiling: {run('-c', COMPILE, spec).plan:.2f} s")


def wave(folder: Path) -> None:
    def walked(done: Run) -> Any:
        return sum(batch["distance"] for batch in done.plan["batches"])

    spec = write_wave(folder, ORDERS)
    fifo = walked(solve(spec, "--engine", "fifo", "--time-limit", 60))
    for limit in (10, 55, 300):
        done = solve(spec, "--time-limit", limit)
        print(
            f"  {limit} s: {done}; walks {walked(done):,}, {1 - walked(done) / fifo:.1%} less than {fifo:,}"
        )


def shapes(folder: Path) -> None:
    for shape in SHAPES:
        print(f"  {shape}, 10 s:", solve(write_day(folder, shape, ORDERS, TRAYS)))


def engines(folder: Path) -> None:
    specs = {
        "trays": (write_day(folder / "a", "trays", ORDERS, TRAYS), 10),
        "wave": (write_wave(folder / "b", ORDERS), 20),
    }
    for name, (spec, limit) in specs.items():
        for engine in ENGINES:
            print(
                f"  {name}, {engine}, {limit} s, with --out:",
                solve(spec, "--engine", engine, "--time-limit", limit, "--out", folder / "out"),
            )


def stopping(folder: Path) -> None:
    specs = {
        "trays": (write_day(folder / "a", "trays", ORDERS, TRAYS), 6),
        "wave": (write_wave(folder / "b", ORDERS), 25),
    }
    for name, (spec, after) in specs.items():
        for number in signal.SIGINT, signal.SIGTERM:
            print(
                f"  {name}, {number.name}:",
                solve(spec, "--time-limit", 60, "--out", folder / "out", stop=(number, after)),
            )
        first, second = (solve(spec, "--moves", 3_000_000).plan for _ in range(2))
        print(f"  {name}, two runs with --moves are the same:", first | {"stats": 0} == second | {"stats": 0})


PARTS: dict[str, Callable[[Path], None]] = {
    own.__name__: own for own in (loading, trays, wave, shapes, engines, stopping)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="|".join(PARTS))
    with tempfile.TemporaryDirectory() as folder:
        solve(write_day(Path(folder), "trays", 100, 20), "--moves", 1000)  # compiles the kernel, if need be
        for name in parser.parse_args().parts or PARTS:
            print(name, flush=True)
            PARTS[name](Path(folder))


if __name__ == "__main__":
    main()
