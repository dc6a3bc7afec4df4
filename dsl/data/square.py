"""Reads a square sheet of distances as rows of from, to and length."""

from dataclasses import replace

from pickrule.dsl.data.sheet import Sheet
from pickrule.dsl.diagnostics import Place
from pickrule.dsl.spec.records import TableSpec
from pickrule.dsl.spec.tables import field_name

_TITLE_ROWS = 10


def unsquared(sheet: Sheet, spec: TableSpec) -> Sheet:
    """The sheet as it is, unless it has the same names along its top as down its side."""
    side = {row[0].casefold() for row in sheet.rows if row and row[0]}
    for top, header in enumerate(sheet.rows[:_TITLE_ROWS]):
        if "to" in spec.columns or "to" in map(field_name, header[1:]):
            break
        if 2 * sum(name.casefold() in side for name in header[1:]) > max(len(header) - 1, 1) - (
            len(header) == 2
        ):
            return _as_rows(sheet, top)
    return sheet


def _as_rows(sheet: Sheet, top: int) -> Sheet:
    header = sheet.rows[top]
    cells = [
        (row, column)
        for row in range(top + 1, len(sheet.rows))
        for column, cell in enumerate(sheet.rows[row][: len(header)])
        if column and cell not in ("", "-")
    ]

    def locate(row: int, column: int) -> Place:
        down, across = cells[row - 1] if row else (top, 0)
        return sheet.locate(*((down, 0), (top, across), (down, across))[min(column, 2)])

    rows = ([sheet.rows[row][0], header[column], sheet.rows[row][column]] for row, column in cells)
    return replace(sheet, rows=[["from", "to", "length"], *rows], locate=locate)
