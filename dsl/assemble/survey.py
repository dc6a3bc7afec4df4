"""What every type of layout is built from: its settings, and the locations that lines are picked at."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pickrule.dsl.data.dataset import Dataset
from pickrule.dsl.data.numbers import parse_number
from pickrule.dsl.data.types import Table
from pickrule.dsl.diagnostics import Diagnostic, InputError, Place, error, suggest
from pickrule.dsl.exact import Number
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.evaluate import DataFault, Evaluator
from pickrule.dsl.resolve.resolver import Resolver, Scope
from pickrule.dsl.resolve.values import Operand
from pickrule.dsl.spec.document import Mapping, Node, Scalar, as_mapping, as_scalar
from pickrule.dsl.spec.records import LayoutSpec, Spec
from pickrule.dsl.spec.rules import expression
from pickrule.dsl.spec.syntax import Attribute, Name

_FAULTS_SHOWN = 5


@dataclass(frozen=True)
class Survey:
    layout: LayoutSpec
    spec: Spec
    data: Dataset
    resolver: Resolver
    notes: list[Diagnostic]

    def setting(self, key: str) -> Node | None:
        """The setting as written; or, if that is the name of a param, the param."""
        node = self.layout.settings.get(key)
        return self.spec.params.get(node.text.strip(), node) if isinstance(node, Scalar) else node

    def number(self, node: Node, what: str) -> Number:
        value: Number = self.resolver.setting(expression(as_scalar(node, f"`{what}`"), what), "number")
        return value

    def word(self, node: Node | None, what: str, choices: tuple[str, ...]) -> str:
        """One of the choices, by default the first."""
        scalar = as_scalar(node, f"`{what}`") if node else None
        if scalar and scalar.text.strip() not in choices:
            raise error(scalar.place, f'`{what}` cannot be "{scalar.text}"', suggest(scalar.text, choices))
        return scalar.text.strip() if scalar else choices[0]

    def depot(self, *more: str) -> Mapping:
        node = self.setting("depot")
        if node and not isinstance(node, Mapping):
            raise error(node.place, "this depot is a point", "Write it as `depot: {x: 0, y: 0}`.")
        return as_mapping(node, "`depot`", ("x", "y", *more))

    @property
    def locations(self) -> Table:
        return self.data.tables["locations"]

    @cached_property
    def first_lines(self) -> dict[int, int]:
        """For each location that is picked at, its first line."""
        return {location: lines[0] for location, lines in self.data.links["location"].rows_with.items()}

    def cell_of(self, location: int) -> Place:
        return self.data.lines.columns["location"].locate(self.first_lines[location])

    def has(self, name: str) -> bool:
        tables = self.locations, self.data.lines
        return f"location.{name}" in self.spec.definitions or any(name in t.columns for t in tables)

    def field(self, name: str, as_number: bool) -> dict[int, Any]:
        """A number, or text, for each location that is picked at."""
        place, location = self.layout.place, e.Var(self.locations.row_type, "location")
        if not self.has(name):
            remedy = (
                f"Give the `locations` table that column, or give `location.{name}` a formula under `define`."
            )
            raise error(place, f'this layout needs the "{name}" of each location', remedy)
        syntax = Attribute(place, f"location.{name}", Name(place, "location"), Name(place, name))
        operand = self.resolver.operand(syntax, Scope({"location": location}))
        is_number = as_number and operand.single().type.kind != "text"
        value = Evaluator().value(self.on_data(operand, operand.number() if is_number else operand.text()))
        found, faults = {}, {}
        for row in self.first_lines:
            try:
                found[row] = value({location.serial: row})
            except DataFault as fault:
                faults[row] = f'has no "{name}"', fault
                continue
            if as_number and not is_number:  # digits cut from a code, or written with a leading zero
                text, found[row] = found[row], parse_number(found[row])
                if found[row] is None:
                    raise self.refusal({row: (f'has {name} "{text}", which is not a number', "Correct it.")})
        if faults:
            raise self.refusal({row: (what, _why(fault)) for row, (what, fault) in faults.items()})
        return found

    def on_data(self, operand: Operand, value: e.Expr) -> e.Expr:
        if value.decided:
            raise operand.fault("depends on the plan", "A layout may read the data and `params` only.")
        return value

    def refusal(self, faults: dict[int, tuple[str, str]]) -> InputError:
        """Names the row of each location's first line. `faults` has what is wrong, and the remedy."""
        found = []
        for location, (problem, remedy) in list(faults.items())[:_FAULTS_SHOWN]:
            place, key = self.cell_of(location), self.locations.keys[location]
            found.append(Diagnostic("error", f'row {place.line}: location "{key}" {problem}', place, remedy))
        if more := len(faults) - len(found):
            found.append(Diagnostic("error", f"{more} more locations are at fault in the same way", place))
        return InputError(*found)


def _why(fault: DataFault) -> str:
    cause = fault.explain()
    return f"{cause.place}: {cause.message}.\nFill that in, or correct the line's location."
