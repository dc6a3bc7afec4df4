"""Moves rules about orders and pairs to the batch that they concern. No value changes."""

from dataclasses import replace
from typing import Any

from pickrule.dsl.data.dataset import Dataset
from pickrule.dsl.data.types import BATCH, CONDITION
from pickrule.dsl.model import expressions as e
from pickrule.dsl.tree import contains, rebuild, substitute
from pickrule.engine.analysis.instances import watched
from pickrule.engine.analysis.sums import as_sums

_ACROSS = (e.BatchOf, e.Planned, e.Batches)


def arranged(node: Any, data: Dataset, leave_out: bool) -> Any:
    if not node.decided:
        return node
    if isinstance(node, e.Call) and node.op in ("==", "!=") and isinstance(node.args[0], e.Var):
        return (
            (e.TRUE if node.op == "==" else e.FALSE)
            if node.args[0] is node.args[1]
            else _parts(node, data, leave_out)
        )
    if isinstance(node, e.Aggregate) and not node.free:
        if node.kind in ("any", "all", "mean"):
            return arranged(as_sums(node), data, leave_out)
        node = _batches_first(node) if node.kind == "sum" else node
        moved = _by_order(node, data, leave_out)
        if node.kind == "sum":
            moved = moved or (None if leave_out else _by_pair(node, data)) or watched(node, data)
        if moved:
            return moved
    return _parts(node, data, leave_out)


def _parts(node: Any, data: Dataset, leave_out: bool) -> Any:
    return rebuild(node, lambda part: arranged(part, data, leave_out))


def _batches_first(node: e.Aggregate) -> e.Aggregate:
    """A sum over rows and then over batches, such as each picker's, as a sum of what each batch adds."""
    clauses, body = node.clauses, node.body
    match body:  # a weight for each row goes inside
        case e.Call(op="*", args=(e.Aggregate(kind="sum") as inner, weight)) if (
            weight.free and not weight.decided
        ):
            body = replace(inner, body=e.number("*", inner.body, weight))
    while isinstance(body, e.Aggregate) and body.kind == "sum":
        clauses, body = clauses + body.clauses, body.body
    for n, clause in enumerate(clauses):
        if isinstance(clause, e.For) and isinstance(clause.source, e.Batches):
            return replace(node, clauses=(clause, *clauses[:n], *clauses[n + 1 :]), body=body)
        if clause.decided:
            break
    return node


def _by_order(node: e.Aggregate, data: Dataset, leave_out: bool) -> e.Expr | None:
    """A loop over all orders, or all lines, that reads only their own batch."""
    link = data.links["order"]
    match node.clauses:
        case (e.For(order, e.Rows(data.orders)), *rest):
            own: e.Expr = order
        case (e.For(line, e.Rows(data.lines)), *rest):
            order, own = e.Var(data.orders.row_type, "order"), e.read(line, link)
            rest = [e.For(line, e.LinesOf(link, order)), *rest]
        case _:
            return None
    batch, planned = e.batch_variable(), e.Planned(CONDITION, own)
    each = replace(node, clauses=tuple(rest))
    inside: e.Aggregate = simplified(substitute(each, {e.BatchOf(BATCH, own): batch, planned: e.TRUE}))
    if contains(inside, _ACROSS):
        return None
    loops = e.For(batch, e.Batches()), e.For(order, e.Members(batch))
    if not leave_out:
        return replace(inside, clauses=loops + inside.clauses)
    waiting = simplified(substitute(each, {planned: e.FALSE}))
    if waiting.clauses == (e.Where(e.FALSE),):
        return replace(inside, clauses=loops + inside.clauses)
    if node.kind != "sum" or waiting.decided:
        return None
    if_all_wait = e.total((e.For(order, e.Rows(data.orders)),), waiting)
    return e.number("+", if_all_wait, e.total(loops, e.number("-", inside, waiting)))


def _by_pair(node: e.Aggregate, data: Dataset) -> e.Expr | None:
    """A loop over pairs of orders that asks only whether they share a batch.

    It is what the pairs would cost if all were apart, plus the difference for the pairs in each batch.
    """
    match node.clauses:
        case (
            e.For(a, e.Rows(data.orders)),
            e.For(b, e.Rows(data.orders)),
            e.Where(e.Call(op="<", args=sides)),
            *_,
        ):
            if sides != (a, b):
                return None
        case _:
            return None
    filters = []
    for clause in node.clauses[2:]:
        if not isinstance(clause, e.Where) or clause.decided:
            break
        filters.append(clause)
    each = e.total(node.clauses[2 + len(filters) :], node.body)
    batches = e.BatchOf(BATCH, a), e.BatchOf(BATCH, b)
    batch, same = e.batch_variable(), [e.check("==", *batches), e.check("==", *batches[::-1])]
    apart = simplified(substitute(each, dict.fromkeys(same, e.FALSE)))
    together = substitute(each, dict.fromkeys(same, e.TRUE))
    together = simplified(substitute(together, dict.fromkeys(batches, batch)))
    if apart.decided or contains(together, _ACROSS):
        return None
    loops = e.For(batch, e.Batches()), e.For(a, e.Members(batch)), e.For(b, e.Members(batch))
    difference = e.total((*loops, *filters), e.number("-", together, apart))
    never = apart.clauses == (e.Where(e.FALSE),) or apart.body == e.ZERO
    return difference if never else e.number("+", e.total((*node.clauses[:2], *filters), apart), difference)


def simplified(node: Any) -> Any:
    """Drops the branches that a plain `true` or `false` rules out, and names for batches."""
    node = rebuild(node, simplified)
    match node:
        case e.Call(op="not", args=(inner,)):
            return e.negation(inner)
        case e.Logic(op=op, left=e.TRUE | e.FALSE as left, right=right):
            return right if (left == e.TRUE) != (op == "or") else e.FALSE if op == "and" else e.TRUE
        case e.Choose(condition=e.TRUE | e.FALSE as condition):
            return node.then if condition == e.TRUE else node.otherwise
        case e.Let(var=var, value=value, body=body) if var.type == BATCH or var not in body.free:
            return simplified(substitute(body, {var: value}))
        case e.Aggregate(clauses=clauses) if e.Where(e.FALSE) in clauses:
            return replace(node, clauses=(e.Where(e.FALSE),), body=e.Const(node.body.type, 0))
        case e.Aggregate(clauses=clauses):
            for clause in clauses:
                if (
                    isinstance(clause, e.For)
                    and isinstance(clause.source, e.Single)
                    and clause.var.type == BATCH
                ):
                    others = replace(node, clauses=tuple(c for c in clauses if c is not clause))
                    return simplified(substitute(others, {clause.var: clause.source.value}))
            return replace(node, clauses=tuple(clause for clause in clauses if clause != e.Where(e.TRUE)))
    return node
