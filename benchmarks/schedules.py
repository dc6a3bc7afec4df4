"""Measures scheduling and replanning on a generated day whose due dates are tight."""

import csv
import json
import random
import tempfile
from pathlib import Path
from typing import Any

from bench import Bench

import pickrule

ORDERS, ADDED, PICKERS, SIZE = 2000, 50, 20, 8
AISLES, LENGTH, OPENS = 20, 40, 6 * 3600
SEEDS, SLACK, LEAST_SLACK = (1, 2, 3), 15, 5
UNTIMED: dict[str, Any] = {
    "pickrule": 1,
    "tables": {"lines": "lines.csv"},
    "layout": {"type": "aisles", "aisles": AISLES, "aisle_spacing": 4, "cross_aisles": [0, LENGTH]},
    "define": {"batch.duration": "3 min + 20 s * count(batch.lines) + 1 s * batch.distance"},
    "rules": {"size": {"use": "batch_size", "with": {"limit": SIZE}}, "walk": {"use": "walking_distance"}},
}
RULES: dict[str, dict[str, Any]] = {
    "due dates": {"due": {"use": "due_date"}},
    "time windows": {"window": {"use": "time_window"}},
    "just in time": {"due": {"use": "due_date"}, "dock": {"use": "truck_waiting", "weight": "1 / 1 min"}},
}

Row = dict[str, Any]


def clock(seconds: int) -> str:
    return f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}"


def write_lines(folder: Path, lines: list[Row]) -> None:
    with (folder / "lines.csv").open("w", newline="") as file:
        rows = csv.DictWriter(file, list(lines[0]))
        rows.writeheader()
        rows.writerows(lines)


def new_order(chance: random.Random, key: str) -> list[Row]:
    spots = {(chance.randint(1, AISLES), chance.randint(1, LENGTH - 1)) for _ in range(chance.randint(1, 5))}
    return [{"order": key, "location": f"{x}-{y}", "aisle": x, "position": y} for x, y in sorted(spots)]


def tight_day(folder: Path, chance: random.Random, slack: int) -> tuple[list[Row], int]:
    """The lines, and when the last order is due.

    Due dates come from a plan in which full carts, sorted by their farthest aisle, keep every picker busy
    with no pause. Each order is due from 0 to `slack` minutes after its finish there, and released up to an
    hour before its start.
    """
    orders = {f"O{n}": new_order(chance, f"O{n}") for n in range(ORDERS)}
    keys = sorted(orders, key=lambda key: orders[key][-1]["aisle"])
    carts = [{"orders": keys[first : first + SIZE]} for first in range(0, ORDERS, SIZE)]
    chance.shuffle(carts)
    write_lines(folder, [line for lines in orders.values() for line in lines])
    (folder / "spec.yaml").write_text(json.dumps(UNTIMED))
    free = [OPENS] * PICKERS
    for batch in pickrule.load(folder / "spec.yaml").check({"batches": carts}).batches:
        start = min(free)
        finish = free[free.index(start)] = start + int(batch.duration or 0)
        for key in batch.orders:
            times = {
                "release": clock(start - chance.randint(0, 3600)),
                "due": clock(finish + chance.randint(0, 60 * slack)),
            }
            orders[key] = [line | times for line in orders[key]]
    return [line for lines in orders.values() for line in lines], max(free)


def untouched(before: Row, after: Row, now: str) -> bool:
    later = {batch["id"]: batch for batch in after["batches"]}
    begun = [batch for batch in before["batches"] if batch["start"] < now]
    return bool(begun) and all(later.get(batch["id"]) == batch | {"frozen": True} for batch in begun)


def measure(bench: Bench, rules: Row, slack: int, seed: int) -> list[str]:
    folder, chance = bench.folder, random.Random(seed)
    lines, ends = tight_day(folder, chance, slack)
    write_lines(folder, lines)
    spec, timed = folder / "spec.yaml", UNTIMED | {"schedule": {"start": clock(OPENS), "pickers": PICKERS}}

    def solve(rules: Row, *options: object) -> tuple[str, Row]:
        spec.write_text(json.dumps(timed | {"rules": rules}))
        seconds, done = bench.run("solve", spec, "--json", *options)
        plan = json.loads(done.stdout)
        return f"{seconds:.1f} s" if plan["batches"] else "no plan", plan

    every = UNTIMED["rules"] | rules
    first, _ = solve({name: rule for name, rule in every.items() if name not in ("walk", "dock")})
    whole, plan = solve(every, "--time-limit", 9, "--out", folder)
    if not plan["batches"]:
        return [first, whole]
    now = (OPENS + ends) // 2
    for n in range(ADDED):
        times = {"release": clock(now), "due": clock(chance.randint(now + 1800, ends + 600))}
        lines += [line | times for line in new_order(chance, f"N{n}")]
    write_lines(folder, lines)
    every |= {"stable": {"use": "stable_batches", "weight": 20}}
    again, later = solve(every, "--from", folder / "plan.json", "--now", clock(now), "--time-limit", 4)
    cost = f"{plan['objective'][0]:,.0f} in {whole}"
    if not later["batches"]:
        return [first, cost, again]
    moved = len(later["changes"]["moved"])
    frozen = sum("frozen" in batch for batch in later["batches"])
    held = f"{frozen}, {'untouched' if untouched(plan, later, clock(now)) else 'CHANGED'}"
    return [first, cost, again, str(moved), held]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder))
        tight_day(bench.folder, random.Random(0), 0)
        bench.run("solve", bench.folder / "spec.yaml", "--moves", 1000)  # compiles the kernel
        print("| Rules | Slack | Day | Valid plan | Cost | Replan | Orders moved | Frozen batches |")
        for name, slack in [*((name, SLACK) for name in RULES), ("due dates", LEAST_SLACK)]:
            for seed in SEEDS:
                cells = measure(bench, RULES[name], slack, seed)
                print(f"| {name} | {slack} min | {seed} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
