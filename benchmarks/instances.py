"""Generated order days, and rules of different shapes to run on them."""

import csv
import random
from collections.abc import Iterable, Sequence
from itertools import accumulate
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


WAVE = """\
pickrule: 1
name: A generated wave
tables:
  lines: lines.csv
  orders: orders.csv
  items: items.csv
  locations: locations.csv
  box_types:
    - {box_type: small, length: 27, width: 21, height: 11, cost: 5}
    - {box_type: medium, length: 35, width: 27, height: 15, cost: 7}
    - {box_type: large, length: 45, width: 33, height: 27, cost: 11}
layout: {type: aisles, aisles: 30, aisle_spacing: 3, cross_aisles: [0, 51], routing: optimal}
schedule: {start: 06:00, end: 21:00, pickers: %d}
define:
  batch.duration: 2 min + 10 s * count(batch.lines) + 1.5 s * batch.distance
  box.litres: box.type.length * box.type.width * box.type.height / 1000
rules:
  books on a cart: {use: capacity, with: {limit: 16}}
  boxes on a cart: {for: batch, hard: sum(batch.boxes.litres) <= 250}
  one truck: {use: one_kind, with: {of: order.due}}
  in time: {use: due_date}
  fit: {use: container_fit}
  box cost: {use: box_cost}
  walking: {use: walking_distance}
"""


def write_table(path: Path, header: str, rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([header.split(), *rows])


def write_wave(folder: Path, orders: int, seed: int = 1) -> Path:
    """A bookshop: 20,000 titles of any size in 1,500 places, six trucks, and a picker for 200 orders."""
    chance, titles = random.Random(seed), range(20_000)
    places = [(f"{aisle}-{bay}", aisle, bay) for aisle in range(1, 31) for bay in range(1, 51)]
    homes, sales = (
        chance.choices(places, k=len(titles)),
        list(accumulate(1 / (rank + 200) for rank in titles)),
    )
    sizes = [(f"B{n}", chance.randint(17, 30), chance.randint(11, 21), chance.randint(1, 7)) for n in titles]
    lines = [
        (order, f"B{title}", homes[title][0])
        for order in range(orders)
        for title in chance.choices(titles, cum_weights=sales, k=chance.choice([1, 1, 1, 1, 2, 2, 3, 5]))
    ]
    trucks = [
        (order, chance.choice(["08:30", "11:00", "13:30", "16:00", "18:30", "21:00"]))
        for order in range(orders)
    ]
    folder.mkdir(parents=True, exist_ok=True)
    write_table(folder / "lines.csv", "order sku location", lines)
    write_table(folder / "orders.csv", "order due", trucks)
    write_table(folder / "items.csv", "sku length width height", sizes)
    write_table(folder / "locations.csv", "location aisle position", places)
    (folder / "spec.yaml").write_text(WAVE % max(orders // 200, 1))
    return folder / "spec.yaml"
