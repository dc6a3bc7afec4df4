"""Reads the units and sizes that boxes need, and holds rules to where geometry may stand."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast

from pickrule.dsl.data.column import Column
from pickrule.dsl.data.dataset import Dataset, hidden
from pickrule.dsl.data.types import CONDITION, Field, Table
from pickrule.dsl.diagnostics import Diagnostic, InputError, Place, error
from pickrule.dsl.exact import written
from pickrule.dsl.limits import UNITS
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.box import Boxing, Size
from pickrule.dsl.model.evaluate import DataFault, Evaluator
from pickrule.dsl.model.model import Rule
from pickrule.dsl.resolve.resolver import Resolver, Scope
from pickrule.dsl.resolve.values import Operand
from pickrule.dsl.spec.records import Spec
from pickrule.dsl.spec.syntax import Attribute, Name
from pickrule.dsl.tree import contains, walk

_SIDES = ("length", "width", "height")
_LONGEST = 10**9
_FAULTS_SHOWN = 5


def build_boxing(spec: Spec, data: Dataset, split: bool, notes: list[Diagnostic]) -> Boxing | None:
    types = data.tables.get("box_types")
    if split and spec.split and (types is None or data.stock):
        lacks = "needs a `box_types` table" if types is None else "does not work with a `stock` table"
        remedy = "An order is split box by box." if types is None else "Give each line its location."
        raise error(spec.split.place, f"`split` {lacks}", remedy)
    if types is None:
        return None
    if not types.size:
        place = spec.tables["box_types"].place or spec.place
        raise error(place, "the `box_types` table has no rows", "Add a type, or remove the table.")
    for name in ("boxes", "batches")[: 1 + split]:
        columns = (table.columns.get(name) for table in (data.orders, data.lines))
        notes += [hidden(column, f"the built-in `{name}` of orders") for column in columns if column]
    return Boxing(types, _units(data), split)


def _units(data: Dataset) -> list[int]:
    units, column = [0] * data.lines.size, data.lines.columns["quantity"]
    for line, *_ in data.line_parts:
        quantity = data.quantity.values[line]
        if quantity <= 0 or quantity.denominator != 1:
            message = f"row {column.locate(line).line}: a box cannot hold {written(quantity)} units"
            remedy = "Give a whole number above 0, or leave the row out with the table's `where`."
            raise error(column.locate(line), message, remedy)
        units[line] = int(quantity)
    UNITS.check(sum(units), column.locate(units.index(max(units))))
    return units


def check_geometry_use(whole: e.Node, body: e.Expr | None, place: Place) -> None:
    """`body` is the expression of a hard rule, or None."""
    uses = [part for part in walk(whole) if isinstance(part, e.Geometric)]
    if len(uses) > isinstance(body, e.Geometric):
        name = "fits" if isinstance(uses[-1], e.Fits) else "stacked_in_pick_order"
        remedy = f"Write `hard: box.{name}` in a rule of its own. To spare some boxes, add a `where`."
        raise error(place, f"`box.{name}` can only be the whole expression of a hard rule", remedy)


def with_sizes(
    boxing: Boxing, rules: Sequence[Rule], spec: Spec, data: Dataset, resolver: Resolver
) -> Boxing:
    """A size may be missing only if each rule that needs geometry tests for that."""
    geometric = [rule for rule in rules if isinstance(rule.body, e.Geometric)]
    if not geometric:
        return boxing
    tolerant = all(any(contains(clause, e.IsMissing) for clause in rule.clauses) for rule in geometric)
    reader = _Reader(spec, data, resolver, geometric[0].place)
    packed = [line for line, units in enumerate(boxing.units) if units]
    sizes = reader.sizes(data.lines, packed, tolerant)
    upright = reader.values(data.lines, "upright", packed) if reader.has(data.lines, "upright") else {}
    return replace(
        boxing,
        insides=list(reader.sizes(boxing.types, range(boxing.types.size), tolerant).values()),
        sizes=[sizes.get(line) for line in range(data.lines.size)],
        upright=[upright.get(line) is True for line in range(data.lines.size)],
    )


def _as_flag(operand: Operand) -> e.Expr:
    match operand.value:
        case e.Read(row=row, field=Field(column=Column() as column)):
            return e.read(row, Field(column.name, CONDITION, list(column.yes_or_no())))
    return operand.condition()


class _Reader:
    """A line's size is its own or its item's. A location may have columns of the same names."""

    def __init__(self, spec: Spec, data: Dataset, resolver: Resolver, place: Place) -> None:
        self._spec, self._data, self._resolver, self._place = spec, data, resolver, place

    def _has_own(self, table: Table, name: str) -> bool:
        return name in table.columns or f"{table.noun}.{name}" in self._spec.definitions

    def has(self, table: Table, name: str) -> bool:
        of_item = table is self._data.lines and "item" in self._data.links
        return self._has_own(table, name) or (of_item and self._has_own(self._data.tables["items"], name))

    def values(self, table: Table, name: str, rows: Sequence[int]) -> dict[int, Any]:
        """A gap in the data is given as its DataFault."""
        place, row = self._place, e.Var(table.row_type, table.noun)
        owner: Name | Attribute = Name(place, table.noun)
        if not self._has_own(table, name):
            owner = Attribute(place, "line.item", owner, Name(place, "item"))
        syntax = Attribute(place, f"{owner.text}.{name}", owner, Name(place, name))
        operand = self._resolver.operand(syntax, Scope({table.noun: row}))
        expr = _as_flag(operand) if name == "upright" else operand.number()
        if expr.decided:
            raise operand.fault("depends on the plan", "A size may read the data and `params` only.")
        value = Evaluator().value(expr)

        def attempt(n: int) -> Any:
            try:
                return value({row.serial: n})
            except DataFault as fault:
                return fault

        return {n: attempt(n) for n in rows}

    def sizes(self, table: Table, rows: Sequence[int], tolerant: bool) -> dict[int, Size | None]:
        for name in (name for name in _SIDES if not self.has(table, name)):
            whose = "items" if table is self._data.lines else table.name
            remedy = f"Give the `{whose}` table that column. To pack by volume alone, drop this rule."
            raise error(self._place, f'this rule needs the "{name}" of all {whose}', remedy)
        sides = [self.values(table, name, rows) for name in _SIDES]
        sizes, faults = dict[int, Size | None](), dict[str, Diagnostic]()
        for row in rows:
            size = tuple(side[row] for side in sides)
            gaps = [n for n, side in enumerate(size) if isinstance(side, DataFault)]
            sizes[row] = None if gaps else cast(Size, size)
            if gaps and not tolerant and (name := self._name(table, row)) not in faults:
                cause = size[gaps[0]].explain()
                remedy = "Fill in its sizes, or give the table `defaults` for them."
                message = f"{name} has no {_SIDES[gaps[0]]}: {cause.message}"
                faults[name] = Diagnostic("error", message, cause.place, remedy)
            for n in (n for n, side in enumerate(size) if not gaps and not 0 < side < _LONGEST):
                faults.setdefault(self._name(table, row), self._unreal(table, row, _SIDES[n], size[n]))
        if faults:
            shown, more = list(faults.values())[:_FAULTS_SHOWN], len(faults) - _FAULTS_SHOWN
            rest = Diagnostic("error", f"{more} more have no usable size", shown[-1].place)
            raise InputError(*shown, *[rest] * (more > 0))
        return sizes

    def _owner(self, table: Table, row: int) -> tuple[Table, int]:
        link = self._data.links.get("item") if table is self._data.lines else None
        return (
            (self._data.tables["items"], link.values[row])
            if link and link.values[row] is not None
            else (table, row)
        )

    def _name(self, table: Table, row: int) -> str:
        owner, at = self._owner(table, row)
        if owner is self._data.lines:
            return f"the line in row {owner.columns['order'].locate(at).line}"
        return f'{owner.noun.replace("_", " ")} "{owner.keys[at]}"'

    def _unreal(self, table: Table, row: int, side: str, value: Any) -> Diagnostic:
        owner, at = (table, row) if side in table.columns else self._owner(table, row)
        place = owner.columns[side].locate(at) if side in owner.columns else self._place
        message = f"{self._name(table, row)} has a {side} of {written(value)}"
        return Diagnostic("error", message, place, f"Give it one above 0 and below {_LONGEST:,}.")
