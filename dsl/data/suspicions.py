"""What a spreadsheet may have done to a column, which would otherwise pass unseen."""

import re
from collections.abc import Iterator, Mapping

from pickrule.dsl.data import numbers, times
from pickrule.dsl.data.column import Column
from pickrule.dsl.diagnostics import Diagnostic

_SHORTENED = re.compile(r"\d(?:[.,]\d+)?E\+[1-9]\d")
_OF_DATES = re.compile(r"date|datum|fecha|(^|_)(day|due|deadline|ship_by|created|released?|cutoff)(_|$)")
_EXACT_DIGITS = 15


def suspicions(columns: Mapping[str, Column], key: str) -> Iterator[Diagnostic]:
    for name, column in columns.items():
        if name in (key, "order", "sku", "location"):
            yield from _shortened_keys(column)
        elif _OF_DATES.search(name) and not column.declared:
            yield from _day_numbers(column)


def _shortened_keys(column: Column) -> Iterator[Diagnostic]:
    def is_cut(cell: str) -> bool:
        if isinstance(cell, numbers.Figure):
            return len(cell) > _EXACT_DIGITS and cell.endswith("0")
        return "E+" in cell and _SHORTENED.fullmatch(cell) is not None

    if cut := set(filter(is_cut, set(column.cells))):
        rows = [row for row, cell in enumerate(column.cells) if cell in cut]
        fault = f'"{column.cells[rows[0]]}" is a key whose last digits a spreadsheet has dropped'
        remedy = "Different keys may now look alike. Export it again, with this column as text."
        yield column.about(rows, "warning", fault, remedy)


def _day_numbers(column: Column) -> Iterator[Diagnostic]:
    cells = filter(None, dict.fromkeys(column.cells))
    values = (numbers.parse_number(cell.replace(",", ".")) for cell in cells)
    if any(column.cells) and all(value is not None and times.is_excel_date(value) for value in values):
        row = next(row for row, cell in enumerate(column.cells) if cell)
        fault = f'"{column.cells[row]}" is read as a number, but may be Excel\'s number for a date'
        remedy = (
            f"Give the table `types: {{{column.name}: time}}`, or else `types: {{{column.name}: number}}`."
        )
        yield column.about([row], "warning", fault, remedy)
