"""The meaning of an expression, in exact numbers.

An expression becomes a closure over its parts' closures, so that its shape is looked at once.
Rows and batches are their numbers; a box is itself; times are seconds.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from operator import attrgetter
from typing import Any

from pickrule.dsl.diagnostics import Diagnostic, InputError, suggest
from pickrule.dsl.exact import rounded, total
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.box import Box
from pickrule.dsl.model.decisions import Decisions
from pickrule.dsl.model.joins import Join, find_join
from pickrule.dsl.model.operations import CAN_FAIL, OPERATIONS, Undefined

Scope = dict[int, Any]  # each variable's value, by its serial
Closure = Callable[[Scope], Any]
Loop = Callable[[Scope], Iterator[Any]]

_OF_BOX = {e.TypeOf: "type", e.OrderOf: "order", e.BatchOfBox: "batch", e.Fits: "fits", e.Stacked: "stacked"}


class LeftOut(Exception):
    """The batch of a left-out order was read."""


class DataFault(Exception):
    """The data gives no value. Guards catch most of these, so the message is made on demand."""

    def __init__(self, explain: Callable[[], Diagnostic]) -> None:
        self.explain = explain

    def as_error(self) -> InputError:
        return InputError(self.explain())


class Evaluator:
    """Evaluates against one plan. `shortcuts` are indexes and caches, which change no result."""

    def __init__(self, plan: Decisions | None = None, shortcuts: bool = True) -> None:
        self._plan = plan or Decisions()
        self._batch_of = {order: n for n, orders in enumerate(self._plan.members) for order in orders}
        self._shortcuts = shortcuts
        self._boxes: dict[tuple[int, int], list[Box]] = {}  # by order and batch
        self._batches_of: dict[int, list[int]] = {}
        for box in self._plan.boxes:
            self._boxes.setdefault((box.order, box.batch), []).append(box)
        for order, batch in self._boxes:
            self._batches_of.setdefault(order, []).append(batch)

    def value(self, expr: e.Expr) -> Closure:
        match expr:
            case e.Const(value=constant):
                return lambda scope: constant
            case e.Var(serial=serial):
                return lambda scope: scope[serial]
            case e.Read():
                return self._read(expr)
            case e.Lookup():
                return self._lookup(expr)
            case e.IsMissing(operand=operand):
                return _catching(self.value(operand), (DataFault,), lambda value: False, True)
            case e.Attempt(operand=operand):
                return _catching(self.value(operand), (DataFault, LeftOut), lambda value: value, 0)
            case e.Call():
                return self._call(expr)
            case e.Logic(op=op):
                left, right = self.value(expr.left), self.value(expr.right)
                if op == "and":
                    return lambda scope: left(scope) and right(scope)
                if op == "or":
                    return lambda scope: left(scope) or right(scope)
                return lambda scope: not left(scope) or right(scope)
            case e.Choose():
                condition, then, otherwise = map(self.value, (expr.condition, expr.then, expr.otherwise))
                return lambda scope: then(scope) if condition(scope) else otherwise(scope)
            case e.Let(var=var):
                value, body = self.value(expr.value), self.value(expr.body)
                return lambda scope: body(scope | {var.serial: value(scope)})
            case e.Aggregate():
                return self._remembering(expr, self._aggregate(expr))
            case e.BatchOf():
                return self._batch(self.value(expr.order))
            case e.Planned():
                order = self.value(expr.order)
                return lambda scope: order(scope) in self._batch_of
            case e.PolicyOf():
                return self._of_batch(expr.batch, self._plan.policies)
            case e.PickerOf():
                return self._of_batch(expr.batch, self._plan.pickers)
            case e.StartOf():
                return self._of_batch(expr.batch, self._plan.starts)
            case e.Busy():
                return self._of_batch(expr.batch, [max(length, 0) for length in self._plan.durations])
            case e.Distance():
                batch = self.value(expr.batch)
                return lambda scope: self._plan.routes[batch(scope)].length
            case e.Taken():
                line = self.value(expr.line)
                return lambda scope: self._plan.taken[line(scope)]
        return self._about_boxes(expr)

    def _about_boxes(self, expr: e.Expr) -> Closure:
        match expr:
            case e.TypeOf() | e.OrderOf() | e.BatchOfBox() | e.Geometric():
                box, field = self.value(expr.box), attrgetter(_OF_BOX[type(expr)])
                return lambda scope: field(box(scope))
            case e.PickedIn():
                batch, line, picked = self.value(expr.batch), self.value(expr.line), self._picked
                return lambda scope: picked[batch(scope), line(scope)]
            case e.PackingOf():
                batch, order = self.value(expr.batch), self.value(expr.order)
                return lambda scope: (batch(scope), self._plan.packings[order(scope)])[1]
            case e.RowAt():
                return self.value(expr.index)
        raise AssertionError(expr)

    @cached_property
    def _picked(self) -> Counter[tuple[int, int]]:
        picked = Counter[tuple[int, int]]()
        for box in self._plan.boxes:
            picked.update({(box.batch, line): units for line, units in box.contents})
        return picked

    def try_alone(self, boxes: list[Box]) -> None:
        """Makes these the boxes of their order in batch 0, for expressions that read no other decision.

        The evaluator must have no `shortcuts`.
        """
        self._boxes = {(boxes[0].order, 0): boxes}

    def each(self, clauses: Sequence[e.Clause], body: Closure) -> Loop:
        """Yields `body` for each element, with the scope set to it.

        An element that reads the batch of a left-out order is skipped. The first source belongs
        to no element, so there the skip passes outwards.
        """
        if not clauses or isinstance(clauses[0], e.Where):
            return self._loop(None, lambda scope: (None,), clauses, body)
        first = clauses[0]
        elements = self._source(first.source)
        if self._shortcuts and (join := find_join(clauses)):
            elements = self._indexed(join, elements)
        return self._loop(first.var.serial, elements, clauses[1:], body)

    def _loop(self, serial: int | None, elements: Closure, rest: Sequence[e.Clause], body: Closure) -> Loop:
        tests = []
        while rest and isinstance(rest[0], e.Where):
            tests.append(self.value(rest[0].condition))
            rest = rest[1:]
        inner = self.each(rest, body) if rest else None
        slot = -1 if serial is None else serial

        def run(scope: Scope) -> Iterator[Any]:
            for scope[slot] in elements(scope):  # noqa: B020
                try:
                    for passes in tests:
                        if not passes(scope):
                            break
                    else:
                        if inner:
                            yield from inner(scope)
                        else:
                            yield body(scope)
                except LeftOut:
                    continue

        return run

    def _source(self, source: e.Source) -> Callable[[Scope], Iterable[Any]]:
        match source:
            case e.Rows(table):
                return lambda scope: range(table.size)
            case e.LinesOf(link):
                owner, lines = self.value(source.owner), link.rows_with
                return lambda scope: lines.get(owner(scope), ())
            case e.Members():
                batch = self.value(source.batch)
                return lambda scope: self._plan.members[batch(scope)]
            case e.Batches():
                return lambda scope: range(len(self._plan.members))
            case e.BatchesOf():
                order, first = self.value(source.order), self.value(source.first)
                return lambda scope: (first(scope), self._batches_of[order(scope)])[1]
            case e.BoxesOf():
                order, batch = self.value(source.order), self.value(source.batch)
                return lambda scope: self._boxes.get((order(scope), batch(scope)), ())
            case e.Copies():
                box, line = self.value(source.box), self.value(source.line)
                return lambda scope: range(box(scope).units_of.get(line(scope), 0))
            case e.Distinct(clauses, value):
                values = self.each(clauses, self.value(value))
                return self._remembering(source, lambda scope: sorted(set(values(scope))))
            case e.Single():
                only = self.value(source.value)
                return lambda scope: (only(scope),)
        raise AssertionError(source)

    def _indexed(self, join: Join, elements: Closure) -> Closure:
        """Narrows a source to the elements that can pass an equality filter."""
        key, wanted = self.value(join.key), self.value(join.wanted)
        groups: dict[Any, list[Any]] = {}
        keyless: list[Any] = []

        def narrowed(scope: Scope) -> Any:
            if not groups and not keyless:
                for element in elements(scope):
                    try:
                        groups.setdefault(key({join.var.serial: element}), []).append(element)
                    except DataFault:
                        keyless.append(element)
            try:
                return groups.get(wanted(scope), []) + keyless
            except DataFault:
                return elements(scope)

        return narrowed

    def _aggregate(self, expr: e.Aggregate) -> Closure:
        values = self.each(expr.clauses, self.value(expr.body))
        if expr.kind in ("sum", "any", "all"):
            combine: Any = {"sum": total, "any": any, "all": all}[expr.kind]
            return lambda scope: combine(values(scope))
        default = self.value(expr.default) if expr.default else None
        summarize: Any = {"min": min, "max": max, "mean": lambda v: rounded(Fraction(sum(v), len(v)))}[
            expr.kind
        ]
        empty = Diagnostic(
            "error", f"there is nothing to take the {expr.kind} of", expr.place, "Add `default=`."
        )

        def run(scope: Scope) -> Any:
            if found := list(values(scope)):
                return summarize(found)
            if default is None:
                raise DataFault(lambda: empty)
            return default(scope)

        return run

    def _remembering(self, node: e.Node, compute: Closure) -> Closure:
        if not self._shortcuts or len(node.free) > 1:
            return compute
        serial = next((var.serial for var in node.free), None)
        known: dict[Any, Any] = {}

        def run(scope: Scope) -> Any:
            key = None if serial is None else scope[serial]
            if key not in known:
                known[key] = compute(scope)
            return known[key]

        return run

    def _read(self, expr: e.Read) -> Closure:
        row, values, explain = self.value(expr.row), expr.field.values, expr.field.explain
        if isinstance(expr.row, e.Var) and not expr.field.has_gaps:
            serial = expr.row.serial
            return lambda scope: values[scope[serial]]

        def run(scope: Scope) -> Any:
            at = row(scope)
            if values[at] is None:
                assert explain is not None
                raise DataFault(lambda: explain(at))
            return values[at]

        return run

    def _lookup(self, expr: e.Lookup) -> Closure:
        key, table = self.value(expr.key), expr.type.table
        assert table is not None

        def run(scope: Scope) -> Any:
            text = key(scope)
            row = table.index.get(table.comparable(text))
            if row is None:
                message = f'table "{table.name}" has no row "{text}"{_about(expr.key, scope)}'
                raise DataFault(
                    lambda: Diagnostic("error", message, expr.place, _lookup_remedy(text, table.keys))
                )
            return row

        return run

    def _call(self, expr: e.Call) -> Closure:
        operation, args = OPERATIONS[expr.op], [self.value(arg) for arg in expr.args]
        if len(args) == 2 and expr.op not in CAN_FAIL:
            left, right = args
            return lambda scope: operation(left(scope), right(scope))

        def run(scope: Scope) -> Any:
            try:
                return operation(*[arg(scope) for arg in args])
            except Undefined as fault:
                message, remedy = fault.args[0] + _about(expr, scope), fault.args[1]
                raise DataFault(lambda: Diagnostic("error", message, expr.place, remedy)) from None

        return run

    def _of_batch(self, expr: e.Expr, values: Sequence[Any]) -> Closure:
        batch = self.value(expr)
        return lambda scope: values[batch(scope)]

    def _batch(self, order: Closure) -> Closure:
        def run(scope: Scope) -> int:
            batch = self._batch_of.get(order(scope))
            if batch is None:
                raise LeftOut
            return batch

        return run


def constant(expr: e.Expr) -> Any:
    """The value of an expression that has no variables and reads no plan."""
    try:
        return Evaluator().value(expr)({})
    except DataFault as fault:
        raise fault.as_error() from None


def _catching(attempt: Closure, faults: tuple[type[Exception], ...], then: Any, otherwise: Any) -> Closure:
    def run(scope: Scope) -> Any:
        try:
            return then(attempt(scope))
        except faults:
            return otherwise

    return run


def _lookup_remedy(key: str, keys: list[str]) -> str:
    return f"{suggest(key, keys)}\nAdd the row, or guard the look-up with `is not missing`.".strip()


def _about(expr: e.Expr, scope: Scope) -> str:
    """Names the rows that an expression was reading."""
    names = []
    for var in sorted(expr.free, key=lambda var: var.serial):
        if (table := var.type.table) and table.keys:
            names.append(f'{table.noun} "{table.keys[scope[var.serial]]}"')
        elif table and table.columns:
            place = next(iter(table.columns.values())).locate(scope[var.serial])
            names.append(f"row {place.line} of {place.file}")
    return f" (for {' and '.join(names)})" if names else ""
