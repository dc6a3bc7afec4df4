"""Warns of rules that are valid, but cannot be doing what their author meant."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile

from pickrule.dsl.diagnostics import Diagnostic, InputError, Place
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.decisions import Decisions
from pickrule.dsl.model.evaluate import DataFault, Evaluator
from pickrule.dsl.model.model import Physics, Rule
from pickrule.engine.analysis.program import Analysis, Term
from pickrule.engine.scorer import score


def advise(analysis: Analysis, place: Place, waiting_place: Place) -> Iterator[Diagnostic]:
    """`waiting_place` is that of `leave_out`."""
    model, terms = analysis.model, {term.rule: term for term in analysis.loose_terms()}
    for rule in model.rules:
        term = terms.get(rule)
        idle = term is not None and term.floor == term.ceiling
        if rule.body == e.FALSE and rule.kind != "hard":  # as `order.moved` is, with no earlier plan
            continue
        if _lacks_data(rule) or (idle and _never_applies(rule, analysis)):
            remedy = "Check its `for` and its `where`, unless that is only so in today's data."
            yield Diagnostic("warning", f'rule "{rule.name}" applies to nothing', rule.place, remedy)
        elif term and idle and term.ceiling == 0 and rule.kind in ("hard", "soft"):
            remedy = "Every plan meets it with this data. Check its limit, and the units on both sides."
            yield Diagnostic("warning", f'rule "{rule.name}" can never bind', rule.place, remedy)
        elif rule.kind != "hard" and (idle or not rule.cost.decided):
            remedy = (
                "Let it read something that the plan decides, such as `batch.orders`, with a weight above 0."
            )
            yield Diagnostic(
                "warning", f'rule "{rule.name}" costs the same in every plan', rule.place, remedy
            )
    if not model.priorities:
        remedy = "Add one such as `fewest batches: {minimize: count(batches)}`."
        yield Diagnostic("warning", "the spec has no objective, so any valid plan will do", place, remedy)
    if model.leave_out and not model.earlier.frozen and _all_may_wait(analysis, terms):
        remedy = "Add a rule such as `plan them: {use: plan_orders, priority: 1}`."
        message = "orders may wait and nothing rewards planning them, so the best plan is an empty one"
        yield Diagnostic("warning", message, waiting_place, remedy)


def _lacks_data(rule: Rule) -> bool:
    on_data = list(takewhile(lambda clause: not clause.decided, rule.clauses))
    try:
        return next(Evaluator().each(on_data, lambda scope: True)({}), None) is None
    except DataFault:
        return False


def _never_applies(rule: Rule, analysis: Analysis) -> bool:
    instances = replace(rule, kind="minimize", body=e.ONE, weight=None)
    try:
        terms = Analysis(replace(analysis.model, rules=(instances,), physics=Physics())).loose_terms()
    except InputError:
        return False
    return any(term.ceiling == 0 for term in terms)


def _all_may_wait(analysis: Analysis, terms: dict[Rule, Term]) -> bool:
    stock, data = analysis.model.data.stock, analysis.model.data
    scored = score(analysis.model, Decisions(taken=[0] * data.lines.size if stock else ()))

    def least(rule: Rule) -> object:
        return (
            terms[rule].exact(terms[rule].floor) if rule in terms else None if rule.kind == "maximize" else 0
        )

    return scored.valid and all(
        own.cost == least(own.rule) for own in scored.rules if own.rule.kind != "hard"
    )
