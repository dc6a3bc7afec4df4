"""Narrows a conflict until a plan has been found without each of its rules, and asks what would mend it."""

from dataclasses import replace

from pickrule.dsl.model.model import Rule
from pickrule.engine.analysis.program import Analysis
from pickrule.engine.conflicts.subsets import MOST_ORDERS, Subsets
from pickrule.engine.diagnosis.attempts import Attempts
from pickrule.engine.diagnosis.remedies import changes_for
from pickrule.engine.outcome import Limits, Outcome, Progress


def explained(analysis: Analysis, outcome: Outcome, limits: Limits) -> Outcome:
    """Of one that is infeasible. What physics has in the conflict is taken as given."""
    limits.report(Progress("Looking for the rules in conflict"))
    attempts, model, proof = Attempts(analysis, limits), analysis.model, outcome
    needed: set[Rule] = set()
    untried = _rules_of(proof, analysis)
    while untried:
        rule, rules = untried.pop(), _rules_of(proof, analysis)
        found = attempts.at([other for other in rules if other is not rule])
        if found.is_infeasible:
            proof, untried = found, [other for other in untried if other in _rules_of(found, analysis)]
        elif found.plan:
            needed.add(rule)
    rules = _rules_of(proof, analysis)
    if rules and not (model.boxing or attempts.are_over or any(own.about for own in proof.conflict)):
        proof = _with_orders(analysis.with_rules(rules), proof, limits)
    limits.report(Progress("Looking for a change that would do"))
    conflict = tuple(
        sorted(proof.conflict, key=lambda own: rules.index(own.rule) if own.rule in rules else len(rules))
    )
    changes = changes_for(rules, attempts)
    return replace(outcome, conflict=conflict, why=proof.why, minimal=needed >= set(rules), changes=changes)


def _rules_of(proof: Outcome, analysis: Analysis) -> list[Rule]:
    named = {conflict.rule for conflict in proof.conflict}
    return [rule for rule in analysis.model.rules if rule in named]


def _with_orders(analysis: Analysis, proof: Outcome, limits: Limits) -> Outcome:
    """Among a few orders, those that are enough for the conflict, unless that is all."""
    keys = analysis.model.data.orders.keys
    if len(keys) > MOST_ORDERS or not (subsets := Subsets(analysis, limits)).apply:
        return proof
    few = subsets.fewest(list(range(len(keys))))
    about = tuple(keys[order] for order in few) if len(few) < len(keys) else ()
    return replace(proof, conflict=tuple(replace(own, about=about) for own in proof.conflict))
