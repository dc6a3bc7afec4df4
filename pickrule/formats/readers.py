"""Finds a table's rows, and hands them to the reader for their kind."""

import re
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from pickrule.dsl.data.sheet import Sheet, inline_sheet
from pickrule.dsl.decoding import decode
from pickrule.dsl.diagnostics import Diagnostic, Place, error
from pickrule.dsl.files import read_bytes
from pickrule.dsl.spec.document import Sequence
from pickrule.dsl.spec.records import TableSpec
from pickrule.dsl.spec.tables import field_name
from pickrule.formats.delimited import read_delimited
from pickrule.formats.records import json_in, read_records, tables_in

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_JSON = re.compile(r'\s*(\[\s*)*\{\s*"|\s*\[\s*\[')
_MARKUP = re.compile(r"(?i)\s*<(!doctype|html|table|\?xml|meta|head|body|style|div)\b")


def read_sheet(spec: TableSpec, given: Any, notes: list[Diagnostic]) -> Sheet:
    """The table's sheet: from `given` (a path, rows or a data frame), or else from where the spec says."""
    if isinstance(given, str | PathLike):
        return _from_file(Path(given), spec, None, notes)
    if given is not None:
        return read_records(given, f"<{spec.name}>", spec.name)
    if isinstance(spec.source, Sequence):
        return inline_sheet(spec.source)
    if spec.source is None:
        raise error(
            spec.place, f'table "{spec.name}" has no file', "Give it `file:`, or pass one with --table."
        )
    return _from_file(spec.source, spec, spec.place, notes)


def _from_file(path: Path, spec: TableSpec, named_at: Place | None, notes: list[Diagnostic]) -> Sheet:
    """It goes by what the file holds, as many an .xls is no workbook."""
    content, file = read_bytes(path, named_at), str(path)
    if content.startswith(_WORKBOOK_MARKS):
        from pickrule.formats.workbooks import read_workbook

        return read_workbook(content, file, spec, notes)
    if content.startswith((b"%PDF", b"\x89PNG", b"\x1f\x8b", b"PAR1", b"SQLite")):
        raise error(Place(file), "this kind of file is not read", "Export the table as CSV or .xlsx.")
    text = decode(content, file, notes, spec.encoding.text if spec.encoding else None)
    if path.suffix.lower() == ".json" or _JSON.match(text):
        return read_records(json_in(text, file), file, spec.name)
    if _MARKUP.match(text):
        from pickrule.formats.markup import read_markup

        return read_markup(text, file)
    return read_delimited(text, file)


def tables_of(book: TableSpec) -> dict[str, TableSpec]:
    """One for each sheet of a workbook, or each list of a JSON object."""
    assert isinstance(book.source, Path)
    content, file = read_bytes(book.source, book.place), str(book.source)
    if content.startswith(_WORKBOOK_MARKS):
        from pickrule.formats.workbooks import sheet_names

        names = sheet_names(content, file)
    else:
        text = decode(content, file, [])
        names = list(tables_in(json_in(text, file))) if _JSON.match(text) else []
    return {field_name(name): replace(book, name=field_name(name)) for name in names}
