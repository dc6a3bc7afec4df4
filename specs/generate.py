"""Writes the data of the examples in this folder. All of it is made up: `python specs/generate.py`."""

import csv
import random
from collections.abc import Iterable, Sequence
from pathlib import Path

HERE = Path(__file__).parent


def write(name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with (HERE / name).open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def lift_module(chance: random.Random) -> None:
    """A day of 60 orders. A few products sell most, as in a real store."""
    skus = [f"P{n:03d}" for n in range(1, 161)]
    write("lift-module/items.csv", ["sku", "tray"], ([sku, chance.randint(1, 40)] for sku in skus))
    popularity = [1 / rank for rank in range(4, len(skus) + 4)]
    lines = [
        [f"W{order:03d}", sku, chance.randint(1, 6)]
        for order in range(1, 61)
        for sku in dict.fromkeys(chance.choices(skus, popularity, k=chance.randint(1, 5)))
    ]
    write("lift-module/lines.csv", ["order", "sku", "quantity"], lines)


def aisle_mismatch(chance: random.Random) -> None:
    """50 orders, each of which needs any one of 10 aisles half of the time."""
    needs = {
        order: [aisle for aisle in range(1, 11) if chance.random() < 0.5] or [1] for order in range(1, 51)
    }
    write("aisle-mismatch/lines.csv", ["order", "aisle"], ([n, aisle] for n in needs for aisle in needs[n]))


def morning_wave(chance: random.Random) -> None:
    """One flat export of 48 orders, with the headers that a warehouse system might give it."""
    articles = [
        (f"{n:05d}", f"{chance.choice('ABCDEFGHJKLM')}-{chance.randint(1, 30):02d}") for n in range(410, 500)
    ]
    weights = {article: round(chance.uniform(0.1, 3), 1) for article, _ in articles}
    lines = []
    for order in range(1001, 1049):
        customer, carrier = f"C{chance.randint(1, 120)}", chance.choice(["DHL", "DHL", "UPS", "Post"])
        ship_by = chance.choice(["10:00", "11:00", "12:00"])
        for article, place in chance.sample(articles, chance.randint(1, 4)):
            lines.append(
                [
                    f"SO{order}",
                    customer,
                    carrier,
                    ship_by,
                    article,
                    chance.randint(1, 3),
                    weights[article],
                    place,
                ]
            )
    header = ["Order No", "Customer", "Carrier", "Ship By", "Article", "Qty", "Weight (kg)", "Bin"]
    write("morning-wave/export.csv", header, lines)


if __name__ == "__main__":
    for make in (lift_module, aisle_mismatch, morning_wave):
        make(random.Random(1))
