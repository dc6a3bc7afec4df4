"""Warns of lines that the stock table cannot serve, or does not know of."""

from collections.abc import Iterator, Sequence
from itertools import islice

from pickrule.dsl.data.types import Table
from pickrule.dsl.diagnostics import Diagnostic, listed, suggest
from pickrule.dsl.exact import Number, written

# By location: the first row of stock, and the quantity. None is no limit.
Holdings = dict[str, tuple[int | None, Number | None]]

_MOST_SHOWN = 5


def supply_warnings(
    lines: Table, stock: Table, skus: Sequence[str], given: Sequence[str], held: dict[str, Holdings]
) -> list[Diagnostic]:
    """`skus` and `given` have each line's SKU and location, as keys of `held`."""
    wanted: dict[str, dict[str, list[int]]] = {}
    for line, (sku, location) in enumerate(zip(skus, given, strict=True)):
        wanted.setdefault(sku, {}).setdefault(location, []).append(line)
    found = (note for sku, rows in wanted.items() for note in _of_sku(lines, stock, rows, held.get(sku, {})))
    shown = list(islice(found, _MOST_SHOWN + 1))
    if len(shown) > _MOST_SHOWN:
        shown[-1] = Diagnostic("warning", "more lines do not agree with the stock", shown[-1].place)
    return shown


def _of_sku(lines: Table, stock: Table, wanted: dict[str, list[int]], own: Holdings) -> Iterator[Diagnostic]:
    """`wanted` has its lines by their location; those with none are under ""."""
    quantities, names = lines.columns["quantity"].typed.values, lines.columns["sku"]
    sku = names.cells[next(iter(wanted.values()))[0]]

    def short(rows: list[int], there: Number, where: str, remedy: str) -> Iterator[Diagnostic]:
        if (need := sum(quantities[row] for row in rows)) > there:
            message = f'the lines need {written(need)} of "{sku}"{where}, and {written(there)} is in stock'
            yield Diagnostic("warning", message, names.locate(rows[0]), remedy)

    if not own:
        if "" in wanted:
            remedy = f"Correct it, or add it there. {suggest(sku, stock.columns['sku'].cells)}"
            yield Diagnostic("warning", f'"{sku}" is not in `stock`', names.locate(wanted[""][0]), remedy)
        return
    for location, rows in wanted.items():
        if location in own and (there := own[location][1]) is not None:
            where = f' at "{lines.columns["location"].cells[rows[0]]}"'
            yield from short(
                rows, there, where, "Add stock, or empty the line's location to free the choice."
            )
        elif location and location not in own:
            column, places = lines.columns["location"], stock.columns["location"].cells
            message = f'`stock` has no "{sku}" at "{column.cells[rows[0]]}", so nothing limits this pick'
            elsewhere = listed(places[row or 0] for row, _ in own.values())
            remedy = f"Correct the location, or empty it. That SKU is at: {elsewhere}."
            yield Diagnostic("warning", message, column.locate(rows[0]), remedy)
    amounts = [there for _, there in own.values() if there is not None]
    if "" in wanted and amounts:
        drawing = wanted[""] + [row for location in own for row in wanted.get(location, ())]
        yield from short(drawing, sum(amounts), "", "Add stock, or some orders cannot be picked.")
