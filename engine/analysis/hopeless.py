"""Cheap proofs that no plan exists, tried before any engine runs."""

from pickrule.dsl import expressions as e
from pickrule.dsl.evaluate import Decisions, Evaluator
from pickrule.dsl.model import Model, Rule
from pickrule.engine.analysis.monotone import only_worsens
from pickrule.engine.analysis.program import Program
from pickrule.engine.outcome import Conflict
from pickrule.engine.scorer import breaches


def certain_conflict(program: Program) -> tuple[Conflict, ...]:
    """A rule that fails in every plan, or orders that break a rule in any batch that holds them."""
    for term in program.hard:
        if term.floor > 0:
            return (Conflict(term.rule),)
    if program.model.leave_out:
        return ()
    rules = [term.rule for term in program.hard if only_worsens(term, program)]
    blocked: dict[Rule, set[int]] = {rule: set() for rule in rules}
    doomed = set(range(program.orders))
    for policy in range(program.policies):
        alone = Evaluator(Decisions([[order] for order in range(program.orders)], [policy] * program.orders))
        failing = {rule: _failing_alone(rule, alone, program.model) for rule in rules}
        doomed &= set().union(*failing.values())
        if not doomed:
            return ()
        for rule, orders in failing.items():
            blocked[rule] |= orders
    return tuple(
        Conflict(rule, tuple(sorted(orders & doomed))) for rule, orders in blocked.items() if orders & doomed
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
