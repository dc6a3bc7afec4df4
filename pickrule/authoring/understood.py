"""What was understood of each table, for the user to confirm."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from pickrule.dsl.data.clock import Clock
from pickrule.dsl.data.column import Column
from pickrule.dsl.data.numbers import has_leading_zero, marks_that_fit
from pickrule.dsl.data.sheet import Sheet, to_table
from pickrule.dsl.data.times import write_time
from pickrule.dsl.diagnostics import Diagnostic, InputError, listed
from pickrule.dsl.exact import written
from pickrule.dsl.spec.records import TableSpec

_LEAST_SHARE = 0.8  # of a column's cells that are numbers, for the others to be strays
_SAMPLE = 2000


@dataclass(frozen=True)
class ColumnSeen:
    name: str
    header: str
    type: str
    empty: int
    values: str  # their range, or the first few


@dataclass(frozen=True)
class TableSeen:
    """Before `where`."""

    name: str
    file: str
    form: str
    header_row: int
    rows: int
    columns: tuple[ColumnSeen, ...]


def understood(sheet: Sheet, spec: TableSpec, clock: Clock, notes: list[Diagnostic]) -> TableSeen:
    table = to_table(sheet, spec, clock, [])
    keys = table.key_name, "order", "sku", "location"
    columns = tuple(
        _seen(own, name in keys, notes if spec.where is None else []) for name, own in table.columns.items()
    )
    place = next(iter(table.columns.values())).header_place
    return TableSeen(spec.name, place.file, sheet.form, place.line, table.size, columns)


def _seen(column: Column, is_key: bool, notes: list[Diagnostic]) -> ColumnSeen:
    try:
        field = column.text if is_key else column.typed
    except InputError:  # in rows that `where` removes, or in a column that nothing reads
        field = column.text
    kind, values = field.type, [value for value in dict.fromkeys(field.values) if value is not None]
    name = {"condition": "true/false", "blank": "empty"}.get(kind.kind, kind.kind)
    if kind.kind in ("number", "time") and values:
        name = "date" if kind.dated else name
        ends = (
            written(end) if kind.kind == "number" else write_time(end, kind.dated)
            for end in (min(values), max(values))
        )
        shown = " to ".join(dict.fromkeys(ends))
    else:
        shown = listed((str(own).lower() if kind.kind == "condition" else own[:24] for own in values), 3)
        notes += () if is_key or column.declared else _strays(column)
    if kind.doubt:
        shown = f"unclear: {kind.doubt.message}"
    return ColumnSeen(column.name, column.header, "key" if is_key else name, column.cells.count(""), shown)


def _strays(column: Column) -> Iterator[Diagnostic]:
    cells = [cell for cell in column.cells[:_SAMPLE] if cell]
    figures = sum(bool(marks_that_fit([cell])) and not has_leading_zero(cell) for cell in cells)
    if cells and figures >= _LEAST_SHARE * len(cells) and (fault := column.misfit("number")):
        remedy = f"So the column is text. If that is right, give the table `types: {{{column.name}: text}}`."
        if not any(map(has_leading_zero, set(column.cells))):
            yield replace(
                fault.diagnostics[0], severity="notice", remedy=f"{fault.diagnostics[0].remedy}\n{remedy}"
            )
