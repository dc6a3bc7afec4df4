"""Spells out, as conditions, when an expression can be evaluated.

The exact evaluator meets a left-out order or a gap in the data as an exception.
Engines cannot, so they get expressions with these conditions written in.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from pickrule.dsl.data.types import CONDITION, NUMBER
from pickrule.dsl.model import expressions as e
from pickrule.dsl.tree import children, contains, rebuild

Known = frozenset[e.Expr]  # orders that are known to be planned


def _along_evaluation(node: e.Node, need: Callable[[Any, e.Expr | None], e.Expr]) -> e.Expr:
    """Joins what each evaluated part needs. `need` also gets the condition that led to the part."""
    match node:
        case e.Logic(op=op, left=left, right=right):
            reached = e.negation(left) if op == "or" else left
            return e.both(need(left, None), e.either(e.negation(reached), need(right, reached)))
        case e.Choose(condition=condition, then=then, otherwise=otherwise):
            first, second = need(then, condition), need(otherwise, e.negation(condition))
            branch = first if first == second else e.Choose(CONDITION, condition, first, second)
            return e.both(need(condition, None), branch)
        case e.Let(var=var, value=value, body=body):
            inside = need(body, None)
            return e.both(
                need(value, None), e.Let(CONDITION, var, value, inside) if inside != e.TRUE else inside
            )
        case e.Attempt():
            return e.TRUE
    result: e.Expr = e.TRUE
    for part in children(node):
        result = e.both(result, need(part, None))
    return result


def _planned_if(condition: e.Expr | None, holds: bool = True) -> Known:
    match condition:
        case e.Planned(order=order) if holds:
            return frozenset([order])
        case e.Call(op="not", args=(inner,)):
            return _planned_if(inner, not holds)
        case e.Logic(op=op, left=left, right=right) if (op == "and") == holds:
            return _planned_if(left, op != "or") | _planned_if(right, holds)
    return frozenset()


def not_skipped(node: e.Node, known: Known = frozenset()) -> e.Expr:
    """Holds when evaluating the node reads the batch of no left-out order."""
    if not contains(node, e.BatchOf):
        return e.TRUE
    match node:
        case e.BatchOf(order=order):
            return e.both(
                not_skipped(order, known), e.TRUE if order in known else e.Planned(CONDITION, order)
            )
        case e.Aggregate(clauses=clauses) | e.Distinct(clauses=clauses):
            first = clauses[0] if clauses else None
            result = not_skipped(first.source, known) if isinstance(first, e.For) else e.TRUE
            if isinstance(node, e.Aggregate) and node.default:
                elements = replace(node, type=CONDITION, kind="any", default=None)
                elements = replace(elements, body=e.check("==", node.body, node.body))
                result = e.both(result, e.either(elements, not_skipped(node.default, known)))
            return result
    return _along_evaluation(node, lambda part, condition: not_skipped(part, known | _planned_if(condition)))


def element_guards(clauses: tuple[e.Clause, ...], body: e.Expr) -> tuple[e.Clause, ...]:
    """The clauses, with filters that drop the elements that would be skipped."""
    guarded: list[e.Clause] = []
    known: Known = frozenset()
    for n, part in enumerate((*clauses, body)):
        needs = e.TRUE if n == 0 and isinstance(part, e.For) else not_skipped(part, known)
        guarded += e.filters(needs)
        known |= _planned_if(needs) | _planned_if(part.condition if isinstance(part, e.Where) else None)
        guarded += clauses[n : n + 1]
    return tuple(guarded)


def readable(node: e.Node) -> e.Expr:
    """Holds when evaluating the node meets no gap in the data."""
    match node:
        case e.Const() | e.Var() | e.IsMissing():
            return e.TRUE
        case e.Expr() if not node.decided and len(node.free) <= 1:
            return e.negation(e.IsMissing(CONDITION, node))
        case e.Read(row=row):
            var = e.variable_for(row, "row")
            return e.both(readable(row), e.Let(CONDITION, var, row, readable(replace(node, row=var))))
        case e.Call(op="nonzero", args=(divisor,)):
            return e.both(readable(divisor), e.negation(e.check("==", divisor, e.ZERO)))
        case e.Aggregate(clauses=clauses, body=body) | e.Distinct(clauses=clauses, value=body):
            result: e.Expr = e.TRUE
            for n, part in enumerate((*clauses, body)):
                if (needs := readable(part)) != e.TRUE:
                    result = e.both(result, e.Aggregate(CONDITION, "all", clauses[:n], needs) if n else needs)
            return result
    return _along_evaluation(node, lambda part, condition: readable(part))


def spelled_out(node: Any, leave_out: bool) -> Any:
    """The same meaning, with no skipping and no `Attempt` left."""

    def again(part: Any) -> Any:
        return spelled_out(part, leave_out)

    match node:
        case e.Choose(then=then, otherwise=e.Attempt(operand=operand, guarded=False)) if (
            then == operand and not (leave_out and not_skipped(operand) != e.TRUE)
        ):
            return again(operand)
        case e.Attempt(operand=operand, guarded=guarded):
            plain = again(operand)
            needs = again(not_skipped(operand)) if leave_out else e.TRUE
            return e.Choose(NUMBER, e.both(needs, readable(plain) if guarded else e.TRUE), plain, e.ZERO)
        case e.Aggregate(clauses=clauses, body=body) | e.Distinct(clauses=clauses, value=body) if leave_out:
            return rebuild(replace(node, clauses=element_guards(clauses, body)), again)
    return rebuild(node, again)


def emptied_by_skips(node: e.Node, known: Known = frozenset()) -> Iterator[e.Aggregate]:
    """Each `min`, `max` or `mean` with no default whose elements may all be skipped."""
    parts: list[tuple[e.Node, Known]] = [(part, known) for part in children(node)]
    match node:
        case e.Logic(op=op, left=left, right=right):
            parts = [(left, known), (right, known | _planned_if(left, op != "or"))]
        case e.Choose(condition=condition, then=then, otherwise=otherwise):
            parts[1:] = [
                (then, known | _planned_if(condition)),
                (otherwise, known | _planned_if(condition, False)),
            ]
        case e.Aggregate(clauses=clauses, body=body) | e.Distinct(clauses=clauses, value=body):
            needy = isinstance(node, e.Aggregate) and node.kind in ("min", "max", "mean") and not node.default
            if isinstance(node, e.Aggregate) and needy and _may_skip(clauses, body, known):
                yield node
            for n, part in enumerate((*clauses, body)):
                parts[n] = part, known
                known |= _planned_if(not_skipped(part, known))
                known |= _planned_if(part.condition if isinstance(part, e.Where) else None)
    for child, facts in parts:
        yield from emptied_by_skips(child, facts)


def _may_skip(clauses: tuple[e.Clause, ...], body: e.Expr, known: Known) -> bool:
    first = clauses[0]
    if isinstance(first, e.For) and isinstance(first.source, e.Distinct):
        inner = first.source
        if _may_skip(inner.clauses, inner.value, known):
            return True
    known |= _planned_if(not_skipped(first, known))
    return any(not_skipped(part, known) != e.TRUE for part in (*clauses[1:], body))
