"""Resolves expressions when there is no data, as for a rule file alone: any column may exist, of any type."""

from dataclasses import replace
from difflib import get_close_matches

from pickrule.dsl.data.clock import Clock
from pickrule.dsl.data.dataset import LINKS, Dataset
from pickrule.dsl.data.sheet import KEY_OF
from pickrule.dsl.data.types import UNKNOWN, Field, Table
from pickrule.dsl.diagnostics import Diagnostic, InputError
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.box import Boxing
from pickrule.dsl.model.earlier import Earlier
from pickrule.dsl.model.schedule import Schedule
from pickrule.dsl.resolve.fields import Fields, World
from pickrule.dsl.resolve.remedies import REMEDIES
from pickrule.dsl.resolve.resolver import Resolver, Scope
from pickrule.dsl.resolve.values import Collection, Operand, Value
from pickrule.dsl.spec import syntax as s
from pickrule.dsl.spec.records import COLLECTION_OF, Spec

_ELSEWHERE = "A spec that includes this file must supply it."


def _any_world(spec: Spec) -> World:
    """It has every table and every decision."""
    nouns = {name: noun for noun, name in COLLECTION_OF.items() if name in KEY_OF}
    tables = {name: Table(name, noun, 1, keys=[""], key_name=KEY_OF[name]) for name, noun in nouns.items()}
    tables["lines"] = Table("lines", "line", 1)
    data = Dataset(tables, {noun: Field(noun, tables[name].row_type, [0]) for noun, name in LINKS.items()})
    schedule = Schedule(spec.place, UNKNOWN, Clock(), 1, 0, tables["pickers"], [0], [None])
    return World(data, Earlier(1), False, schedule, Boxing(tables["box_types"], [1]))


class _AnyFields(Fields):
    doubts: list[Diagnostic]

    def _of_one(self, owner: Operand, name: s.Name) -> Value:
        if owner.single().type == UNKNOWN:
            raise InputError()
        return super()._of_one(owner, name)

    def _find(self, row: e.Expr, name: s.Name) -> Value | None:
        found, table = super()._find(row, name), row.type.table
        if found or table is None or (table.noun, name.text) in (("order", "picker"), ("order", "batches")):
            return found
        for near in get_close_matches(name.text, self.names(table.noun, table), n=1, cutoff=0.8):
            if not (near.startswith(name.text) or name.text.startswith(near)):
                message = f'"{name.text}" must be a column of {table.name}'
                self.doubts.append(Diagnostic("warning", message, name.place, f'Did you mean "{near}"?'))
        return e.read(row, Field(name.text, UNKNOWN, [None]))

    def _unknown(self, row: e.Expr, name: s.Name) -> InputError:
        fault, key = super()._unknown(row, name).diagnostics[0], (row.type.kind, name.text)
        if key == ("row", "batches"):  # with `split`
            return InputError()
        if fault.remedy.startswith("Did you") or row.type.table or (key in REMEDIES and key[1] != "duration"):
            return InputError(fault)
        message = f"`{row.type.kind}.{name.text}` is not defined here"
        self.doubts.append(Diagnostic("notice", message, name.place, _ELSEWHERE))
        return InputError()


class AnyResolver(Resolver):
    """`doubts` gets the names that some other file must supply. What depends on those is not checked."""

    def __init__(self, spec: Spec, doubts: list[Diagnostic]) -> None:
        world, self._doubts = _any_world(spec), doubts
        super().__init__(spec, [], world=world)
        self.fields = _AnyFields(world, spec.definitions, True, self.defined)
        object.__setattr__(self.fields, "doubts", doubts)

    def _resolve(self, syntax: s.Syntax, scope: Scope) -> Value:
        """A sum, a choice or a least of what may be times may be one too."""
        value = super()._resolve(syntax, scope)
        match value:
            case e.Call(op="+" | "-" | "min" | "max") | e.Choose() | e.Aggregate(kind="min" | "max" | "mean"):
                if value.type.kind in ("number", "time") and self._reads_unknown(value):
                    return replace(value, type=UNKNOWN)
        return value

    def _reads_unknown(self, value: e.Expr | Collection) -> bool:
        match value:
            case e.Call(op="+" | "-" | "min" | "max", args=parts):
                return any(map(self._reads_unknown, parts))
            case e.Choose(then=then, otherwise=otherwise):
                return self._reads_unknown(then) or self._reads_unknown(otherwise)
            case e.Aggregate(kind="min" | "max" | "mean", body=body) | e.Let(body=body):
                return self._reads_unknown(body)
        return (
            isinstance(value, e.StartOf)
            or (isinstance(value, e.Read) and value.field.type == UNKNOWN)
            or (isinstance(value, e.Const) and value.place == self._spec.place)
        )

    def _unknown(self, name: s.Name, scope: Scope) -> InputError:
        fault = super()._unknown(name, scope)
        remedy = fault.diagnostics[0].remedy
        if name.text in (*COLLECTION_OF, "missing"):
            return fault
        near = remedy.startswith("Did you")
        message = f'"{name.text}" is not defined here'
        self._doubts.append(
            Diagnostic("warning" if near else "notice", message, name.place, remedy if near else _ELSEWHERE)
        )
        return InputError()
