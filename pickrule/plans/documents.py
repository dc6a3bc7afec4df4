"""Opens a plan that comes from outside: a file, parsed JSON or a `Plan`."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from pickrule.dsl.data.types import Table
from pickrule.dsl.decoding import decode
from pickrule.dsl.diagnostics import InputError, Place, error
from pickrule.dsl.files import read_bytes
from pickrule.formats.records import parse_json
from pickrule.plan import FORMAT, Plan

Given = Plan | Mapping[str, Any] | str | PathLike[str]

_SHAPE = 'A plan is JSON such as {"batches": [{"orders": ["A1", "A2"]}]}.'


class Document:
    """`batches` has each one's id and entry. Only their shape has been checked."""

    def __init__(self, given: Given, named: bool = False) -> None:
        """If `named`, an id may be text."""
        self._file, self._text, self._kinds = "<plan>", "", (int, str) if named else (int,)
        if isinstance(given, str | PathLike):
            self._file, self._text = str(given), decode(read_bytes(Path(given), None), str(given), [])
            given = parse_json(self._text, self._file)
        top: Any = given.to_dict() if isinstance(given, Plan) else given
        if not isinstance(top, Mapping) or not isinstance(top.get("batches"), list | tuple):
            raise self.error("", 'this is not a plan: it has no list of "batches"', _SHAPE)
        if top.get("pickrule", FORMAT) != FORMAT:
            raise self.error('"pickrule"', "this plan is in a format of a later release", "Upgrade pickrule.")
        self.top = top
        self.batches = [self._batch(entry, n) for n, entry in enumerate(top["batches"], 1)]
        self.left_out = self.keys(top.get("left_out") or [], "the left-out orders")

    def _batch(self, entry: Any, position: int) -> tuple[int, Mapping[str, Any]]:
        if not isinstance(entry, Mapping) or "orders" not in entry:
            raise self.error('"batches"', f'batch {position} has no "orders"', _SHAPE)
        return entry["id"] if type(entry.get("id")) in self._kinds else position, entry

    def keys(self, orders: Any, where: str) -> list[str]:
        if not isinstance(orders, list | tuple) or not all(type(key) in (str, int) for key in orders):
            raise self.error('"orders"', f"the orders of {where} are not a list of keys", _SHAPE)
        return list(map(str, orders))

    def error(self, near: str, message: str, remedy: str) -> InputError:
        line = self._text.count("\n", 0, max(self._text.find(near), 0)) + 1
        return error(Place(self._file, line), message, remedy)


def row_named(entry: Mapping[str, Any], table: Table | None) -> int | None:
    """A batch's policy or picker, which goes without saying if there is no choice. None if it is unknown."""
    if table is None or (table.size == 1 and entry.get(table.noun) is None):
        return 0
    return table.index.get(table.comparable(name_in(entry, table.noun)))


def name_in(entry: Mapping[str, Any], key: str) -> str:
    return "" if entry.get(key) is None else str(entry[key]).strip()
