"""Cheap proofs that no plan exists, tried before any engine runs."""

from pickrule.dsl import expressions as e
from pickrule.dsl.evaluate import Decisions, Evaluator
from pickrule.dsl.model import Model, Rule
from pickrule.dsl.tree import contains
from pickrule.engine.analysis import ir
from pickrule.engine.analysis.monotone import only_worsens
from pickrule.engine.analysis.program import Program
from pickrule.engine.outcome import Conflict
from pickrule.engine.routing.routes import measured
from pickrule.engine.scorer import breaches
from pickrule.engine.sourcing import first_fit, short_items


def certain_conflict(program: Program) -> tuple[Conflict, ...]:
    """A rule that fails in every plan, or orders that break a rule in any batch that holds them."""
    for term in program.hard:
        if term.floor > 0:
            return (Conflict(term.rule),)
    model, keys = program.model, program.model.data.orders.keys
    if model.leave_out:
        return ()
    if short := short_items(model.data):
        return (Conflict(None, tuple(model.data.tables["items"].keys[item] for item in short)),)
    terms = [term for term in program.hard if only_worsens(term, program)]
    rules, walking = (
        [term.rule for term in terms],
        [term.rule for term in terms if contains(term.formula, ir.Distance)],
    )
    blocked: dict[Rule, set[int]] = {rule: set() for rule in rules}
    doomed = set(range(program.orders))
    for policy in range(program.policies):
        plan = Decisions(
            [[order] for order in range(program.orders)], [policy] * program.orders, first_fit(model.data)
        )
        plan = measured(model, plan) if walking else plan
        failing = {rule: _failing_alone(rule, Evaluator(plan), model) for rule in rules}
        for rule in walking:
            failing[rule] = {order for order in failing[rule] if plan.routes[order].certain}
        doomed &= set().union(*failing.values())
        if not doomed:
            return ()
        for rule, orders in failing.items():
            blocked[rule] |= orders
    return tuple(
        Conflict(rule, tuple(keys[n] for n in sorted(orders & doomed)))
        for rule, orders in blocked.items()
        if orders & doomed
    )


def _failing_alone(rule: Rule, alone: Evaluator, model: Model) -> set[int]:
    """The rule's first loop is over batches, orders or lines, as it takes each batch on its own."""
    first = next(iter(rule.clauses), None)
    if not isinstance(first, e.For):
        return set()
    rows = {breach.about[0][1] for breach in breaches(rule, alone)}
    return (
        {model.data.links["order"].values[row] for row in rows}
        if first.var.type.table is model.data.lines
        else rows
    )
