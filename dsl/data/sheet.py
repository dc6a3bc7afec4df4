"""From a grid of cells to named columns: the header, renames, blank rows and totals."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from operator import itemgetter

from pickrule.dsl.data import numbers, times
from pickrule.dsl.data.clock import Clock
from pickrule.dsl.data.clutter import Clutter
from pickrule.dsl.data.column import Column, Conventions
from pickrule.dsl.data.suspicions import suspicions
from pickrule.dsl.data.types import Table
from pickrule.dsl.diagnostics import Diagnostic, InputError, Place, closest, error, listed, suggest
from pickrule.dsl.spec import document
from pickrule.dsl.spec.records import COLLECTION_OF, TableSpec
from pickrule.dsl.spec.tables import field_name

KEY_OF = {
    "lines": "order",
    "orders": "order",
    "items": "sku",
    "locations": "location",
    "policies": "policy",
    "pickers": "picker",
    "box_types": "box_type",
}
# Tables with no key, and the columns that they need.
KEYLESS = {
    "stock": ("sku", "location"),
    "paths": ("from", "to", "length"),
    "distances": ("from", "to", "length"),
}
# Optional columns whose absence changes a plan without a word: what their header may be, and the default.
_QUANTITY = re.compile(r"(^|_)(qty|qnty|quantit[a-zé]*|pcs|pieces|on_?hand|menge)(_|$)")
_EASILY_MISSED = {
    "lines": ("quantity", _QUANTITY, "every line is for 1"),
    "stock": ("quantity", _QUANTITY, "there is no limit to the stock"),
    "paths": ("one_way", re.compile(r"(one|1)_?way|directed|direction"), "every path runs both ways"),
}
_TYPE_NAMES = {
    **{"number": "number", "text": "text", "time": "time", "date": "time"},
    **{"true/false": "condition", "condition": "condition", "boolean": "condition"},
}
TITLE_ROWS = 50


@dataclass(frozen=True)
class Sheet:
    """Trimmed text cells as a file has them, header included."""

    rows: Sequence[Sequence[str]]
    locate: Callable[[int, int], Place]
    numbers_are_typed: bool = field(default=False, kw_only=True)  # so their decimal mark is a point
    form: str = field(default="rows in the spec", kw_only=True)


def inline_sheet(rows: document.Sequence) -> Sheet:
    """The rows written in place in a spec."""
    records = [document.as_mapping(row, "a row") for row in rows.items]
    header = list(dict.fromkeys(name for record in records for name in record.values))

    def locate(row: int, column: int) -> Place:
        if row == 0 or column >= len(header):
            return rows.place
        return records[row - 1].values.get(header[column], records[row - 1]).place

    def cell(record: document.Mapping, name: str) -> str:
        return document.as_scalar(record.values[name], "a cell").text.strip() if name in record.values else ""

    return Sheet([header, *([cell(record, name) for name in header] for record in records)], locate)


def first_utc_offset(sheets: Sequence[Sheet]) -> int | None:
    """All times with an offset are read on one clock: that of the first to have one."""
    cells = (cell for sheet in sheets for row in sheet.rows[:TITLE_ROWS] for cell in row if ":" in cell)
    return next((offset for offset in map(times.utc_offset, cells) if offset is not None), None)


def to_table(sheet: Sheet, spec: TableSpec, clock: Clock, notes: list[Diagnostic]) -> Table:
    """The sheet's rows under their field names. Keys are not yet checked."""
    needed = KEYLESS.get(spec.name, ())
    key = field_name(spec.key.text) if spec.key else KEY_OF.get(spec.name) or next(iter(needed), None)
    top = header_row(sheet, spec, key)
    header = sheet.rows[top]
    positions = _positions(sheet, top, spec, notes)
    key = _key(sheet, top, spec, key, positions)
    for name in needed:
        if name not in positions and name not in spec.defaults:
            raise _lacking(sheet, top, spec, name)
    notes += _missed_columns(sheet, top, spec, positions)
    clutter = Clutter(sheet.rows, positions.get(key, 0), sorted(positions.values()) or [0], sheet.locate)
    rows = clutter.data_under(top)
    notes += clutter.notes
    for row in rows:
        if len(sheet.rows[row]) > len(header) and any(sheet.rows[row][len(header) :]):
            remedy = "Put quotes around a cell that holds the separator, or give the column a header."
            raise error(sheet.locate(row, len(header)), "this row has more cells than the header", remedy)
    blank = [""] * len(header)
    whole = [own if len(own) >= len(blank) else [*own, *blank] for own in map(sheet.rows.__getitem__, rows)]
    cells = {name: list(map(itemgetter(at), whole)) for name, at in positions.items()}
    has_commas = cache(lambda: _has_decimal_commas(cells))
    conventions = Conventions(
        spec.case_sensitive, spec.decimal, spec.date_format, has_commas, clock, sheet.numbers_are_typed
    )

    def column(name: str) -> Column:
        at, own = positions.get(name, 0), cells.get(name, [""] * len(rows))
        return Column(
            name,
            header[at] if name in positions else name,
            sheet.locate(top, at),
            own,
            partial(lambda at, row: sheet.locate(rows[row], at), at),
            conventions,
            own,
            declared="text" if name == key else _declared(spec, name),
            default=spec.defaults[name].text.strip() if name in spec.defaults else None,
        )

    columns = {name: column(name) for name in (*positions, *spec.defaults)}
    for name, scalar in spec.types.items():
        if name not in columns:
            raise error(scalar.place, f'table "{spec.name}" has no column "{name}"', suggest(name, columns))
    notes += suspicions(columns, key)
    noun = next((one for one, many in COLLECTION_OF.items() if many == spec.name), f"row of {spec.name}")
    return Table(
        spec.name, noun, len(rows), columns, key_name=None if needed else key, exact_case=spec.case_sensitive
    )


