"""Reads the picks of a plan that is being checked: where each line is taken, and in which order."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import groupby, pairwise
from typing import Any

from pickrule.dsl.data.dataset import LINKS
from pickrule.dsl.diagnostics import InputError, listed
from pickrule.dsl.exact import Number, rounded, written
from pickrule.dsl.model.decisions import Decisions, Route
from pickrule.dsl.model.model import Model
from pickrule.engine.sourcing import overdrawn
from pickrule.plans.present import key_of, line_numbers

_SHAPE = 'A pick is JSON such as {"order": "A1", "line": 2, "location": "A-01", "quantity": 1}.'


class Picks:
    """`faults` gets whatever no picker could do. `refuse` makes the error for a pick that cannot be read."""

    def __init__(self, model: Model, faults: list[str], refuse: Callable[[str, str], InputError]) -> None:
        self._model, self._data, self._faults, self._refuse = model, model.data, faults, refuse
        self._numbers = line_numbers(model.data)
        self._parts_of = {row: parts for parts in model.data.line_parts for row in parts}
        self._left: dict[range, Number] = {}  # of each line of the batch in hand
        self.taken = [0] * model.data.lines.size if model.data.stock else []

    def read(
        self, picks: Any, orders: Sequence[int], batch: int, shares: Mapping[int, int] | None = None
    ) -> Route | None:
        """The batch's stops in the order of its picks, if it has picks and they are just its lines.

        With `split`, `shares` has the units of each line in the batch's boxes.
        """
        rows = list(shares or (row for order in orders for row in self._data.links["order"].rows_with[order]))
        before, needed = len(self._faults), shares or self._data.quantity.values
        if picks is None:
            self._take_only_choices(rows, batch)
            return None
        if not isinstance(picks, list | tuple) or not all(isinstance(pick, Mapping) for pick in picks):
            raise self._refuse(f"the picks of batch {batch} are not a list of picks", _SHAPE)
        self._left = {self._parts_of[row]: needed[row] for row in rows}
        walk = [row for pick in picks for row in self._pick(pick, batch)]
        met = {self._parts_of[row] for row in walk}
        for parts, rest in self._left.items():
            if rest or parts not in met:
                ordered, line = needed[parts[0]], self._line(parts[0])
                self._faults.append(
                    f"batch {batch} picks {written(ordered - rest)} of {line}, which needs {written(ordered)}"
                )
        return self._stops(walk, batch) if len(self._faults) == before else None

    def _pick(self, pick: Mapping[str, Any], batch: int) -> Iterator[int]:
        """The rows that it takes. With no line number, it may stand for several lines of one SKU."""
        orders, amount = self._data.orders, self._quantity(pick, batch)
        order = orders.index.get(orders.comparable(str(pick.get("order", ""))))
        rows = self._data.links["order"].rows_with.get(order, ())
        fitting = [row for row in rows if self._parts_of[row] in self._left and self._fits(pick, row)]
        if not fitting:
            self._faults.append(f"batch {batch} cannot pick {_in_words(pick)}: {self._misfit(pick, rows)}")
        fitting = [row for row in fitting if self._left[self._parts_of[row]]] or fitting
        for row in fitting:
            left = self._left[self._parts_of[row]]
            share = left if amount is None else amount if row == fitting[-1] else min(amount, left)
            self._take(row, share, batch)
            self._left[self._parts_of[row]] -= share
            yield row
            if amount is None or (amount := amount - share) == 0:
                return

    def _misfit(self, pick: Mapping[str, Any], rows: Sequence[int]) -> str:
        """Why a pick is none of the batch's lines. `rows` are those of its order."""
        if not any(self._parts_of[row] in self._left for row in rows):
            return 'that order is not in it. Move the pick with its order, or remove the batch\'s "picks"'
        places = (key_of(self._data, "location", row) for row in rows if self._is_of_line(pick, row))
        if known := dict.fromkeys(filter(None, places)):
            return f'its "location" must be one of {listed(known)}'
        return "the order has no such line"

    def check_stock(self, plan: Decisions) -> None:
        for part in overdrawn(self._data, plan):
            sku, location = (key_of(self._data, noun, part) for noun in ("item", "location"))
            self._faults.append(f'more of "{sku}" is picked at "{location}" than is in stock there')

    def _fits(self, pick: Mapping[str, Any], row: int) -> bool:
        placed = pick.get("location") is not None or len(self._parts_of[row]) == 1
        return placed and self._is_of_line(pick, row) and self._names(pick.get("location"), "location", row)

    def _is_of_line(self, pick: Mapping[str, Any], row: int) -> bool:
        return pick.get("line") in (None, self._numbers[row]) and self._names(pick.get("sku"), "item", row)

    def _names(self, key: Any, noun: str, row: int) -> bool:
        """Is the key, if there is one, that of the row's item or location?"""
        own, same = key_of(self._data, noun, row), self._data.tables[LINKS[noun]].comparable
        return key is None or own is None or same(str(key)) == same(own)

    def _quantity(self, pick: Mapping[str, Any], batch: int) -> Number | None:
        given = pick.get("quantity")
        try:
            return None if given is None else rounded(Fraction(str(given)))
        except (ValueError, ZeroDivisionError):
            raise self._refuse(f'a pick of batch {batch} has the quantity "{given}"', _SHAPE) from None

    def _take(self, row: int, quantity: Number, batch: int) -> None:
        if stock := self._data.stock:
            steps = Fraction(quantity) / stock.step.values[row]
            if steps < 0 or steps.denominator != 1:
                self._faults.append(f"batch {batch} cannot pick {written(quantity)} of {self._line(row)}")
            self.taken[row] += max(int(steps), 0)

    def _take_only_choices(self, rows: list[int], batch: int) -> None:
        if any(len(self._parts_of[row]) > 1 for row in rows):
            self._faults.append(f'batch {batch} has no "picks", to say where its lines are taken from')
        for row in rows if self._data.stock else ():
            self._take(row, self._data.quantity.values[row] * (row == self._parts_of[row].start), batch)

    def _stops(self, walk: list[int], batch: int) -> Route | None:
        floor = self._model.floor
        if floor is None:
            return None
        rows = [row for row in walk if not self._data.stock or self.taken[row]]
        stops = [stop for stop, _ in groupby(floor.stop_of[row] for row in rows)]
        if any(floor.stops[a].turn > floor.stops[b].turn for a, b in pairwise(stops)):
            self._faults.append(f"the picks of batch {batch} are not in the order that `pick_first` asks for")
        return Route(stops, picks=list(dict.fromkeys(rows)) if self._model.boxing else ())

    def _line(self, row: int) -> str:
        return f'line {self._numbers[row]} of order "{key_of(self._data, "order", row)}"'


def _in_words(pick: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{key} {pick[key]}" for key in ("order", "line", "sku", "location") if pick.get(key) is not None
    )
