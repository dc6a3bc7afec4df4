"""Sets `auto` beside first-in-first-out, savings and a hand-written CP-SAT model, on generated instances.

Given a folder, it takes the specs that its reference.csv lists, under the headers `case` and `value`,
or else all that are called spec.yaml.
"""

import argparse
import csv
import json
import random
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import by_hand
from instances import write_day, write_table

import pickrule

ENGINES, SIZES = ("fifo", "savings", "auto"), (24, 100, 500)
RETURN = {
    "pickrule": 1,
    "tables": {"lines": "lines.csv"},
    "layout": {
        "type": "aisles",
        "aisles": 12,
        "aisle_spacing": by_hand.SPACING,
        "cross_aisles": [0, 40],
        "routing": "return",
    },
    "rules": {
        "size": {"use": "batch_size", "with": {"limit": by_hand.SIZE}},
        "batches": {"use": "max_batches", "with": {"limit": f"ceil(count(orders) / {by_hand.SIZE})"}},
        "walk": {"use": "walking_distance"},
    },
}


def write_aisles(folder: Path, orders: int) -> Path:
    chance = random.Random(1)
    spots = [
        (n, chance.randint(1, 12), chance.randint(1, 39))
        for n in range(orders)
        for _ in range(chance.randint(1, 4))
    ]
    write_table(
        folder / "lines.csv", "order location aisle position", ((n, f"{x}-{y}", x, y) for n, x, y in spots)
    )
    (folder / "spec.yaml").write_text(json.dumps(RETURN))
    return folder / "spec.yaml"


def shown(plan: pickrule.Plan | None, began: float) -> str:
    if plan is None or not plan.valid:
        return "no valid plan"
    costs = ", then ".join(f"{float(cost):,.10g}" for cost in plan.objective or (0,))
    return f"{costs}{', proven' * (plan.status == 'optimal')} ({time.monotonic() - began:.1f} s)"


def solved(problem: pickrule.Problem, seconds: float) -> Iterator[tuple[pickrule.Plan | None, str]]:
    problem.solve(moves=1000)  # so that no engine pays for compiling
    for engine in ENGINES:
        began = time.monotonic()
        try:
            plan = problem.solve(engine=engine, time_limit=seconds)
        except pickrule.InputError:
            plan = None
        yield plan, shown(plan, began)


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def generated(folder: Path, seconds: float) -> None:
    row("Cost", "Orders", *ENGINES, "CP-SAT by hand")
    for name, orders in ((name, orders) for name in ("trays", "return") for orders in SIZES):
        problem = pickrule.load(
            write_day(folder, name, orders, 60) if name == "trays" else write_aisles(folder, orders)
        )
        cells = [text for _, text in solved(problem, seconds)]
        began, plan = time.monotonic(), by_hand.solve(folder, name, seconds)
        row(name, orders, *cells, shown(problem.check(plan) if plan else None, began))


def given(folder: Path, seconds: float) -> None:
    """A reference is the cost at the lowest priority."""
    values = {str(own.relative_to(folder)): "" for own in sorted(folder.rglob("spec.yaml"))}
    if (folder / "reference.csv").is_file():
        with (folder / "reference.csv").open(newline="", encoding="utf-8-sig") as file:
            values = {own["case"]: own["value"] for own in csv.DictReader(file)}
    row("Spec", *ENGINES, "Reference", "Gap of auto")
    gaps = []
    for case, value in values.items():
        try:
            plans, cells = zip(*solved(pickrule.load(folder / case), seconds), strict=True)
        except pickrule.InputError as fault:
            row(case, fault.diagnostics[0].message)
            continue
        costs, reference = plans[-1] and plans[-1].objective, float((value.split() or ["0"])[-1])
        gaps += [float(costs[-1] - reference) / abs(reference)] if costs and reference else []
        row(case, *cells, value, f"{gaps[-1]:+.2%}" if costs and reference else "")
    if gaps:
        print(f"Mean gap {statistics.fmean(gaps):+.2%}, worst {max(gaps):+.2%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--time-limit", type=float, default=10, help="seconds for each method")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        (given if options.folder else generated)(options.folder or Path(folder), options.time_limit)


if __name__ == "__main__":
    main()