def header_row(sheet: Sheet, spec: TableSpec, key: str | None) -> int:
    """The first row that names the key and is no mere title; else the first of the fullest."""
    filled = [sum(map(bool, row)) for row in sheet.rows[:TITLE_ROWS]]
    if not any(filled):
        raise error(spec.place, f'table "{spec.name}" is empty', "It needs a header and at least one row.")
    wanted = field_name(spec.columns[key].text) if key in spec.columns and key else key
    wide = [n for n, count in enumerate(filled) if count >= min(2, max(filled))]
    named = [n for n in wide if any(field_name(cell) == wanted for cell in sheet.rows[n])]
    return (
        max(named, key=filled.__getitem__) if named else next(n for n in wide if 2 * filled[n] > max(filled))
    )


def _positions(sheet: Sheet, top: int, spec: TableSpec, notes: list[Diagnostic]) -> dict[str, int]:
    header = sheet.rows[top]
    names = [field_name(text) for text in header]
    renamed = {}
    for ours, theirs in spec.columns.items():
        if theirs.text in header:
            renamed[ours] = header.index(theirs.text)
        elif field_name(theirs.text) in filter(None, names):
            renamed[ours] = names.index(field_name(theirs.text))
        else:
            message = f'{sheet.locate(top, 0).file} has no column "{theirs.text}"'
            raise error(theirs.place, message, suggest(theirs.text, filter(None, header)))
    positions: dict[str, int] = {}
    for at, name in enumerate(names):
        if not name or at in renamed.values():
            positions.update({ours: at for ours, theirs in renamed.items() if theirs == at})
        elif name in positions or name in renamed:
            message = f'column "{header[at]}" is ignored: another column is also "{name}"'
            notes.append(Diagnostic("warning", message, sheet.locate(top, at), "Rename one under `columns`."))
        else:
            positions[name] = at
    return positions


def _missed_columns(sheet: Sheet, top: int, spec: TableSpec, positions: dict[str, int]) -> list[Diagnostic]:
    if spec.name not in _EASILY_MISSED:
        return []
    standard, pattern, meaning = _EASILY_MISSED[spec.name]
    alike = [at for name, at in positions.items() if pattern.search(name) and name not in spec.columns]
    if standard in positions or standard in spec.defaults or not alike:
        return []
    message = f'table "{spec.name}" has no column "{standard}", so {meaning}'
    remedy = f"If this is it, add `columns: {{{standard}: {sheet.rows[top][alike[0]]}}}`."
    return [Diagnostic("warning", message, sheet.locate(top, alike[0]), remedy)]


def _key(sheet: Sheet, top: int, spec: TableSpec, key: str | None, positions: dict[str, int]) -> str:
    if spec.key and spec.name in ("lines", *KEYLESS):
        raise error(spec.key.place, f'table "{spec.name}" has no key', "Name its columns with `columns`.")
    if key is None and positions:
        return next(iter(positions))
    if key is not None and key in positions:
        return key
    if spec.key:
        raise error(spec.key.place, f'there is no column "{spec.key.text}"', suggest(key or "", positions))
    raise _lacking(sheet, top, spec, key or "")


def _lacking(sheet: Sheet, top: int, spec: TableSpec, standard: str) -> InputError:
    header = sheet.rows[top]
    alike = [text for text in header if standard in text.lower()]
    guess = next(iter(alike), None) or closest(standard, header) or "..."
    remedy = (
        f"Say which it is, as in `columns: {{{standard}: {guess}}}`. It has: {listed(filter(None, header))}."
    )
    return error(sheet.locate(top, 0), f'table "{spec.name}" needs a column "{standard}"', remedy)


def _declared(spec: TableSpec, name: str) -> str | None:
    scalar = spec.types.get(name)
    if scalar and scalar.text not in _TYPE_NAMES:
        raise error(scalar.place, f'"{scalar.text}" is not a type', suggest(scalar.text, _TYPE_NAMES))
    return _TYPE_NAMES[scalar.text] if scalar else None


def _has_decimal_commas(cells: dict[str, list[str]]) -> bool:
    return any(
        numbers.marks_that_fit(filter(None, dict.fromkeys(column))) == [","] for column in cells.values()
    )
