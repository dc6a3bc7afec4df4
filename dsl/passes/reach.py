"""Which data a rule can read in some plan, and whether it is all there."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from pickrule.dsl.data.dataset import Dataset
from pickrule.dsl.data.types import CONDITION, Field
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.evaluate import DataFault, Evaluator
from pickrule.dsl.model.operations import CAN_FAIL
from pickrule.dsl.tree import children, rebuild, walk


@dataclass(frozen=True)
class Context:
    """Data-only clauses whose elements cover every binding that some plan leads to."""

    clauses: tuple[e.Clause, ...] = ()
    tested: frozenset[Field] = frozenset()  # checked by an `is missing` that depends on the plan

    def given(self, condition: e.Expr, holds: bool = True) -> "Context":
        tests = [part for part in walk(condition) if isinstance(part, e.IsMissing) and condition.decided]
        tested = {part.field for test in tests for part in walk(test) if isinstance(part, e.Read)}
        return Context(self.clauses + e.filters(_possibly(condition, holds)), self.tested | tested)


def _possibly(condition: e.Expr, holds: bool) -> e.Expr:
    """A data-only condition that is true wherever some plan gives this one the value `holds`."""
    match condition:
        case _ if not condition.decided:
            return condition if holds else e.negation(condition)
        case e.Call(op="not", args=(inner,)):
            return _possibly(inner, not holds)
        case e.Logic(op=op, left=left, right=right):
            parts = _possibly(left, holds != (op == "implies")), _possibly(right, holds)
            return e.both(*parts) if (op == "and") == holds else e.either(*parts)
    return e.TRUE


def reached(
    node: e.Node, wanted: Callable[[e.Node], bool], data: Dataset, context: Context | None = None
) -> Iterator[tuple[Context, Any]]:
    """The outermost wanted parts of a node, each with the context in which it is evaluated."""
    context = context or Context()
    if wanted(node):
        yield context, node
        return
    match node:
        case e.Logic(op=op, left=left, right=right):
            yield from reached(left, wanted, data, context)
            yield from reached(right, wanted, data, context.given(left, op != "or"))
        case e.Choose(condition=condition):
            yield from reached(condition, wanted, data, context)
            yield from reached(node.then, wanted, data, context.given(condition))
            yield from reached(node.otherwise, wanted, data, context.given(condition, holds=False))
        case e.Let(var=var, value=value, body=body):
            yield from reached(e.total((e.For(var, e.Single(value)),), body), wanted, data, context)
        case e.Aggregate(clauses=clauses, body=body) | e.Distinct(clauses=clauses, value=body):
            if isinstance(node, e.Aggregate) and node.default:
                yield from reached(node.default, wanted, data, context)
            for clause in clauses:
                yield from reached(clause, wanted, data, context)
                context = _entering(context, clause, data)
            yield from reached(body, wanted, data, context)
        case _:
            for part in children(node):
                yield from reached(part, wanted, data, context)


def _entering(context: Context, clause: e.Clause, data: Dataset) -> Context:
    if isinstance(clause, e.Where):
        return context.given(clause.condition)
    var, source = clause.var, clause.source
    if var.from_plan:
        return context
    if isinstance(source, e.Distinct) and source.decided and not source.value.decided:
        inner = Context()
        for part in source.clauses:
            inner = _entering(inner, part, data)
        source = e.Distinct(inner.clauses, source.value)
    elif source.decided:
        assert var.type.table is not None
        source = e.Rows(var.type.table)
    return replace(context, clauses=(*context.clauses, e.For(var, source)))


def check_data(expr: e.Expr, data: Dataset) -> None:
    """Raises the error for the first missing cell, unknown key or zero divisor that a plan can meet."""
    context = Context()
    for table in dict.fromkeys(
        filter(None, (part.type.table for part in walk(expr) if isinstance(part, e.Chosen)))
    ):
        # Trying each policy or picker for all batches at once lets a test on it guard a read.
        row = e.Var(table.row_type, table.noun)
        expr, context = _assuming(expr, row), Context((*context.clauses, e.For(row, e.Rows(table))))

    def is_site(node: e.Node) -> bool:
        return isinstance(node, e.Attempt | e.IsMissing) or (isinstance(node, e.Expr) and not node.decided)

    for found, site in reached(expr, is_site, data, context):
        if site.decided or not any(_can_fail(part, found.tested) for part in walk(site)):
            continue
        evaluator = Evaluator()
        try:
            for _ in evaluator.each(_connected(found.clauses, site), evaluator.value(site))({}):
                pass
        except DataFault as fault:
            raise fault.as_error() from None


def _assuming(node: Any, row: e.Var) -> Any:
    if isinstance(node, e.Chosen) and node.type == row.type:
        return row
    return rebuild(node, lambda part: _assuming(part, row))


def _can_fail(node: e.Node, tested: frozenset[Field]) -> bool:
    match node:
        case e.Read(field=field):
            same_cells = any(field is other or field.column is (other.column or other) for other in tested)
            return field.has_gaps and not same_cells
        case e.Aggregate(kind="min" | "max" | "mean", default=None):
            return any(isinstance(part, e.Rows) and not part.table.size for part in walk(node))
        case e.Lookup() | e.Call() if isinstance(node, e.Lookup) or node.op in CAN_FAIL:
            # Ruling it out row by row saves a walk over every pair of rows.
            if len(node.free) > 1 or not all(var.type.table for var in node.free):
                return True
            rows = tuple(e.For(var, e.Rows(var.type.table)) for var in node.free if var.type.table)
            return bool(
                Evaluator().value(e.Aggregate(CONDITION, "any", rows, e.IsMissing(CONDITION, node)))({})
            )
    return False


def _connected(clauses: tuple[e.Clause, ...], site: e.Expr) -> list[e.Clause]:
    """The clauses that bear on the site's variables. The others would only repeat the work."""
    needed = set(site.free)
    while True:
        kept = [
            c for c in clauses if (c.var in needed if isinstance(c, e.For) else not c.free or c.free & needed)
        ]
        grown = needed.union(*(clause.free for clause in kept))
        if grown == needed:
            return kept
        needed = grown
