"""Excel and OpenDocument workbooks."""

import io
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from pickrule.dsl.data.sheet import KEY_OF, KEYLESS, TITLE_ROWS, Sheet
from pickrule.dsl.diagnostics import Diagnostic, Place, error, listed, suggest
from pickrule.dsl.limits import FILE_BYTES
from pickrule.dsl.spec.records import TableSpec
from pickrule.dsl.spec.tables import field_name
from pickrule.formats import xlsx
from pickrule.formats.cells import cell_text


@contextmanager
def _opened(content: bytes, file: str) -> Iterator[CalamineWorkbook]:
    try:
        if content.startswith(b"PK"):
            sizes = (own.file_size for own in zipfile.ZipFile(io.BytesIO(content)).infolist())
            FILE_BYTES.check(sum(sizes), Place(file))
        yield CalamineWorkbook.from_filelike(io.BytesIO(content))
    except BaseException as fault:  # a panic in the library is no `Exception`
        known = CalamineError, IndexError, OSError, ValueError, NotImplementedError, zipfile.BadZipFile
        if not isinstance(fault, known) and type(fault).__name__ != "PanicException":
            raise
        remedy = "Save it again as .xlsx or CSV, with no password."
        raise error(Place(file), "this is not a readable workbook", remedy) from None


def sheet_names(content: bytes, file: str) -> list[str]:
    with _opened(content, file) as book:
        return book.sheet_names


def read_workbook(content: bytes, file: str, spec: TableSpec, notes: list[Diagnostic]) -> Sheet:
    with _opened(content, file) as book:
        name = _chosen(book, file, spec, notes)
        rows = _rows(book, name)
    for row, column, digits in xlsx.padded_cells(content, name):
        if row < len(rows) and column < len(rows[row]) and rows[row][column].isdigit():
            rows[row][column] = rows[row][column].zfill(digits)
    if stale := xlsx.first_uncalculated(content, name):
        message = (
            f'the formulas of sheet "{name}" seem never to have been calculated, so they read as 0 or empty'
        )
        place = Place(file, stale[0] + 1, stale[1] + 1)
        notes.append(Diagnostic("warning", message, place, "Open the file in a spreadsheet, and save it."))
    return Sheet(
        rows,
        lambda row, column: Place(file, row + 1, column + 1),
        numbers_are_typed=True,
        form=f'sheet "{name}"',
    )


def _rows(book: CalamineWorkbook, name: str, most: int | None = None) -> list[list[str]]:
    texts: dict[Any, str] = {}

    def text(cell: Any) -> str:
        if cell is True or cell is False:  # which equal 1 and 0
            return cell_text(cell)
        return texts[cell] if cell in texts else texts.setdefault(cell, cell_text(cell))

    cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False, nrows=most)
    return [list(map(text, row)) for row in cells]


def _chosen(book: CalamineWorkbook, file: str, spec: TableSpec, notes: list[Diagnostic]) -> str:
    """The one asked for; else the one named like the table; else the first with the table's columns."""
    names = book.sheet_names
    if spec.sheet:
        if not (
            found := [name for name in names if name.strip().casefold() == spec.sheet.text.strip().casefold()]
        ):
            raise error(
                spec.sheet.place, f'{file} has no sheet "{spec.sheet.text}"', suggest(spec.sheet.text, names)
            )
        return found[0]
    if named := [name for name in names if field_name(name) == spec.name.lower() or len(names) == 1]:
        return named[0]
    shown = [own.name for own in book.sheets_metadata if own.visible == SheetVisibleEnum.Visible] or names
    fitting = [name for name in shown if _has_columns(_rows(book, name, TITLE_ROWS), spec)]
    if len(fitting) > 1:
        message = f'table "{spec.name}" is read from sheet "{fitting[0]}" alone'
        remedy = f"These would fit too: {listed(fitting[1:])}. The table's `sheet` chooses one."
        notes.append(Diagnostic("notice", message, Place(file), remedy))
    return (fitting or shown)[0]


def _has_columns(rows: Sequence[Sequence[str]], spec: TableSpec) -> bool:
    ours = [spec.key.text] if spec.key else [*KEYLESS.get(spec.name, ()), KEY_OF.get(spec.name, "")]
    theirs = [own.text for own in spec.columns.values()] + [own for own in ours if own not in spec.columns]
    wanted = set(map(field_name, theirs)) - {""}
    return any(any(row) and wanted <= set(map(field_name, row)) for row in rows)
