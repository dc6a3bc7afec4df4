"""Builds collections: tables, lists, `distinct` and `pairs`."""

from collections.abc import Sequence

from pickrule.dsl.data.types import NUMBER, Field, Table, Type
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.evaluate import constant
from pickrule.dsl.resolve.operators import alike, common_type
from pickrule.dsl.resolve.values import LIST, Collection, Operand, is_constant, without_case
from pickrule.dsl.tree import substitute, walk


def rows_of(table: Table) -> Collection:
    var = e.Var(table.row_type, table.noun if table.noun.isidentifier() else "row")
    return Collection((e.For(var, e.Rows(table)),), (var,), table=table)


def listing(operands: Sequence[Operand]) -> Collection:
    """A list is a small table, so that its values, and its length, are data like any other."""
    values = alike(operands)
    kind = common_type(values) if values else Type("blank")
    table = Table(LIST, LIST, len(values))
    row = e.Var(table.row_type, "entry")
    item: e.Expr
    if all(map(is_constant, values)):
        cells = [cell.strip() if isinstance(cell, str) else cell for cell in map(constant, values)]
        item = e.read(row, Field("value", kind, cells))
    else:
        position, item = e.read(row, Field("position", NUMBER, list(range(len(values))))), values[-1]
        for n, value in reversed(list(enumerate(values[:-1]))):
            item = e.Choose(kind, e.check("==", position, e.Const(NUMBER, n)), value, item)
    return Collection((e.For(row, e.Rows(table)),), (item,), may_be_empty=not values)


def distinct(operand: Operand) -> Collection:
    source, value = operand.collection(), operand.element().single()
    if isinstance(value, e.Share):  # no two are the same
        return source
    if value.type.kind == "text" and not value.type.exact_case:
        value = without_case(value)
    var = e.variable_for(value, "value")
    return Collection((e.For(var, e.Distinct(source.clauses, value)),), (var,), source.may_be_empty)


def pairs(operand: Operand) -> Collection:
    """Two loops over the collection, and a filter that keeps the first before the second."""
    source, first = operand.collection(), operand.element().single()
    whole = e.total(source.clauses, first)
    bound = [part.var for part in walk(whole) if isinstance(part, e.For | e.Let)]
    twins = {var: e.Var(var.type, var.name, var.from_plan) for var in bound}
    copy = substitute(whole, twins)
    loops = [c.var for c in source.clauses if isinstance(c, e.For) and not isinstance(c.source, e.Single)]
    before: e.Expr = e.check("<", loops[-1], twins[loops[-1]])
    for var in reversed(loops[:-1]):
        before = e.either(e.check("<", var, twins[var]), e.both(e.check("==", var, twins[var]), before))
    return Collection(
        (*source.clauses, *copy.clauses, e.Where(before)), (first, copy.body), may_be_empty=True
    )


def named(item: e.Expr, name: str) -> tuple[tuple[e.Clause, ...], e.Expr]:
    """What stands for an item inside its loop. One that reads the plan is evaluated once, up front."""
    if not item.decided or isinstance(item, e.Var | e.Share):
        return (), item
    var = e.variable_for(item, name)
    return (e.For(var, e.Single(item)),), var
