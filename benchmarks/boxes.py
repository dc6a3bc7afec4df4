"""Measures cartonization alone, on generated orders under the rules of the example."""

import csv
import json
import random
import tempfile
from pathlib import Path

from bench import Bench

EXAMPLE = Path(__file__).resolve().parents[1] / "specs" / "cartons"
SIZES = (200, 2000, 20_000)


def write_lines(path: Path, orders: int) -> int:
    """Returns the number of units. A few products sell most."""
    with (EXAMPLE / "items.csv").open(newline="") as file:
        skus = [row["sku"] for row in csv.DictReader(file)]
    chance, popularity = random.Random(1), [1 / rank for rank in range(3, len(skus) + 3)]
    rows = [
        (f"O{order}", sku, chance.choice([1, 1, 1, 1, 1, 2, 2, 4]))
        for order in range(orders)
        for sku in dict.fromkeys(chance.choices(skus, popularity, k=chance.choice([1, 1, 1, 2, 2, 3, 5])))
    ]
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([("order", "sku", "quantity"), *rows])
    return sum(quantity for *_, quantity in rows)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        bench, lines = Bench(Path(folder)), Path(folder, "lines.csv")
        bench.run("solve", EXAMPLE / "spec.yaml", "--moves", 1000)  # compiles the kernel
        print("| Orders | Units | Limit | Time | Boxes | Cost |")
        for orders in SIZES:
            units = write_lines(lines, orders)
            for limit in (1, 10, 60):
                options = "--table", f"lines={lines}", "--json", "--time-limit", limit
                seconds, done = bench.run("solve", EXAMPLE / "spec.yaml", *options)
                plan = json.loads(done.stdout)
                cells = f"{seconds:.1f} s | {len(plan['boxes']):,} | {plan['objective'][0]:,.2f}"
                print(f"| {orders:,} | {units:,} | {limit} s | {cells} |", flush=True)


if __name__ == "__main__":
    main()
