"""Which way an expression moves when some part of it rises: the same way, the other, or either."""

from collections.abc import Callable, Iterator
from typing import Any

from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.evaluate import Evaluator
from pickrule.dsl.tree import children, contains
from pickrule.engine.analysis.tabulate import attempt

WITH, EITHER, AGAINST = 1, 0, -1


def leaves(node: Any, is_leaf: Callable[[Any], bool], sign: int = WITH) -> Iterator[tuple[Any, int]]:
    """The outermost leaves, each with how the node follows it. True is above false."""
    if is_leaf(node):
        yield node, sign
    elif node.decided:
        for part, own in _parts(node):
            yield from leaves(part, is_leaf, sign * own)


def _parts(node: Any) -> list[tuple[Any, int]]:
    match node:
        case (
            e.Call(op="+" | "min" | "max" | "floor" | "ceil" | "round")
            | e.Attempt()
            | e.Logic(op="and" | "or")
        ):
            return [(part, WITH) for part in children(node)]
        case e.Call(op="-", args=(a, b)):
            return [(a, WITH), (b, AGAINST)]
        case e.Call(op="<" | "<=", args=(a, b)) | e.Logic(op="implies", left=a, right=b):
            return [(a, AGAINST), (b, WITH)]
        case e.Call(op="not", args=(a,)):
            return [(a, AGAINST)]
        case e.Call(op="*", args=(a, b)):
            return [(a, sign_of(b)), (b, sign_of(a))]
        case e.Call(op="/" | "//", args=(a, b)):
            return [(a, sign_of(b)), (b, EITHER)]
        case e.Choose():
            return _parts_of_choice(node)
        case e.Aggregate(kind="sum" | "any" | "all", clauses=clauses, body=body):
            return [*_parts_of_clauses(clauses, gain_of(node)), (body, WITH)]
        case e.Aggregate(clauses=clauses, body=body, default=default):
            return [*_parts_of_clauses(clauses, EITHER), *((part, WITH) for part in (body, default) if part)]
        case e.Let(value=value, body=body):
            return [(value, EITHER), (body, WITH)]
    return [(part, EITHER) for part in children(node)]


def _parts_of_choice(node: e.Choose) -> list[tuple[Any, int]]:
    match node:
        case e.Choose(_, e.Call(op="<", args=(a, b)), e.ZERO, e.Call(op="+", args=(e.Call(op="abs"), e.ONE))):
            if node.otherwise == e.number("+", e.number("abs", e.number("-", a, b)), e.ONE):
                return [(a, WITH), (b, AGAINST)]  # the violation of `a < b`
        case e.Choose(then=then, otherwise=e.Attempt(operand=operand)) if then == operand:
            return [(then, WITH)]
    switch = (
        sign_of(node.then) if node.otherwise == e.ZERO else -sign_of(node.otherwise) * (node.then == e.ZERO)
    )
    return [(node.condition, switch), (node.then, WITH), (node.otherwise, WITH)]


def _parts_of_clauses(clauses: tuple[e.Clause, ...], gain: int) -> list[tuple[Any, int]]:
    return [(c.condition, gain) if isinstance(c, e.Where) else (c.source, EITHER) for c in clauses]


def gain_of(node: e.Aggregate) -> int:
    """Which way it moves when it gets one more element. A least or greatest must have had one."""
    if node.kind == "sum":
        return sign_of(node.body)
    return {"any": WITH, "max": WITH, "all": AGAINST, "min": AGAINST, "mean": EITHER}[node.kind]


def sign_of(expr: e.Expr) -> int:
    """WITH if it is never below 0, and AGAINST if it is never above."""
    if expr.type.kind == "condition" or isinstance(expr, e.Distance | e.Busy | e.Taken | e.PickedIn):
        return WITH
    if expr.type.kind != "number":
        return EITHER
    if (values := _values(expr)) is not None:
        return WITH if min(values, default=0) >= 0 else AGAINST if max(values) <= 0 else EITHER
    match expr:
        case e.Call(op="abs"):
            return WITH
        case e.Call(op="max", args=args) if WITH in map(sign_of, args):
            return WITH
        case e.Call(op="*" | "/" | "//", args=(a, b)):
            return sign_of(a) * sign_of(b)
        case e.Call(op="+" | "min" | "max" | "floor" | "ceil" | "round" | "nonzero", args=args):
            return _common(*args)
        case e.Choose():
            return _common(expr.then, expr.otherwise)
        case e.Aggregate(body=body, default=default):
            return _common(body, default or body)
        case e.Let(body=inner) | e.Attempt(operand=inner):
            return sign_of(inner)
    return EITHER


def _common(*parts: e.Expr) -> int:
    signs = set(map(sign_of, parts))
    return signs.pop() if len(signs) == 1 else EITHER


def _values(expr: e.Expr) -> list[Any] | None:
    """All that it can be, if that is plain from the data."""
    if isinstance(expr, e.Read):
        return [value for value in expr.field.values if value is not None]
    if expr.decided or expr.free:
        return None
    return [attempt(Evaluator().value(expr), {}) or 0]


def only_rises_with_units(violation: e.Expr) -> bool:
    """Of an expression about one box: can one more unit never lower it?"""

    def counts_units(node: Any) -> bool:
        loops = isinstance(node, e.Aggregate) and any(map(_grows, node.clauses))
        return loops or isinstance(node, e.Geometric | e.Copies)

    return all(sign * _gain_by_unit(leaf) == WITH for leaf, sign in leaves(violation, counts_units))


def _grows(clause: e.Clause) -> bool:
    """Is it a loop over units, or over their different values?"""
    if isinstance(clause, e.For) and isinstance(source := clause.source, e.Distinct):
        return any(map(_grows, source.clauses)) and _is_plain(source.clauses, source.value)
    return isinstance(clause, e.For) and isinstance(clause.source, e.Copies)


def _is_plain(clauses: tuple[e.Clause, ...], body: e.Expr) -> bool:
    """Does each element stay as it is when a unit is added?"""
    others = [body, *(clause for clause in clauses if not _grows(clause))]
    return not any(contains(part, e.Copies) for part in others)


def _gain_by_unit(leaf: e.Geometric | e.Aggregate | e.Copies) -> int:
    if not isinstance(leaf, e.Aggregate):
        return AGAINST if isinstance(leaf, e.Geometric) else EITHER
    may_be_empty = leaf.kind in ("min", "max") and leaf.default is not None
    return gain_of(leaf) if _is_plain(leaf.clauses, leaf.body) and not may_be_empty else EITHER
