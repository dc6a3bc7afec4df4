"""JSON, lists of rows and data frames."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from pickrule.dsl.data.numbers import Figure
from pickrule.dsl.data.sheet import Sheet
from pickrule.dsl.diagnostics import Place, error, listed
from pickrule.dsl.spec.tables import field_name
from pickrule.formats.cells import cell_text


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


def json_in(text: str, file: str) -> Any:
    """Numbers stay as they are written. A file may have an object on each line."""
    options: dict[str, Any] = {"parse_float": Figure, "parse_int": str}
    lines = text.strip().split("\n")
    if len(lines) > 1 and lines[0].rstrip().endswith("}") and lines[0].startswith("{"):
        with suppress(ValueError, RecursionError):
            return [json.loads(line, **options) for line in lines if line.strip()]
    return parse_json(text, file, **options)


def tables_in(document: Any) -> dict[str, Any]:
    """The lists of rows in an object, by their names."""
    entries = document.items() if isinstance(document, Mapping) else ()
    return {str(name): own for name, own in entries if _is_rows(own)}


def _is_rows(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], Mapping)


def read_records(given: Any, origin: str, table: str) -> Sheet:
    if named := tables_in(given):
        fitting = [own for name, own in named.items() if len(named) == 1 or field_name(name) == table]
        if not fitting:
            raise error(Place(origin), f'this has no list "{table}"', f"It has: {listed(named)}.")
        given = fitting[0]
    if (columns := _columns_of(given)) is not None:
        rows = [
            tuple(map(cell_text, columns)),
            *zip(*(map(cell_text, own) for own in columns.values()), strict=False),
        ]
    else:
        records = list(given) if isinstance(given, Iterable) and not isinstance(given, Mapping) else [None]
        rows = _rows_of(records, origin, table == "lines")
    return Sheet(
        rows,
        lambda row, column: Place(origin, max(row, 1), column + 1),
        numbers_are_typed=True,
        form="records",
    )


def _columns_of(given: Any) -> Mapping[Any, Iterable[Any]] | None:
    if hasattr(given, "collect_schema"):  # Polars, and its lazy frame
        frame = given if hasattr(given, "to_dict") else given.collect()
        return dict(frame.to_dict(as_series=False))
    if hasattr(given, "to_pydict"):  # Arrow
        return dict(given.to_pydict())
    if hasattr(given, "reset_index"):  # pandas, where the index is a column if it is named, or of a square
        square = sorted(map(str, given.index)) == sorted(map(str, getattr(given, "columns", ())))
        return dict((given.reset_index() if any(given.index.names) or square else given).to_dict("list"))
    if not (isinstance(given, Mapping) and all(isinstance(own, list | Mapping) for own in given.values())):
        return None
    shapes = {tuple(own) if isinstance(own, Mapping) else len(own) for own in given.values()}
    columns = {name: own.values() if isinstance(own, Mapping) else own for name, own in given.items()}
    return columns if len(shapes) == 1 else None


def _rows_of(records: list[Any], origin: str, has_lines: bool) -> list[tuple[str, ...]]:
    if records and all(isinstance(record, list | tuple) for record in records):
        return [tuple(map(cell_text, record)) for record in records]
    if not all(isinstance(record, Mapping) for record in records):
        remedy = 'Give a list of rows, each with its column names: [{"order": "A1", "sku": "S9"}].'
        raise error(Place(origin), "this is not a table", remedy)
    flat = [row for record in records for row in _flattened(record, has_lines)]
    header = list(dict.fromkeys(name for record in flat for name in record))
    return [tuple(map(cell_text, header)), *(tuple(map(cell_text, map(row.get, header))) for row in flat)]


def _flattened(record: Mapping[Any, Any], has_lines: bool) -> Iterator[Mapping[Any, Any]]:
    """An order that holds one list of rows, and no SKU of its own, gives a row for each."""
    if not any(isinstance(own, list | dict) for own in record.values()):
        yield record
        return
    inner = tables_in(record) if has_lines and "sku" not in map(field_name, map(str, record)) else {}
    own = {name: value for name, value in record.items() if len(inner) != 1 or name not in inner}
    own |= {
        f"{name} {key}": cell
        for name, value in own.items()
        if isinstance(value, dict)
        for key, cell in value.items()
    }
    for title, lines in (inner if len(inner) == 1 else {"": [dict[str, Any]()]}).items():
        for line in (line for line in lines if isinstance(line, Mapping)):
            yield own | {f"{title} {key}" if key in own else key: cell for key, cell in line.items()}
