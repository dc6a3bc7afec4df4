"""Reads a plan that is a plain table of orders and their batches, as another system would export it."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pickrule.dsl.data.sheet import TITLE_ROWS, Sheet
from pickrule.dsl.diagnostics import Place, error, listed
from pickrule.dsl.files import read_bytes
from pickrule.dsl.model.model import Model
from pickrule.dsl.spec.records import TableSpec
from pickrule.dsl.spec.tables import field_name
from pickrule.formats.readers import read_sheet

_BATCH = [
    re.compile(rf"(pick_?)?{word}(_?(id|no|nr|num|number|name))?")
    for word in ("batch", "list", "trip", "cart", "wave")
]
_DETAILS = ("policy", "picker", "start")
_SHAPE = 'Give it a row for each order, under the headers "order" and "batch".'


def is_table(path: Path) -> bool:
    """Any file that is not JSON by its name or its first letter."""
    head = read_bytes(path, None)[:200].translate(None, b"\0\xef\xbb\xbf\xff\xfe \t\r\n")
    return path.suffix.lower() != ".json" and not head.startswith((b"{", b"["))


def read_assignment(path: Path, model: Model) -> dict[str, Any]:
    """As a plan's JSON. An order may be on several rows, and waits if its batch is empty."""
    sheet = read_sheet(TableSpec("batches"), path, [])
    first, columns = _columns(sheet, model, str(path))
    batches: dict[str, dict[str, Any]] = {}
    for n in range(first, len(sheet.rows)):
        cells = {name: sheet.rows[n][at] if at < len(sheet.rows[n]) else "" for name, at in columns.items()}
        if model.data.orders.comparable(cells["order"]) not in model.data.orders.index:
            cells["order"] = cells["order"].removeprefix("'")  # which keeps a spreadsheet from running it
        if not cells["order"]:
            continue
        batch = batches.setdefault(cells["batch"], {"id": cells["batch"], "orders": {}})
        batch["orders"].setdefault(model.data.orders.comparable(cells["order"]), cells["order"])
        for name in (name for name in _DETAILS if cells.get(name)):
            if batch.setdefault(name, cells[name]) != cells[name]:
                message = (
                    f'batch {batch["id"]} has the {name} "{batch[name]}" above, and "{cells[name]}" here'
                )
                raise error(sheet.locate(n, columns[name]), message, "Make them agree.")
    blank = batches.pop("", {"orders": {}})["orders"]
    waiting = [
        key for same, key in blank.items() if not any(same in own["orders"] for own in batches.values())
    ]
    numbered = all(re.fullmatch(r"0|[1-9][0-9]{0,17}", name) for name in batches)
    entries = [
        own | {"orders": list(own["orders"].values()), "id": int(name) if numbered else name}
        for name, own in batches.items()
    ]
    return {"batches": entries, "left_out": waiting}


def _columns(sheet: Sheet, model: Model, file: str) -> tuple[int, dict[str, int]]:
    """The first row of data, and where each column is. That of the orders is known by its keys."""
    orders = model.data.orders

    def keys_in(at: int, rows: Sequence[Sequence[str]]) -> set[str]:
        return {orders.comparable(row[at]) for row in rows if at < len(row)} & orders.index.keys()

    for top, header in enumerate(sheet.rows[:TITLE_ROWS]):
        names = list(map(field_name, header))
        batch = next((at for word in _BATCH for at, name in enumerate(names) if word.fullmatch(name)), None)
        others = [at for at in range(len(names)) if at != batch]
        if batch is not None and others:
            order = max(
                others, key=lambda at: (names[at] == "order", len(keys_in(at, sheet.rows[top + 1 :])))
            )
            return top + 1, {"order": order, "batch": batch} | {
                n: names.index(n) for n in _DETAILS if n in names
            }
    header = sheet.rows[0] if sheet.rows else []
    if len(header) == 2 and (counts := [len(keys_in(at, sheet.rows)) for at in (0, 1)]) != [0, 0]:
        order = counts.index(max(counts))
        return 1 - len(keys_in(order, [header])), {"order": order, "batch": 1 - order}
    found = f" Its headers are: {listed(header)}." * any(header)
    raise error(Place(file), "this table has no column of batches", _SHAPE + found)
