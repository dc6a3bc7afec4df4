"""Writes a first spec for an export."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from pickrule.authoring.guessing import guess_aisle, guess_columns
from pickrule.dsl.data.sheet import header_row
from pickrule.dsl.diagnostics import printable
from pickrule.dsl.spec.records import TableSpec
from pickrule.dsl.spec.tables import field_name
from pickrule.formats.readers import read_sheet

_MEANINGS = {
    "order": "lines with the same one stay together",
    "sku": "the product",
    "quantity": "1 where it is empty",
    "location": "where it is picked",
    "weight": "taken to be that of one piece",
}
_MADE_UP = """\
  lines:  # Made-up rows. For your own, run `pickrule init YOUR-EXPORT`, or write `lines: export.csv`.
    - {order: A, sku: Tea, quantity: 2, location: 1-04}
    - {order: A, sku: Mug, quantity: 1, location: 3-11}
    - {order: B, sku: Tea, quantity: 1, location: 1-04}
    - {order: C, sku: Pot, quantity: 1, location: 3-02}
    - {order: D, sku: Jam, quantity: 3, location: 2-07}"""


@dataclass(frozen=True)
class Starter:
    """With no `file`, it has rows of its own. It has rules on the columns that are `trusted`."""

    file: str | None
    columns: dict[str, str]
    trusted: frozenset[str]
    others: tuple[str, ...] = ()
    aisle: str | None = None

    def without(self, name: str) -> "Starter":
        return replace(self, trusted=self.trusted - {name})

    def text(self) -> str:
        return "\n".join([*self._head(), *self._tables(), "", *self._places(), *self._rules()]) + "\n"

    def _head(self) -> Iterator[str]:
        yield "# `pickrule validate` checks this file, `pickrule solve` plans by it, and"
        yield "# `pickrule rules` lists ready-made rules."
        yield from ("pickrule: 1", "", "params:  # Try another value with --set slots=12.")
        yield f"  slots: {8 if self.file else 2}  # the orders on one cart"
        yield from ["  load: 60  # the weight that one cart takes"] * ("weight" in self.trusted)
        yield from ("", "tables:")

    def _tables(self) -> Iterator[str]:
        if self.file is None:
            yield _MADE_UP
            return
        yield from ("  lines:", f"    file: {_scalar(self.file)}")
        yield "    columns:  # Our name: your header. These are guesses, so check them."
        for ours, theirs in self.columns.items():
            yield f"      {ours}: {_scalar(theirs)}" + (f"  # {_MEANINGS[ours]}" if ours in _MEANINGS else "")
        if self.others:
            yield f"    # Rules can read these too: {printable(', '.join(self.others[:30]))}"

    def _places(self) -> Iterator[str]:
        if "location" in self.trusted:
            yield "# Picks follow the location codes. A layout of `aisles` would give routes and distances."
            yield from ("layout: {type: sequence}", "")
        if self.aisle and {"location", "aisle"} <= self.trusted:
            yield from ("define:", f"  location.aisle: {self.aisle}  # a guess from the codes", "")

    def _rules(self) -> Iterator[str]:
        has = self.trusted
        yield from ("rules:", "  cart slots:  # a ready-made rule", "    use: batch_size")
        yield "    with: {limit: slots}"
        if "weight" in has:
            yield from ("  cart load:", "    enabled: false  # Set `load` above, then remove this line.")
            yield from ("    use: weight_limit", "    with: {limit: load}")
        for name in ("carrier", "customer"):
            if name in has:
                yield from (f"  one {name} to a cart:", "    enabled: false  # Remove this line to try it.")
                yield from ("    for: batch", f"    soft: count(distinct(batch.orders.{name})) <= 1")
                yield "    weight: 3  # for each one more"
                break
        costs = {"tray": "trays fetched", "aisle": "aisles entered", "location": "stops", "sku": "products"}
        field = next((name for name in costs if name in has), None)
        if field == "aisle" and self.aisle and "location" not in has:
            field = "sku" if "sku" in has else None
        if field:
            yield from (f"  {costs[field]}:  # a rule in a formula: the cost to keep low", "    for: batch")
            yield f"    minimize: count(distinct(batch.lines.{field}))"
        yield from ("  trips:", "    use: fewest_batches")


def made_up() -> Starter:
    return Starter(None, {}, frozenset({"location", "aisle"}), aisle='part(location.id, "-", 1)')


def for_export(export: Path, named: str) -> Starter:
    """The spec knows the file as `named`."""
    table = TableSpec("lines")
    sheet = read_sheet(table, export, [])
    top = header_row(sheet, table, None)
    rows = sheet.rows[top + 1 :]
    cells = {
        header: [row[at] for row in rows if at < len(row)]
        for at, header in reversed(list(enumerate(sheet.rows[top])))
        if field_name(header)
    }
    cells = dict(reversed(cells.items())) or {"order": []}
    columns = guess_columns(dict(cells))
    others = (field_name(own) for own in cells if own not in columns.values())
    aisle = (
        guess_aisle(cells[columns["location"]]) if "location" in columns and "aisle" not in columns else None
    )
    trusted = frozenset(columns) | ({"aisle"} if aisle else set())
    return Starter(named, columns, trusted, tuple(own for own in others if own not in columns), aisle)


def _scalar(text: str) -> str:
    return text if re.fullmatch(r"[\w(][\w ()./-]*(?<! )", text) else json.dumps(text, ensure_ascii=False)
