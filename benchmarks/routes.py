"""Measures routing on generated floors: how near long tours come to the shortest, and the search's speed."""

import json
import random
import statistics
import tempfile
from pathlib import Path
from typing import Any

import pickrule

AISLES, BLOCK = 20, 25
FLOORS = ("s_shape", 1), ("largest_gap", 1), ("optimal", 1), ("optimal", 2), ("optimal", 4)


def problem(lines: list[dict[str, Any]], blocks: int, routing: str, size: int) -> pickrule.Problem:
    cross = [BLOCK * n for n in range(blocks + 1)]
    document = {
        "pickrule": 1,
        "tables": {"lines": "given.csv"},
        "layout": {
            "type": "aisles",
            "aisles": AISLES,
            "aisle_spacing": 4,
            "cross_aisles": cross,
            "routing": routing,
        },
        "rules": {
            "size": {"use": "batch_size", "with": {"limit": size}},
            "walk": {"use": "walking_distance"},
        },
    }
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "spec.yaml").write_text(json.dumps(document))
        return pickrule.load(Path(folder, "spec.yaml"), tables={"lines": lines})


def picks(chance: random.Random, sizes: list[int], blocks: int) -> list[dict[str, Any]]:
    """An order of each size, spread evenly over the floor."""
    spots = [(aisle + 1, y) for aisle in range(AISLES) for y in range(BLOCK * blocks) if y % BLOCK]
    return [
        {"order": f"O{order}", "location": f"{aisle}-{y}", "aisle": aisle, "position": y}
        for order, size in enumerate(sizes)
        for aisle, y in chance.sample(spots, size)
    ]


def long_tours() -> None:
    """An empty third block takes away the exact method, but leaves the shortest tour as it was."""
    print("| Stops | Mean excess | Worst |")
    for stops in (20, 50, 100, 200):
        lines, plan = (
            picks(random.Random(1), [stops] * 30, 2),
            {"batches": [{"orders": [f"O{n}"]} for n in range(30)]},
        )
        exact, found = (
            [float(batch.distance or 0) for batch in problem(lines, blocks, "optimal", 1).check(plan).batches]
            for blocks in (2, 3)
        )
        excess = [longer / shortest - 1 for longer, shortest in zip(found, exact, strict=True)]
        print(f"| {stops} | {statistics.mean(excess):.2%} | {max(excess):.2%} |", flush=True)


def speed() -> None:
    days = 100, 2000
    print("| Routing | Blocks |", " | ".join(f"{orders:,} orders" for orders in days), "|")
    for routing, blocks in FLOORS:
        cells = []
        for orders in days:
            chance = random.Random(1)
            lines = picks(chance, [chance.randint(1, 5) for _ in range(orders)], blocks)
            stats = problem(lines, blocks, routing, 8).solve(engine="cls", time_limit=5).stats
            cells.append(f"{stats['moves'] / stats['search_seconds'] / 1e6:.1f}")
        print(f"| `{routing}` | {blocks} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    long_tours()
    speed()
