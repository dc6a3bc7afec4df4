"""Reads the boxes of a plan that comes from outside."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from pickrule.dsl.diagnostics import InputError, suggest
from pickrule.dsl.exact import rounded
from pickrule.dsl.model.box import Box, Size, Spot
from pickrule.dsl.model.decisions import Decisions
from pickrule.dsl.model.model import Model
from pickrule.engine.picking import mispacked
from pickrule.plans.documents import Document, name_in
from pickrule.plans.present import key_of, line_numbers

_SHAPE = 'A box is JSON such as {"order": "A1", "type": "small", "units": [{"line": 1}]}.'


class Boxes:
    """`faults` gets whatever no packer could do."""

    def __init__(self, model: Model, document: Document, faults: list[str]) -> None:
        assert model.boxing is not None
        self._model, self._boxing, self._document, self._faults = model, model.boxing, document, faults
        self._numbers, self._packed = line_numbers(model.data), Counter[int]()
        self.entries = document.top.get("boxes") or []
        if not isinstance(self.entries, list | tuple) or not all(
            isinstance(e, Mapping) for e in self.entries
        ):
            raise self._refusal('"boxes" is not a list of boxes')

    def read(
        self, entries: Sequence[Mapping[str, Any]], plan: Decisions, ids: Sequence[int]
    ) -> tuple[Decisions, list[int]]:
        """The plan with these boxes, and their ids. `ids` are those of its batches."""
        homes: dict[int, dict[int, int]] = {}
        for batch, orders in enumerate(plan.members):
            for order in orders:
                homes.setdefault(order, {})[ids[batch]] = batch
        named = [
            (entry["id"] if type(entry.get("id")) is int else n, entry) for n, entry in enumerate(entries, 1)
        ]
        boxes = [(box, n) for n, entry in named if (box := self._box(entry, f"box {n}", homes))]
        boxes.sort(key=lambda pair: pair[0])
        plan = replace(plan, boxes=[replace(box, serial=n) for n, (box, _) in enumerate(boxes)])
        self._check_whole(plan, ids)
        return plan, [n for _, n in boxes]

    def _box(self, entry: Mapping[str, Any], name: str, homes: dict[int, dict[int, int]]) -> Box | None:
        orders, types, key = self._model.data.orders, self._boxing.types, name_in(entry, "order")
        order, box_type = (
            orders.index.get(orders.comparable(key)),
            types.index.get(types.comparable(name_in(entry, "type"))),
        )
        own, units = homes.get(-1 if order is None else order, {}), entry.get("units")
        if not isinstance(units, list | tuple) or not all(isinstance(unit, Mapping) for unit in units):
            raise self._refusal(f'{name} has no list of "units"')
        wanted = entry.get("batch", next(iter(own)) if len(own) == 1 else None)
        batch = own.get(wanted) if type(wanted) is int else None
        if order is None or not own:
            self._faults.append(f'{name} is for order "{key}", which is in no batch')
        elif batch is None:
            self._faults.append(f'{name} needs the id of a "batch" that has order "{key}"')
        elif box_type is None:
            unknown = name_in(entry, "type")
            self._faults.append(f'{name} has an unknown type "{unknown}". {suggest(unknown, types.keys)}')
        elif not units:
            self._faults.append(f"{name} is empty")
        elif lines := self._lines(units, order, name):
            placed = (
                (line, unit) for line, unit in zip(lines, units, strict=True) if unit.get("at") is not None
            )
            spots = [
                Spot(line, self._size(unit, "at", name), self._size(unit, "size", name))
                for line, unit in placed
            ]
            return Box(order, batch, box_type, tuple(sorted(Counter(lines).items())), spots=spots)
        return None

    def _lines(self, units: Sequence[Mapping[str, Any]], order: int, name: str) -> list[int]:
        """A unit with no line number is of the first line of its SKU that still has some left."""
        data, found = self._model.data, []
        own = [line for line in data.links["order"].rows_with[order] if self._boxing.units[line]]
        by_number, same = {self._numbers[line]: [line] for line in own}, data.tables["items"].comparable
        for unit in units:
            number, sku = unit.get("line"), name_in(unit, "sku")
            lines = own if number is None else by_number.get(number, []) if type(number) is int else []
            lines = [
                line for line in lines if not sku or same(key_of(data, "item", line) or sku) == same(sku)
            ]
            if not lines:
                what = ", ".join(f"{key} {unit[key]}" for key in ("line", "sku") if unit.get(key) is not None)
                self._faults.append(f"{name} has a unit of {what}, but its order has no such line")
                return []
            found.append(
                next((line for line in lines if self._packed[line] < self._boxing.units[line]), lines[0])
            )
            self._packed[found[-1]] += 1
        return found

    def _size(self, unit: Mapping[str, Any], key: str, name: str) -> Size:
        try:
            x, y, z = (side if type(side) is int else rounded(Fraction(str(side))) for side in unit[key])
        except (KeyError, TypeError, ValueError, ZeroDivisionError):
            raise self._refusal(f'a unit of {name} does not have three numbers as its "{key}"') from None
        return x, y, z

    def _check_whole(self, plan: Decisions, ids: Sequence[int]) -> None:
        data, riding = self._model.data, {(box.order, box.batch) for box in plan.boxes}
        if self._faults:
            return
        for line, units in mispacked(self._model, plan):
            whose = f'line {self._numbers[line]} of order "{key_of(data, "order", line)}"'
            self._faults.append(f"the boxes hold {units} of {whose}, which needs {self._boxing.units[line]}")
        for batch, orders in enumerate(() if self._faults else plan.members):
            idle = (data.orders.keys[order] for order in orders if (order, batch) not in riding)
            self._faults += [f'batch {ids[batch]} has order "{key}", but none of its boxes' for key in idle]

    def _refusal(self, message: str) -> InputError:
        return self._document.error('"boxes"', message, _SHAPE)
