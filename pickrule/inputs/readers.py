"""Turns files, rows and data frames into sheets of text cells."""

import csv
import io
import json
from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any

from pickrule.dsl.data.sheet import Sheet, inline_sheet
from pickrule.dsl.data.times import write_time
from pickrule.dsl.diagnostics import Diagnostic, Place, error, suggest
from pickrule.dsl.exact import written
from pickrule.dsl.files import decode, read_bytes
from pickrule.dsl.spec.document import Sequence
from pickrule.dsl.spec.records import TableSpec

_SEPARATORS = (",", ";", "\t", "|")
_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SAMPLE_ROWS = 60


def read_sheet(spec: TableSpec, given: Any, notes: list[Diagnostic]) -> Sheet:
    """The table's sheet: from `given` (a path, rows or a data frame), or else from where the spec says."""
    if isinstance(given, str | PathLike):
        return _from_file(Path(given), spec, None, notes)
    if given is not None:
        return _from_python(given, f"<{spec.name}>")
    if isinstance(spec.source, Sequence):
        return inline_sheet(spec.source)
    if spec.source is None:
        raise error(
            spec.place, f'table "{spec.name}" has no file', "Give it `file:`, or pass one with --table."
        )
    return _from_file(spec.source, spec, spec.place, notes)


def _from_file(path: Path, spec: TableSpec, named_at: Place | None, notes: list[Diagnostic]) -> Sheet:
    content = read_bytes(path, named_at)
    if content.startswith(_WORKBOOK_MARKS) or path.suffix.lower() in _WORKBOOKS:
        return _from_workbook(content, str(path), spec)
    text = decode(content, str(path), notes, spec.encoding.text if spec.encoding else None)
    if path.suffix.lower() == ".json":
        return _from_python(parse_json(text, str(path), parse_float=str, parse_int=str), str(path))
    return _from_text(text, str(path))


def parse_json(text: str, file: str, **options: Any) -> Any:
    try:
        return json.loads(text, **options)
    except json.JSONDecodeError as fault:
        place = Place(file, fault.lineno, fault.colno, 1, text.split("\n")[fault.lineno - 1])
        raise error(
            place, f"this is not valid JSON: {fault.msg}", "Correct it, or export it again."
        ) from None
    except (RecursionError, ValueError):
        raise error(
            Place(file), "this JSON nests too deeply or has a huge number", "Export it again."
        ) from None


def _from_text(text: str, file: str) -> Sheet:
    lines = text.split("\n")
    declared = lines[0][4:] if lines[0].lower().startswith("sep=") and len(lines[0]) == 5 else None
    separator = declared or max(_SEPARATORS, key=lambda candidate: _regularity(text, candidate))
    reader = _reader(text, separator)
    rows, starts = list[list[str]](), [1]
    try:
        for row in reader:
            rows.append([cell.strip() for cell in row] if rows or not declared else [])
            starts.append(reader.line_num + 1)
    except csv.Error:
        place = Place(file, starts[-1], text=lines[starts[-1] - 1])
        remedy = 'A cell that starts with " must end with one, and each " inside it is doubled.'
        raise error(place, "the quotes in this row do not match", remedy) from None

    def locate(row: int, column: int) -> Place:
        line, at = lines[starts[row] - 1], 0
        for cell in rows[row][:column]:
            at = line.find(separator, max(line.find(cell, at), at) + len(cell)) + 1 or len(line)
        cell = rows[row][column] if column < len(rows[row]) else ""
        return Place(file, starts[row], max(line.find(cell, at), at) + 1, max(len(cell), 1), line)

    return Sheet(rows, locate)


def _reader(text: str, separator: str) -> Any:
    # Strict, because one stray quote would otherwise swallow the rows after it.
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)


def _regularity(text: str, separator: str) -> tuple[int, int]:
    """How many of the first rows this separator cuts into the same number of cells, and that number."""
    widths: Counter[int] = Counter()
    try:
        for row in islice(_reader(text[:200_000], separator), _SAMPLE_ROWS):
            widths[len(row)] += 1
    except csv.Error:
        pass
    return max(((count, width) for width, count in widths.items() if width > 1), default=(0, 0))


def _from_workbook(content: bytes, file: str, spec: TableSpec) -> Sheet:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = {name.casefold(): name for name in book.sheet_names}
        if spec.sheet and spec.sheet.text.casefold() not in names:
            remedy = suggest(spec.sheet.text, book.sheet_names)
            raise error(spec.sheet.place, f'{file} has no sheet "{spec.sheet.text}"', remedy)
        name = names.get((spec.sheet.text if spec.sheet else spec.name).casefold(), book.sheet_names[0])
        cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except (CalamineError, IndexError):
        raise error(
            Place(file), "this is not a readable workbook", "Save it again as .xlsx or CSV."
        ) from None
    rows = [[cell_text(cell) for cell in row] for row in cells]
    return Sheet(rows, lambda row, column: Place(file, row + 1, column + 1), numbers_are_typed=True)


def _from_python(given: Any, origin: str) -> Sheet:
    if hasattr(given, "to_dicts"):  # Polars
        given = given.to_dicts()
    elif hasattr(given, "collect_schema"):  # and its lazy frame
        given = given.collect().to_dicts()
    elif hasattr(given, "to_dict"):  # pandas, where the index is a column if it is named, or of a square
        square = sorted(map(str, given.index)) == sorted(map(str, getattr(given, "columns", ())))
        given = (given.reset_index() if any(given.index.names) or square else given).to_dict("records")
    records: list[Any] = (
        list(given) if isinstance(given, Iterable) and not isinstance(given, Mapping) else [None]
    )
    if not all(isinstance(record, Mapping) for record in records):
        remedy = 'Give a list of rows, each with its column names: [{"order": "A1", "sku": "S9"}].'
        raise error(Place(origin), "this is not a table", remedy)
    header = list(dict.fromkeys(name for record in records for name in record))
    rows = [list(map(cell_text, header)), *([cell_text(row.get(name)) for name in header] for row in records)]
    return Sheet(rows, lambda row, column: Place(origin, max(row, 1), column + 1), numbers_are_typed=True)


def cell_text(value: Any) -> str:
    """A typed value as the text that a clean CSV file would have."""
    if isinstance(value, str):
        return value.strip()
    text = str(value)
    if value is None or text in ("nan", "NaT", "<NA>"):
        return ""
    if isinstance(value, float) and "inf" not in text:
        return written(Fraction(text))
    if isinstance(value, timedelta):
        return write_time(Fraction(value // timedelta(microseconds=1), 10**6), dated=False)
    if isinstance(value, datetime):
        return value.isoformat(sep=" ")
    if isinstance(value, date | time):
        return value.isoformat()
    return text.lower() if text in ("True", "False") else text
