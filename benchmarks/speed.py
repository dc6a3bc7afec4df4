"""Measures speed and start-up on generated data. Run it with nothing else running."""

import argparse
import json
import os
import platform
import statistics
import tempfile
from pathlib import Path
from typing import Any

import yaml
from bench import Bench
from instances import SHAPES, write_day

ONE_PLAN = "--engine", "cls", "--moves", "1000", "--json"


def start_up(bench: Bench, spec: Path) -> None:
    seconds, done = bench.run("solve", spec, *ONE_PLAN)
    print(
        f"first run ever: {seconds:.0f} s, {'announced' if 'Compiling' in done.stderr else 'NOT announced'}"
    )
    print("validate:", bench.median(lambda n: ("validate", spec)))
    print("first plan, same rules:", bench.median(lambda n: ("solve", spec, *ONE_PLAN)))

    def with_new_rule(n: int) -> tuple[object, ...]:
        edited, formula = bench.folder / f"edited{n}.yaml", " + ".join(["count(batch.orders)"] * (n + 1))
        rule = {"for": "batch", "soft": f"max(count(o.lines) for o in batch.orders) <= {formula}"}
        tables = {"lines": str(spec.with_name("lines.csv"))}
        document = {"pickrule": 1, "include": "rules.yaml", "tables": tables, "rules": {"new": rule}}
        edited.write_text(json.dumps(document))
        return "solve", edited, *ONE_PLAN

    (bench.folder / "rules.yaml").write_text(json.dumps(_without_tables(spec)))
    before = bench.compiled()
    print("first plan, changed rule:", bench.median(with_new_rule), end=", ")
    print(f"{bench.compiled() - before} compiles")
    before, other = (
        bench.compiled(),
        write_day(bench.folder / "other", "trays", 1000, 240).with_name("lines.csv"),
    )
    bench.run("solve", spec, *ONE_PLAN, "--set", "size=9.05")
    bench.run("solve", spec, *ONE_PLAN, "--table", f"lines={other}")
    print(f"changed number, then new data: {bench.compiled() - before} compiles")


def _without_tables(spec: Path) -> Any:
    return {key: value for key, value in yaml.safe_load(spec.read_text()).items() if key != "tables"}


def speed(bench: Bench, spec: Path) -> None:
    for workers in (1, 2):
        runs = [bench.solve(spec, "--workers", workers, "--seed", seed) for seed in (1, 2, 3)]
        each = statistics.median(moves for _, moves in runs) / workers
        costs = [plan["objective"][0] for plan, _ in runs]
        print(f"{workers} thread(s), 10 s: {each:.1f} M moves a second each, costs {costs}")


def shapes(bench: Bench) -> None:
    sizes = {145: 60, 1000: 240, 5000: 240}
    print("| Rules besides batch size and tray visits |", " | ".join(f"{n:,} orders" for n in sizes), "|")
    for shape in SHAPES:
        cells = []
        for orders, trays in sizes.items():
            plan, moves = bench.solve(
                write_day(bench.folder / "shape", shape, orders, trays), "--time-limit", 5
            )
            cells.append(f"{moves:.0f}" if plan["status"] != "unknown" else "no plan")
        print(f"| {shape} |", " | ".join(cells), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--spec", type=Path, help="a spec with a param `size` and lines.csv; else a generated one"
    )
    parser.add_argument("--quick", action="store_true", help="leave out the table of rule shapes")
    options = parser.parse_args()
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder))
        spec = options.spec.resolve() if options.spec else write_day(bench.folder / "day", "trays", 145, 60)
        start_up(bench, spec)
        speed(bench, spec)
        if not options.quick:
            shapes(bench)


if __name__ == "__main__":
    main()
