"""Turns each line into parts: one for every place that it can be picked from."""

from dataclasses import dataclass, replace
from fractions import Fraction
from math import lcm

from pickrule.dsl.data.column import Column
from pickrule.dsl.data.supply import Holdings, supply_warnings
from pickrule.dsl.data.types import NUMBER, Field, Table
from pickrule.dsl.diagnostics import Diagnostic, Place, error
from pickrule.dsl.exact import Number, tidy


@dataclass(frozen=True, eq=False)
class Stock:
    """With stock, the rows of `lines` are parts, and a plan says how much of each is taken.

    Amounts are counted in steps: pieces or, for a SKU with a quantity such as 2.5, a fraction of one.
    """

    parts: list[range]  # for each line
    needed: list[int]  # for each line
    place: list[int]  # for each part: a SKU in a location
    supply: list[int]  # for each place
    step: Field  # for each part, the quantity of one step
    whole: Field  # for each part, what is taken if every line is picked from its first place
    placed: frozenset[str]  # the columns of `lines` that differ between the parts of a line


def with_parts(
    lines: Table, stock: Table, exact_case: bool, at: Place, notes: list[Diagnostic]
) -> tuple[Table, Stock]:
    if "sku" not in lines.columns:
        raise error(
            at, "with a `stock` table, lines need a SKU", "Name its column, as in `columns: {sku: Item}`."
        )
    if stock.size == 0:
        raise error(
            stock.columns["sku"].header_place, "the `stock` table has no rows", "Add some, or remove it."
        )

    def keys(table: Table, name: str) -> list[str]:
        column = table.columns.get(name)
        cells = [cell or "" for cell in column.text.values] if column else [""] * table.size
        return cells if exact_case else [cell.casefold() for cell in cells]

    skus, given = keys(lines, "sku"), keys(lines, "location")
    quantities, (held, lots) = (
        _quantities(lines, skus),
        _held(stock, keys(stock, "sku"), keys(stock, "location")),
    )
    notes += supply_warnings(lines, stock, skus, given, held)
    steps = {sku: lcm(*((n or 0).denominator for _, n in held.get(sku, {}).values())) for sku in set(skus)}
    for sku, quantity in zip(skus, quantities, strict=True):
        steps[sku] = lcm(steps[sku], quantity.denominator)
    needed = [int(quantity * steps[sku]) for sku, quantity in zip(skus, quantities, strict=True)]
    plenty, parts, place = sum(needed), list[range](), list[int]()
    origins: list[tuple[int, int | None]] = []
    places: dict[tuple[str, str], int] = {}
    supply: dict[int, int] = {}
    for line, (sku, location) in enumerate(zip(skus, given, strict=True)):
        choices = _choices(held.get(sku, {}), location)
        parts.append(range(len(place), len(place) + len(choices)))
        for key, (row, there) in choices.items():
            origins.append((line, row))
            place.append(places.setdefault((sku, key), len(places)))
            supply[place[-1]] = plenty if there is None else min(int(there * steps[sku]), plenty)
    table, placed = _table(lines, stock, origins, given, lots)
    step = Field("step", NUMBER, [tidy(Fraction(1, steps[skus[line]])) for line, _ in origins])
    whole = [needed[line] * (part == parts[line].start) for part, (line, _) in enumerate(origins)]
    return table, Stock(
        parts, needed, place, list(supply.values()), step, Field("quantity", NUMBER, whole), placed
    )


def _choices(own: Holdings, location: str) -> Holdings:
    """A line that names a place is picked there, with no limit if the stock table does not list it."""
    if location:
        return {location: own.get(location, (None, None))}
    # Even with nothing to take, a line needs one part, at some real location.
    nothing: Holdings = {"": (next(iter(own.values()), (0, 0))[0], 0)}
    return {key: (row, there) for key, (row, there) in own.items() if there != 0} or nothing


