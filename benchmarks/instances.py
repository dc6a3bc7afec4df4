"""Generated order days, and rules of different shapes to run on them."""

import csv
import random
from pathlib import Path

BASE = """\
pickrule: 1
params: {size: 8}
tables:
  lines: lines.csv
%s
rules:
  size: {use: batch_size, with: {limit: size}}
  trays: {use: tray_visits}
%s
"""
FEWEST = "  batches: {use: max_batches, with: {limit: ceil(count(orders) / size)}}"

# For each shape: what it adds under `tables`, and under `rules`.
SHAPES = {
    "trays": ("", FEWEST),
    "mismatch": ("", FEWEST + "\n  mismatch: {use: mismatch}"),
    "tight load": (
        "",
        """\
  load: {use: capacity, with: {limit: 50, of: line.weight}}
  batches: {use: max_batches, with: {limit: 'ceil(max(sum(lines.weight) / 49.5, count(orders) / size))'}}""",
    ),
    "pairs together": (
        "",
        """\
  together:
    for: a, b in pairs(orders)
    where: a.customer == b.customer
    hard: a.batch == b.batch""",
    ),
    "across batches": (
        "",
        """\
  together:
    for: c in distinct(orders.customer)
    hard: count(distinct(o.batch for o in orders if o.customer == c)) <= 1""",
    ),
    "balance": (
        "",
        """\
  balance:
    minimize: max(count(b.lines) for b in batches) - min(count(b.lines) for b in batches)
    weight: 3""",
    ),
    "priorities": (
        "",
        """\
  carriers: {for: batch, soft: count(distinct(batch.orders.carrier)) <= 1, priority: 2}
  batches: {minimize: count(batches), priority: 1}""",
    ),
    "large and small costs": (
        "",
        FEWEST
        + """
  carriers: {for: batch, soft: count(distinct(batch.orders.carrier)) <= 1, weight: 40}
  spread: {for: batch, minimize: max(batch.orders.due) - min(batch.orders.due), weight: 0.01 / 1 h}""",
    ),
    "policies": (
        "  policies: [{policy: small, load: 30, cost: 1}, {policy: large, load: 70, cost: 4}]",
        """\
  load: {use: capacity, with: {limit: batch.policy.load, of: line.weight}}
  carts: {minimize: sum(batches.policy.cost)}
  large carts: {for: policy, where: policy == "large", hard: count(policy.batches) <= count(orders) / 20}""",
    ),
    "leave out": (
        "decide: {leave_out: true}",
        """\
  batches: {use: max_batches, with: {limit: count(orders) / 16}}
  waiting: {for: order, soft: order.planned, weight: sum(order.lines.weight)}""",
    ),
}


def write_day(folder: Path, shape: str, orders: int, trays: int, seed: int = 1) -> Path:
    """About 2.5 lines an order; a few trays hold most of what sells; customers have up to three orders."""
    chance = random.Random(seed)
    popularity = [1 / (rank + 3) for rank in range(trays)]
    customers = [n for n in range(orders) for _ in range(chance.choice([1, 1, 1, 2, 3]))][:orders]
    chance.shuffle(customers)
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "lines.csv").open("w", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["order", "customer", "carrier", "due", "tray", "aisle", "weight"])
        for order, customer in enumerate(customers):
            own = [order, f"C{customer}", f"carrier {chance.randrange(4)}", f"{chance.randint(9, 17)}:00"]
            for tray in chance.choices(range(trays), popularity, k=chance.randint(1, 4)):
                rows.writerow([*own, tray, tray % 20, chance.randint(1, 50) / 10])
    (folder / "spec.yaml").write_text(BASE % SHAPES[shape])
    return folder / "spec.yaml"
