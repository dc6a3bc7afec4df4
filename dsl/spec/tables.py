"""Reads the settings of one table."""

import codecs
import re
from pathlib import Path

from pickrule.dsl.diagnostics import Place, Problems, error, suggest
from pickrule.dsl.spec.document import (
    Mapping,
    Node,
    Scalar,
    Sequence,
    as_flag,
    as_mapping,
    as_scalar,
    known_keys,
)
from pickrule.dsl.spec.records import TableSpec
from pickrule.dsl.spec.rules import expression

TABLE_KEYS = (
    *("file", "sheet", "columns", "types", "defaults", "date_format", "decimal"),
    *("encoding", "key", "case_sensitive", "where"),
)
_DECIMAL_MARKS = {".": ".", "point": ".", ",": ",", "comma": ","}


def field_name(header: str) -> str:
    """`Ship By` is `ship_by`."""
    return re.sub(r"[\W_]+", "_", header.lower()).strip("_")


def read_table(name: str, place: Place, node: Node, folder: Path, problems: Problems) -> TableSpec:
    if isinstance(node, Sequence):
        return TableSpec(name, place, node)
    if isinstance(node, Scalar):
        return TableSpec(name, node.place, _path(node, folder))
    given = known_keys(node, f'table "{name}"', TABLE_KEYS, problems)

    def setting(key: str) -> Scalar | None:
        return as_scalar(given.values[key], f"`{key}`") if key in given.values else None

    file, decimal, date_format = setting("file"), setting("decimal"), setting("date_format")
    if decimal and decimal.text not in _DECIMAL_MARKS:
        raise error(
            decimal.place, f'"{decimal.text}" is not a decimal mark', suggest(decimal.text, _DECIMAL_MARKS)
        )
    return TableSpec(
        name,
        file.place if file else place,
        _path(file, folder) if file else None,
        sheet=setting("sheet"),
        encoding=_encoding(setting("encoding")),
        key=setting("key"),
        columns=_by_column(given, "columns"),
        types=_by_column(given, "types"),
        defaults=_by_column(given, "defaults"),
        date_format=date_format.text if date_format else None,
        decimal=_DECIMAL_MARKS[decimal.text] if decimal else None,
        case_sensitive=as_flag(given.values.get("case_sensitive"), "case_sensitive"),
        where=expression(given.values["where"], "where") if "where" in given.values else None,
    )


def _path(scalar: Scalar, folder: Path) -> Path | None:
    return folder / scalar.text.replace("\\", "/") if scalar.text else None


def _by_column(given: Mapping, key: str) -> dict[str, Scalar]:
    entries = as_mapping(given.values.get(key), f"`{key}`")
    return {field_name(name): as_scalar(node, f"`{name}`") for name, node in entries.values.items()}


def _encoding(scalar: Scalar | None) -> Scalar | None:
    if scalar:
        try:
            "a".encode(codecs.lookup(scalar.text).name)
        except (LookupError, ValueError):
            remedy = "Common ones are utf-8, utf-16, cp1252, cp1250 and shift_jis."
            raise error(scalar.place, f'"{scalar.text}" is not an encoding', remedy) from None
    return scalar