def _quantities(lines: Table, skus: list[str]) -> list[Number]:
    column = lines.columns["quantity"]
    for row, (sku, quantity) in enumerate(zip(skus, column.typed.values, strict=True)):
        if not sku or quantity <= 0:
            place = (column if sku else lines.columns["sku"]).locate(row)
            message = f"row {place.line}: to be picked from stock, a line needs a SKU and a quantity above 0"
            raise error(place, message, "Correct it, or leave the row out with the table's `where`.")
    return column.typed.values


def _held(stock: Table, skus: list[str], locations: list[str]) -> tuple[dict[str, Holdings], dict[int, int]]:
    """By SKU. Rows for the same SKU and location add up; also gives the first row of each later one."""
    column = stock.columns.get("quantity")
    quantities = column.numbers().values if column else [None] * stock.size
    held, lots = dict[str, Holdings](), dict[int, int]()
    for row, (sku, location, quantity) in enumerate(zip(skus, locations, quantities, strict=True)):
        gaps = {"sku": not sku, "location": not location, "quantity": column and quantity is None}
        for name in filter(gaps.get, gaps):
            place = stock.columns[name].locate(row)
            raise error(
                place, f"row {place.line}: this stock has no {name}", "Fill it in, or remove the row."
            )
        if column and quantity is not None and quantity < 0:
            place = column.locate(row)
            remedy = "Correct it, or leave such rows out with `where: quantity > 0`."
            raise error(place, f"row {place.line}: stock cannot be below 0", remedy)
        first, so_far = held.setdefault(sku, {}).get(location, (row, 0))
        if quantity != 0 and so_far == 0:  # an empty lot says nothing of what is there
            first = row
        elif quantity != 0 and first is not None:
            lots[row] = first
        held[sku][location] = first, None if quantity is None else quantity + (so_far or 0)
    return held, lots


def _disputed(stock: Table, column: Column, lots: dict[int, int]) -> Diagnostic | None:
    """A pick does not say which lot it takes, so a field that differs between them has no one value."""
    for row, first in lots.items():
        if stock.comparable(column.cells[row]) != stock.comparable(column.cells[first]):
            place = column.locate(row)
            message = (
                f"rows {column.locate(first).line} and {place.line} are one SKU in one location, with two"
                f' values of "{column.header}": "{column.cells[first]}" and "{column.cells[row]}"'
            )
            remedy = "Give each lot its own location code, or leave one out with the table's `where`."
            return Diagnostic("error", message, place, remedy)
    return None


def _table(
    lines: Table, stock: Table, origins: list[tuple[int, int | None]], given: list[str], lots: dict[int, int]
) -> tuple[Table, frozenset[str]]:
    """A part has the columns of its line, and those of its row of stock that the line lacks."""
    rows = [line for line, _ in origins]
    columns = {name: column.select(rows) for name, column in lines.columns.items()}

    def mixed(like: Column, sources: list[tuple[Column, int]], cells: list[str]) -> Column:
        return replace(like, cells=cells, locate=lambda part: sources[part][0].locate(sources[part][1]))

    own = lines.columns.get("location")
    placed = {name: column for name, column in stock.columns.items() if name not in columns}
    used = {row for _, row in origins}
    lots = {row: first for row, first in lots.items() if first in used}
    for name, column in placed.items():
        column = column if name == "location" else replace(column, refusal=_disputed(stock, column, lots))
        sources = [(lines.columns["sku"], line) if row is None else (column, row) for line, row in origins]
        columns[name] = mixed(
            column, sources, ["" if row is None else column.cells[row] for _, row in origins]
        )
    if own:
        sources = [
            (own, line) if given[line] else (stock.columns["location"], row or 0) for line, row in origins
        ]
        columns["location"] = mixed(own, sources, [column.text.values[row] for column, row in sources])
    return replace(lines, size=len(rows), columns=columns), frozenset([*placed, "location"])
