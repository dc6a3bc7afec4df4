"""What hard rules plainly demand of single orders, whatever else is decided."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from pickrule.dsl.data.types import BATCH
from pickrule.dsl.exact import Number
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.evaluate import DataFault, Evaluator
from pickrule.dsl.model.model import Model, Rule


class Demand(NamedTuple):
    time: Number
    rule: Rule


def parts_of(condition: e.Expr) -> list[e.Expr]:
    """All of them must hold."""
    return [clause.condition for clause in e.filters(condition)]


def _plain_parts(model: Model) -> Iterator[tuple[Rule, e.Expr]]:
    """Of the hard rules whose instances the data settles."""
    for rule in model.rules:
        if rule.kind == "hard" and not any(clause.decided for clause in rule.clauses):
            yield from ((rule, part) for part in parts_of(rule.body))


def _each(rule: Rule, *values: e.Expr, more: tuple[e.Clause, ...] = ()) -> list[list[Any]]:
    """Nothing if an earlier part of the rule guards a gap in the data."""
    evaluator = Evaluator()
    closures = list(map(evaluator.value, values))
    try:
        return list(evaluator.each(rule.clauses + more, lambda scope: [own(scope) for own in closures])({}))
    except DataFault:
        return []


def releases(model: Model) -> dict[int, Demand]:
    """By order, the time before which it may not start."""
    found: dict[int, Demand] = {}
    for rule, part in _plain_parts(model):
        match part:
            case e.Call(op="<=" | "<", args=(time, e.StartOf(batch=e.BatchOf(order=order)))):
                for own, at in () if time.decided or order.decided else _each(rule, order, time):
                    found[own] = Demand(at, rule) if own not in found or at > found[own].time else found[own]
    return found


def deadlines(model: Model) -> dict[int, Demand]:
    """By order, the time by which it must be finished."""
    found: dict[int, Demand] = {}
    for rule, part in _plain_parts(model):
        match part:
            case e.Call(op="<=" | "<", args=(e.Call(op="+", args=(start, e.Busy(batch=batch))), time)):
                if isinstance(start, e.StartOf) and start.batch == batch and isinstance(batch, e.BatchOf):
                    for own, at in (
                        () if time.decided or batch.order.decided else _each(rule, batch.order, time)
                    ):
                        found[own] = (
                            Demand(at, rule) if own not in found or at < found[own].time else found[own]
                        )
    return found


def companies(model: Model) -> list[tuple[list[int], list[Rule]]]:
    """Sets of orders that must share a batch, with the rules that say so."""
    of_order: dict[int, tuple[list[int], list[Rule]]] = {}
    for rule, part in _plain_parts(model):
        for a, b in _ties(rule, part):
            small, large = sorted(
                (of_order.setdefault(n, ([n], [])) for n in (a, b)), key=lambda own: len(own[0])
            )
            if small is not large:
                large[0].extend(small[0])
                large[1].extend([own for own in dict.fromkeys([*small[1], rule]) if own not in large[1]])
                of_order |= dict.fromkeys(small[0], large)
    return [
        (sorted(orders), rules) for first, (orders, rules) in of_order.items() if orders[0] == first and rules
    ]


def _ties(rule: Rule, part: e.Expr) -> Iterator[list[int]]:
    match part:
        case e.Call(op="==", args=(e.BatchOf(order=a), e.BatchOf(order=b))) if not (a.decided or b.decided):
            yield from _each(rule, a, b)
        case e.Call(op="<=" | "==", args=(e.Aggregate(kind="sum", body=e.ONE) as count, e.Const(value=1))):
            match count.clauses:
                case (e.For(var, e.Distinct(clauses, e.BatchOf(order=order))),) if var.type == BATCH:
                    if not any(own.decided for own in (*clauses, order)):
                        heads = [own.var for own in rule.clauses if isinstance(own, e.For)]
                        firsts: dict[tuple[Any, ...], int] = {}
                        for own, *instance in _each(rule, order, *heads, more=clauses):
                            yield [own, firsts.setdefault(tuple(instance), own)]
