"""Resolves the names in an expression, and types it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from itertools import pairwise
from typing import Any

from pickrule.dsl.data.clock import Clock
from pickrule.dsl.data.types import CONDITION, TEXT
from pickrule.dsl.diagnostics import Diagnostic, InputError, Problems, error, suggest, together
from pickrule.dsl.limits import EXPRESSION_PARTS
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.evaluate import constant
from pickrule.dsl.resolve import collections, operators
from pickrule.dsl.resolve.boxes import NEEDS_BOXES, all_boxes
from pickrule.dsl.resolve.fields import Fields, World
from pickrule.dsl.resolve.functions import FUNCTIONS, Use, check_known
from pickrule.dsl.resolve.literals import literal
from pickrule.dsl.resolve.remedies import NEEDS_PICKERS, NEEDS_SCHEDULE
from pickrule.dsl.resolve.values import Collection, Operand, Value, is_constant
from pickrule.dsl.spec import document
from pickrule.dsl.spec import syntax as s
from pickrule.dsl.spec.parser import parse_expression
from pickrule.dsl.spec.records import COLLECTION_OF, Spec
from pickrule.dsl.spec.templates import Arguments


@dataclass(frozen=True)
class Scope:
    variables: dict[str, e.Expr] = field(default_factory=dict)
    arguments: Arguments = ()
    columns_of: e.Var | None = None  # in a table's `where`, the row whose columns are names

    def binding(self, name: str, value: e.Expr) -> "Scope":
        return replace(self, variables=self.variables | {name: value})


class Resolver:
    """Without data it knows only params and definitions, which is enough for settings."""

    def __init__(
        self, spec: Spec, notes: list[Diagnostic], clock: Clock | None = None, world: World | None = None
    ):
        self._spec, self._notes, self.clock = spec, notes, clock or Clock()
        self._data, self._leave_out = (
            world.data if world else None,
            bool(world and world.leave_out and not world.best_effort),
        )
        has_distances = bool(spec.layout and spec.layout.kind != "sequence")
        self.fields = Fields(world, spec.definitions, has_distances, self.defined) if world else None
        self._open: list[str] = []  # the params and definitions being resolved
        self._outermost, self._parts, self._depth = spec.place, 0, 0

    def operand(self, syntax: s.Syntax, scope: Scope) -> Operand:
        """A template's parameter is known by the argument that the user wrote for it."""
        shown = syntax
        for arguments in scope.arguments if syntax.text not in scope.variables else ():
            shown = arguments.get(shown.text, shown) if isinstance(shown, s.Name) else shown
        return Operand(self._resolve(syntax, scope), shown)

    def _operands(self, parts: Sequence[s.Syntax], scope: Scope) -> list[Operand]:
        return together(partial(self.operand, part, scope) for part in parts)

    def setting(self, syntax: s.Syntax, kind: str, scope: Scope | None = None) -> Any:
        """The value of an expression over params, as a "number" or a "condition"."""
        operand = self.operand(syntax, scope or Scope())
        value = operand.number() if kind == "number" else operand.condition()
        if not is_constant(value):
            raise operand.fault("is not a fixed value", "A setting may use numbers and `params` only.")
        return constant(value)

    def clauses(
        self, syntax: Sequence[s.Loop | s.Filter], scope: Scope, problems: Problems
    ) -> tuple[Collection, Scope]:
        """The loops and filters of a generator, and the scope inside them. It goes past a bad filter."""
        clauses: tuple[e.Clause, ...] = ()
        may_be_empty = False
        for clause in syntax:
            if isinstance(clause, s.Filter):
                if isinstance(clause.condition, s.Broken):
                    raise InputError()
                with problems.caught():
                    clauses += e.filters(self.operand(clause.condition, scope).condition())
                may_be_empty = True
                continue
            operand = self.operand(clause.collection, scope)
            source = operand.collection()
            if len(clause.targets) != len(source.items):
                wanted = (
                    "`a, b in pairs(...)`" if len(source.items) == 2 else "`x in ...`, or use `pairs(...)`"
                )
                raise operand.fault(f"gives {len(source.items)} at a time", f"Write {wanted}.")
            clauses += source.clauses
            may_be_empty |= source.may_be_empty
            for target, item in zip(clause.targets, source.items, strict=True):
                naming, value = collections.named(item, target.text)
                clauses, scope = clauses + naming, scope.binding(target.text, value)
        return Collection(clauses, (), may_be_empty), scope

    def defined(self, key: str, owner: e.Expr, name: s.Name) -> Value:
        """A defined field of `owner`."""
        noun = key.split(".")[0]
        var = (
            e.variable_for(owner, noun) if owner.decided and not isinstance(owner, e.Var | e.Share) else None
        )
        with self._resolving(key, name):
            value = self._resolve(self._spec.definitions[key].body, Scope({noun: var or owner}))
        if var is None:
            return value
        if isinstance(value, Collection):
            return replace(value, clauses=(e.For(var, e.Single(owner)), *value.clauses), table=None)
        return e.Let(value.type, var, owner, value)

    def _resolve(self, syntax: s.Syntax, scope: Scope) -> Value:
        if not self._depth:
            self._outermost, self._parts = syntax.place, 0
        self._parts, self._depth = self._parts + 1, self._depth + 1
        try:
            EXPRESSION_PARTS.check(self._parts, self._outermost)
            return self._resolved(syntax, scope)
        finally:
            self._depth -= 1

    def _resolved(self, syntax: s.Syntax, scope: Scope) -> Value:
        def part(inner: s.Syntax) -> Operand:
            return self.operand(inner, scope)

        def parts(*inner: s.Syntax) -> list[Operand]:
            return self._operands(inner, scope)

        def condition_of(inner: s.Syntax) -> e.Expr:
            return part(inner).condition()

        match syntax:
            case s.Broken():
                raise InputError()
            case s.Literal():
                return literal(syntax, self.clock)
            case s.Name():
                return self._name(syntax, scope)
            case s.Listing(items=items):
                return collections.listing(parts(*items))
            case s.Attribute(owner=owner, field=name):
                found = part(owner)
                if self.fields is None:
                    raise found.fault("has no fields here", "Write the column's name alone.")
                return self.fields.of(found, name)
            case s.Index(table=table, key=key):
                return _look_up(parts(table, key), syntax)
            case s.Call():
                return self._call(syntax, scope)
            case s.Unary(operator="not", operand=inner):
                return e.check("not", part(inner).condition())
            case s.Unary(operator=sign, operand=inner):
                return e.number(sign, e.ZERO, part(inner).number())
            case s.Binary(operator="and" | "or" | "implies" as op, left=left, right=right):
                return e.Logic(
                    CONDITION, op, *together(partial(condition_of, side) for side in (left, right))
                )
            case s.Binary(operator=op, left=left, right=right):
                return operators.arithmetic(op, *parts(left, right))
            case s.Chain(operators=ops, operands=operands):
                links = zip(ops, pairwise(parts(*operands)), strict=True)
                return reduce(e.both, [self._link(op, left, right) for op, (left, right) in links])
            case s.IsMissing(operand=inner, negated=negated):
                missing = e.IsMissing(CONDITION, part(inner).single())
                return e.negation(missing) if negated else missing
            case s.Conditional(then=then, condition=condition, otherwise=otherwise):
                first, test, second = parts(then, condition, otherwise)
                values = operators.alike([first, second])
                return e.Choose(operators.common_type(values), test.condition(), *values)
            case s.Generator(element=element, clauses=clauses):
                with (problems := Problems()).caught():
                    loops, inside = self.clauses(clauses, scope, problems)
                    item = self.operand(element, inside).single()
                problems.refuse_any()
                return replace(loops, items=(item,))
        raise AssertionError(syntax)

    def _link(self, op: str, left: Operand, right: Operand) -> e.Expr:
        if not op.endswith("in"):
            return operators.compare(op, left, right, self._notes)
        found = operators.contains_value(left, right, self._notes)
        return found if op == "in" else e.negation(found)

    def _call(self, syntax: s.Call, scope: Scope) -> Value:
        name = syntax.function.text
        operands, default, problems = [], None, Problems()
        with problems.caught():
            check_known(name, syntax.function.place)
        for argument in syntax.arguments:
            with problems.caught():
                if not isinstance(argument, s.Keyword):
                    operands.append(self.operand(argument, scope))
                elif argument.name.text == "default" and name in ("min", "max", "mean") and default is None:
                    default = self.operand(argument.value, scope)
                elif name in FUNCTIONS:
                    remedy = "Only `min`, `max` and `mean` take one, `default=`. To compare, write `==`."
                    raise error(
                        argument.name.place, f'`{name}` has no setting "{argument.name.text}"', remedy
                    )
        problems.refuse_any()
        return FUNCTIONS[name](Use(name, syntax.place, operands, default))

    def _name(self, name: s.Name, scope: Scope) -> Value:
        word, spec, data = name.text, self._spec, self._data
        if word in scope.variables:
            return scope.variables[word]
        for depth, arguments in enumerate(scope.arguments):
            if word in arguments:
                # Inside its own argument the name means what it did before: `with: {limit: limit}`.
                others = {key: value for key, value in arguments.items() if key != word}
                return self._resolve(
                    arguments[word], replace(scope, arguments=(others, *scope.arguments[depth + 1 :]))
                )
        if word in spec.definitions:
            with self._resolving(word, name):
                return self._resolve(spec.definitions[word].body, Scope())
        if word in spec.params:
            with self._resolving(word, name):
                return self._param(spec.params[word], name)
        if data and word == "batches":
            batch = e.batch_variable()
            return Collection((e.For(batch, e.Batches()),), (batch,), may_be_empty=self._leave_out)
        if data and word == "boxes" and "box_types" in data.tables:
            return all_boxes(data, may_be_empty=self._leave_out)
        if data and self.fields and word == "lines":
            return self.fields.as_picked(collections.rows_of(data.lines))
        if data and word in data.tables:
            return collections.rows_of(data.tables[word])
        if (row := scope.columns_of) and row.type.table and word in row.type.table.columns:
            return e.read(row, row.type.table.columns[word].typed)
        if word == "schedule_start" and self.fields and (schedule := self.fields.world.schedule):
            return e.Const(schedule.type, min(schedule.starts), schedule.place)
        raise self._unknown(name, scope)

    def _param(self, node: document.Node, name: s.Name) -> Value:
        """A constant expression if it reads as one, and otherwise text."""
        if isinstance(node, document.Sequence):
            return collections.listing([Operand(self._param(item, name), name) for item in node.items])
        scalar = document.as_scalar(node, f'param "{name.text}"')
        try:
            syntax = parse_expression(scalar)
            value = self._resolve(syntax, Scope())
            if isinstance(value, e.Expr) and is_constant(value):
                return e.Const(value.type, constant(value), scalar.place, scalar.text.strip())
            if isinstance(syntax, s.Listing) or isinstance(
                self._spec.params.get(syntax.text), document.Sequence
            ):
                return value
        except InputError:
            EXPRESSION_PARTS.check(self._parts, self._outermost)
        return e.Const(TEXT, scalar.text, scalar.place)

    @contextmanager
    def _resolving(self, key: str, name: s.Name) -> Iterator[None]:
        if key in self._open:
            circle = " -> ".join([*self._open[self._open.index(key) :], key])
            remedy = "A definition hides a column of its name; give one of them another name."
            raise error(name.place, f'"{key}" is defined by itself: {circle}', remedy)
        self._open.append(key)
        try:
            yield
        finally:
            self._open.pop()

    def _unknown(self, name: s.Name, scope: Scope) -> InputError:
        word, data, row = name.text, self._data, scope.columns_of
        known = [*scope.variables, *(key for layer in scope.arguments for key in layer), *self._spec.params]
        known += [key for key in self._spec.definitions if "." not in key]
        known += ["batches", *data.tables] if data else []
        known += row.type.table.columns if row and row.type.table else []
        known += ["boxes"] if data and "box_types" in data.tables else []
        remedy = suggest(word, known) or "Add it under `params`."
        if data and word in ("boxes", "box_types"):
            remedy = NEEDS_BOXES
        elif data and word == "policies":
            remedy = "Add a `policies` table."
        elif data and word == "schedule_start":
            remedy = NEEDS_SCHEDULE
        elif data and word == "pickers":
            remedy = NEEDS_PICKERS
        elif data and word in COLLECTION_OF:
            remedy = f"Add `for: {word}` to the rule, or loop with `for {word} in {COLLECTION_OF[word]}`."
        elif word == "missing":
            remedy = "Write `x is missing` or `x is not missing`."
        elif self.fields and data and word in self.fields.names("line", data.lines):
            rows = {own: value.type.table for own, value in scope.variables.items() if value.type.table}
            owners = [own for own, table in rows.items() if word in self.fields.names(table.noun, table)]
            ways = (f"`{own}.{word}`" for own in owners[-1:] or ("line", "batch.lines"))
            remedy = f"Say whose it is, as in {' or '.join(ways)}."
        elif not remedy.startswith("Did"):
            remedy += f'\nText needs quotes: "{word}".'
        return error(name.place, f'"{word}" is not known here', remedy)


def _look_up(operands: list[Operand], syntax: s.Syntax) -> e.Expr:
    source, key = operands
    table = source.value.table if isinstance(source.value, Collection) else None
    if table is None or table.key_name is None:
        raise source.fault("is not a table with keys", '`[...]` finds a row by its key, as in `items["S1"]`.')
    return key.on_data(lambda keys: e.Lookup(table.row_type, keys[0], syntax.place), key.text())
