"""What a piece of syntax resolves to, and how it is made to fit where it is used."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from pickrule.dsl.data.types import CONDITION, DATE, NUMBER, TEXT, UNKNOWN, Table, Type
from pickrule.dsl.diagnostics import InputError, Place, error
from pickrule.dsl.model import expressions as e
from pickrule.dsl.spec.syntax import Syntax
from pickrule.dsl.tree import substitute, walk

LIST = "list"  # the noun of the tables that hold lists written in the spec


@dataclass(frozen=True)
class Collection:
    """The `items` for each element of the clauses: one item, or two for pairs."""

    clauses: tuple[e.Clause, ...]
    items: tuple[e.Expr, ...]
    may_be_empty: bool = False
    table: Table | None = None  # if this is a whole table, which `[key]` can look into


Value = e.Expr | Collection


@dataclass(frozen=True)
class Operand:
    value: Value
    syntax: Syntax

    def fault(self, message: str, remedy: str) -> InputError:
        return error(self.syntax.place, f"`{self.syntax.text}` {message}", remedy)

    def single(self) -> e.Expr:
        if isinstance(self.value, e.Expr):
            return self.value
        text, kind = self.syntax.text, self.value.items[0].type.kind
        remedies = {
            "number": f"Combine them, as in `sum({text})` or `max({text})`.",
            "time": f"Pick one, as in `min({text})` or `max({text})`.",
            "condition": f"Write `any({text})` or `all({text})`.",
            "text": f'Write `"..." in {text}`, or `count(distinct({text}))`.',
        }
        raise self.fault("is many values, but one is needed", remedies.get(kind, f"Write `count({text})`."))

    def collection(self) -> Collection:
        if isinstance(self.value, Collection):
            return self.value
        if self.value.type == UNKNOWN:
            raise InputError()
        remedy = "Name a collection, such as `batch.orders`, or write `x for x in ...`."
        raise self.fault(f"is {self.value.type}, but a collection is needed", remedy)

    def element(self) -> "Operand":
        """An element of this collection."""
        items = self.collection().items
        if len(items) != 1:
            raise self.fault("gives pairs", "Name both sides, as in `f(a, b) for a, b in pairs(...)`.")
        return Operand(items[0], self.syntax)

    def number(self) -> e.Expr:
        value = self.certain()
        if value.type.kind in ("number", "condition"):
            return value
        if converted := _converted(value, "number", NUMBER) or _converted(value, "condition", CONDITION):
            return converted
        raise _misfit(value, "number") or self._not("a number")

    def condition(self) -> e.Expr:
        value = self.single()
        if converted := _converted(value, "condition", CONDITION):
            return converted
        raise _misfit(value, "condition") or self._not("a condition")

    def time(self, like: Type = DATE) -> e.Expr:
        value = self.certain()
        if converted := _converted(value, "time", like):
            return converted
        raise _misfit(value, "time") or self._not(str(like))

    def text(self) -> e.Expr:
        """Cells and params as they were typed, and a row as its key."""
        return self._text(self.single())

    def certain(self) -> e.Expr:
        """The value, for a use that depends on how its cells are read."""
        value = self.single()
        if value.type.doubt:
            raise InputError(value.type.doubt)
        return value

    def _text(self, value: e.Expr) -> e.Expr:
        kind, table = value.type.kind, value.type.table
        match value:
            case _ if kind == "text":
                return value
            case e.Read(row=row, field=field) if field.column:
                return e.read(row, field.column.text)
            case e.Const(spelling=spelling) if spelling is not None:
                return replace(value, type=TEXT, value=spelling)
            case e.Let(body=body):
                return replace(value, type=self._text(body).type, body=self._text(body))
            case e.Choose(then=then, otherwise=otherwise):
                return replace(value, type=TEXT, then=self._text(then), otherwise=self._text(otherwise))
            case _ if table and table.key_name:
                return e.read(value, table.id)
            case _ if kind in ("row", "batch", "box"):
                raise self.fault(f"is {value.type}, which has no key", "Use one of its fields.")
        self.certain()
        ops = {"condition": "truth_text", "time": "date_text" if value.type.dated else "clock_text"}
        return self.on_data(lambda args: e.Call(TEXT, ops.get(kind, "number_text"), args), value)

    def on_data(self, build: Callable[[tuple[e.Expr, ...]], e.Expr], *args: e.Expr) -> e.Expr:
        """Builds something that needs data-only arguments.

        A row that the plan chooses, or a choice between two values, is moved outside it, so these may stand.
        """
        for n, arg in enumerate(args):
            if not arg.decided:
                continue
            if isinstance(arg, e.Choose):
                sides = (arg.then, arg.otherwise)
                then, otherwise = (self.on_data(build, *args[:n], side, *args[n + 1 :]) for side in sides)
                return e.Choose(then.type, arg.condition, then, otherwise)
            chosen = next((p for p in walk(arg) if isinstance(p, e.Chosen) and p.free <= arg.free), None)
            if chosen is None:
                remedy = "Text functions and look-ups work on data. Compare numbers, or loop over the table."
                raise self.fault("depends on the plan", remedy)
            var = e.variable_for(chosen, "row")
            body = self.on_data(build, *(substitute(part, {chosen: var}) for part in args))
            return e.Let(body.type, var, chosen, body)
        return build(args)

    def _not(self, wanted: str) -> InputError:
        found, text = self.single().type, self.syntax.text
        remedies = {
            (
                "text",
                "a number",
            ): "To count different values use `count(distinct(...))`; to convert, `number(...)`.",
            ("time", "a number"): f"Subtract another time to get seconds, as in `{text} - 08:00`.",
            ("row", "a number"): "Use one of its fields, or `count(...)`.",
            ("batch", "a number"): "Use something of the batch, such as `count(batch.orders)`.",
            ("box", "a number"): "Use something of the box, such as `count(box.units)`.",
            ("number", "a condition"): f"Compare it, as in `{text} > 0`.",
            ("text", "a condition"): f'Compare it, as in `{text} == "..."`.',
        }
        remedy = remedies.get(
            (found.kind, wanted), "Check the expression, or set the column's type with `types`."
        )
        match self.value:
            case e.Const(value=str(typed), place=Place() as place) if wanted == "a number":
                remedy = f'It is "{typed}", from {place}. Write a number with a point, and no commas or unit.'
            case e.Read(row=row, field=field) if row.type.table and field is row.type.table.id:
                remedy = "It is its table's key, and keys are text. Convert it with `number(...)`."
            case e.Read(field=field) if (
                field.column and wanted == "a condition" and set(field.values) <= {0, 1, None}
            ):
                remedy += f" Or give its table `types: {{{field.name}: true/false}}`."
        return self.fault(f"is {found}, but {wanted} is needed", remedy)


def _converted(value: e.Expr, kind: str, blank_as: Type) -> e.Expr | None:
    """The value as that kind, if it is one, is an empty column, or is yes/no for a condition."""
    match value:
        case _ if value.type.kind == kind:
            return value
        case _ if value.type.kind == "blank":
            return replace(value, type=blank_as)
        case e.Read(row=row, field=field) if kind == "condition" and field.column and field.column.flag:
            return e.read(row, field.column.flag)
        case e.Const(value=str(word)) if kind == "condition" and word.lower() in ("yes", "no"):
            return replace(value, type=CONDITION, value=word.lower() == "yes")
        case e.Let(body=body) if inner := _converted(body, kind, blank_as):
            return replace(value, type=inner.type, body=inner)
    return None


def _misfit(value: e.Expr, kind: str) -> InputError | None:
    """Blames the cell, where a stray one made a column text."""
    if isinstance(value, e.Read) and value.field.column and value.type.kind == "text":
        return value.field.column.misfit(kind) if value.field.column.declared is None else None
    return _misfit(value.body, kind) if isinstance(value, e.Let) else None


def is_constant(expr: e.Expr) -> bool:
    """Is this made of literals and params alone?"""
    tables = [part.table.noun for part in walk(expr) if isinstance(part, e.Rows)]
    looks_up = any(isinstance(part, e.Lookup) for part in walk(expr))
    return not (expr.free or expr.decided or looks_up) and all(noun == LIST for noun in tables)


def without_case(text: e.Expr) -> e.Expr:
    """Text as it is compared."""
    match text:
        case e.Const(value=value):
            return replace(text, value=value.casefold())
        case e.Read(row=row, field=field):
            return e.read(row, field.folded)
    return e.Call(text.type, "fold_case", (text,))
