"""How far a condition is from holding: 0 if it holds, else more."""

from pickrule.dsl.data.types import NUMBER
from pickrule.dsl.model import expressions as e
from pickrule.dsl.tree import contains

_MEASURED = ("number", "time", "condition")


def violation(condition: e.Expr) -> e.Expr:
    match condition:
        case e.Call(op="<=", args=(left, right)) if left.type.kind in _MEASURED:
            return e.number("max", e.number("-", left, right), e.ZERO)
        case e.Call(op="==", args=(left, right)) if left.type.kind in _MEASURED:
            return e.number("abs", e.number("-", left, right))
        case e.Call(op="<", args=(left, right)) if left.type.kind in _MEASURED:
            distance = e.number("abs", e.number("-", left, right))
            return e.Choose(NUMBER, condition, e.ZERO, e.number("+", distance, e.ONE))
        case e.Logic(op="and", left=left, right=right):
            # Once the left part fails, the right is not needed: it adds only what can be read.
            rest = violation(right)
            later = e.Choose(NUMBER, left, rest, e.Attempt(NUMBER, rest, _may_guard(left)))
            return e.number("+", violation(left), later)
        case e.Logic(op="or", left=left, right=right):
            return e.Choose(NUMBER, left, e.ZERO, e.number("min", violation(left), violation(right)))
        case e.Logic(op="implies", left=left, right=right):
            return e.Choose(NUMBER, left, violation(right), e.ZERO)
        case e.Aggregate(kind="all", clauses=clauses, body=body):
            return e.total(clauses, violation(body))
        case e.Aggregate(kind="any", clauses=clauses, body=body):
            least = e.Aggregate(NUMBER, "min", clauses, violation(body), e.ONE)
            return least if condition.decided else e.Choose(NUMBER, condition, e.ZERO, least)
        case e.Let(var=var, value=value, body=body):
            return e.Let(NUMBER, var, value, violation(body))
    return e.Choose(NUMBER, condition, e.ZERO, e.ONE)


def _may_guard(condition: e.Expr) -> bool:
    """Could this condition be what keeps later parts away from a gap in the data?"""
    if isinstance(condition, e.Logic):
        return _may_guard(condition.left) or _may_guard(condition.right)
    return not condition.decided or contains(condition, (e.IsMissing, e.Chosen, e.Logic, e.Choose))
