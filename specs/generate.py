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


def grocery_trolley(chance: random.Random) -> None:
    """24 orders of 4 to 20 lines. Each shelf place is clear of the cross-aisles."""
    positions = [*range(2, 17), *range(20, 35)]
    shelved = {f"G{n:03d}": (chance.randint(1, 8), chance.choice(positions)) for n in range(1, 301)}
    places = sorted(set(shelved.values()))
    write(
        "grocery-trolley/locations.csv",
        ["location", "aisle", "position"],
        ([f"{aisle}-{y:02d}", aisle, y] for aisle, y in places),
    )
    popularity = [1 / rank for rank in range(10, len(shelved) + 10)]
    lines = [
        [f"H{order:02d}", sku, chance.randint(1, 6), "{}-{:02d}".format(*shelved[sku])]
        for order in range(1, 25)
        for sku in dict.fromkeys(chance.choices(list(shelved), popularity, k=chance.randint(4, 20)))
    ]
    write("grocery-trolley/lines.csv", ["order", "sku", "quantity", "location"], lines)


def four_policies(chance: random.Random) -> None:
    """30 orders of 1 to 6 lines, anywhere in 8 aisles."""
    places = {f"{aisle}-{y:02d}": (aisle, y) for aisle in range(1, 9) for y in range(1, 30, 2)}
    write(
        "four-policies/locations.csv",
        ["location", "aisle", "position"],
        ([name, *place] for name, place in places.items()),
    )
    lines = [
        [f"R{order:02d}", name, chance.randint(1, 2)]
        for order in range(1, 31)
        for name in chance.sample(list(places), chance.randint(1, 6))
    ]
    write("four-policies/lines.csv", ["order", "location", "quantity"], lines)


def location_codes(chance: random.Random) -> None:
    """80 small orders. The heavy goods are on the bottom shelf of the first two aisles."""
    codes = [
        f"{aisle}-{bay:02d}-{shelf}" for aisle in "ABCDEFGHJK" for bay in range(1, 21) for shelf in "123"
    ]
    items = list(enumerate(chance.sample(codes, 250), 7001))
    lines = [
        [
            f"D{order}",
            item,
            chance.randint(1, 3),
            code,
            "yes" if code[0] in "AB" and code[-1] == "1" else "no",
        ]
        for order in range(501, 581)
        for item, code in chance.sample(items, chance.randint(1, 4))
    ]
    write("location-codes/export.csv", ["Order", "Item", "Units", "Code", "Heavy"], lines)


def scattered_stock(chance: random.Random) -> None:
    """24 orders. Each product is in three places, which together hold a little more than is ordered."""
    skus = [f"B{n:02d}" for n in range(1, 41)]
    lines = [
        (f"T{order:02d}", sku, chance.randint(1, 3))
        for order in range(1, 25)
        for sku in chance.sample(skus, chance.randint(1, 4))
    ]
    write("scattered-stock/lines.csv", ["order", "sku", "quantity"], lines)
    spots = [(aisle, y) for aisle in range(1, 11) for y in range(1, 25)]
    stock = [
        [sku, f"{aisle}-{y:02d}", ordered // 3 + chance.randint(1, 2), aisle, y]
        for sku in skus
        for ordered in [sum(quantity for _, wanted, quantity in lines if wanted == sku)]
        for aisle, y in chance.sample(spots, 3)
    ]
    write("scattered-stock/stock.csv", ["sku", "location", "quantity", "aisle", "position"], stock)


def five_trucks(chance: random.Random) -> None:
    """300 orders for five trucks. Each arrives at least 75 minutes before its own; aisle 12 is caged."""
    trucks = {"early": 9, "noon": 12, "afternoon": 15, "evening": 17, "night": 22}
    write(
        "five-trucks/trucks.csv",
        ["truck", "leaves"],
        ([name, f"{hour:02d}:00"] for name, hour in trucks.items()),
    )
    places = {f"{aisle:02d}-{y:02d}": (aisle, y) for aisle in range(1, 13) for y in range(1, 40, 2)}
    write(
        "five-trucks/locations.csv", ["location", "aisle", "position"], ([n, *at] for n, at in places.items())
    )
    popularity = [0.3 if aisle == 12 else 1 for aisle, _ in places.values()]
    orders, lines = [], []
    for order in range(1, 301):
        truck = chance.choice(list(trucks))
        arrives = max(trucks[truck] * 60 - chance.randint(75, 600), 300)
        orders.append([f"K{order:03d}", truck, f"{arrives // 60:02d}:{arrives % 60:02d}"])
        for place in dict.fromkeys(chance.choices(list(places), popularity, k=chance.randint(1, 4))):
            lines.append([f"K{order:03d}", place, chance.randint(1, 3)])
    write("five-trucks/orders.csv", ["order", "truck", "release"], orders)
    write("five-trucks/lines.csv", ["order", "location", "quantity"], lines)


def bookshop_wave(chance: random.Random) -> None:
    """16 orders of one to four books, for five trucks. Each book has a place of its own."""
    spots = chance.sample([(aisle, y) for aisle in range(1, 7) for y in range(1, 14)], 70)
    orders = [f"W{n:02d}" for n in range(1, 17)]
    books = [order for order in orders for _ in range(chance.choice([1, 1, 2, 2, 3, 4]))]
    places = [(f"{aisle}-{y:02d}", aisle, y) for aisle, y in spots[: len(books)]]
    trucks = ["09:00", "12:00", "15:00", "17:00", "22:00"]
    write(
        "bookshop-wave/orders.csv", ["order", "truck"], ([order, chance.choice(trucks)] for order in orders)
    )
    write("bookshop-wave/locations.csv", ["location", "aisle", "position"], sorted(places))
    lines = ([order, f"B{n:02d}", places[n][0]] for n, order in enumerate(books))
    write("bookshop-wave/lines.csv", ["order", "sku", "location"], lines)
    sizes = ([chance.randint(17, 30), chance.randint(11, 21), chance.randint(2, 6)] for _ in books)
    items = ([f"B{n:02d}", *size] for n, size in enumerate(sizes))
    write("bookshop-wave/items.csv", ["sku", "length", "width", "height"], items)


def cartons(chance: random.Random) -> None:
    """200 orders from a general store. Bottles of cleaner must stand upright."""
    items = []
    for n, kind in enumerate(chance.choices(["general", "food", "cleaner", "battery"], [5, 3, 1, 1], k=60)):
        sides = [chance.randint(60, 280) / 10, chance.randint(50, 200) / 10, chance.randint(10, 120) / 10]
        length, width, height = (9, 7.5, sides[0]) if kind == "cleaner" else sides
        weight = round(length * width * height * chance.uniform(0.2, 0.9) / 1000, 2)
        items.append([f"G{n:02d}", kind, length, width, height, weight, str(kind == "cleaner").lower()])
    write("cartons/items.csv", ["sku", "kind", "length", "width", "height", "weight", "upright"], items)
    lines = [
        [f"C{order:03d}", item[0], chance.choice([1, 1, 1, 1, 2, 2, 3, 6])]
        for order in range(1, 201)
        for item in chance.sample(items, chance.choice([1, 1, 2, 2, 3, 5]))
    ]
    write("cartons/lines.csv", ["order", "sku", "quantity"], lines)


if __name__ == "__main__":
    for make in (
        lift_module,
        aisle_mismatch,
        morning_wave,
        grocery_trolley,
        four_policies,
        location_codes,
        scattered_stock,
        five_trucks,
        bookshop_wave,
        cartons,
    ):
        make(random.Random(1))
