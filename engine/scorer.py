"""The exact scorer: the definition of what a plan costs, which every engine is held to."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from pickrule.dsl import expressions as e
from pickrule.dsl.evaluate import DataFault, Decisions, Evaluator, Scope
from pickrule.dsl.exact import Number
from pickrule.dsl.model import Model, Rule

_BREACHES_KEPT = 20


@dataclass(frozen=True)
class Breach:
    """An instance of a hard rule that does not hold."""

    about: tuple[tuple[e.Var, Any], ...]  # the instance's loop variables
    violation: Number


@dataclass(frozen=True)
class RuleScore:
    rule: Rule
    value: Number  # the total violation, or the total of what is minimized or maximized
    cost: Number
    breaches: tuple[Breach, ...] = ()  # the first few


@dataclass(frozen=True)
class Score:
    rules: tuple[RuleScore, ...]
    objective: tuple[Number, ...]

    @property
    def valid(self) -> bool:
        return not any(scored.breaches for scored in self.rules)


def decisions_from(batches: Iterable[tuple[Iterable[int], int]], taken: Sequence[int] = ()) -> Decisions:
    """The plan with these (orders, policy) batches, in its one canonical order."""
    ordered = sorted((sorted(orders), policy) for orders, policy in batches)
    return Decisions(
        [orders for orders, _ in ordered if orders], [policy for orders, policy in ordered if orders], taken
    )


def score(model: Model, plan: Decisions) -> Score:
    evaluator = Evaluator(plan)
    rules = tuple(_score_rule(rule, evaluator) for rule in model.rules)
    costs = (
        sum(scored.cost for scored in rules if scored.rule.priority == level) for level in model.priorities
    )
    return Score(rules, tuple(costs))


def _score_rule(rule: Rule, evaluator: Evaluator) -> RuleScore:
    value: Number = 0
    cost: Number = 0
    for amount, weight in _instances(rule, evaluator, {}):
        value += amount
        cost += amount * weight
    if rule.kind == "hard":
        return RuleScore(
            rule, value, 0, tuple(islice(breaches(rule, evaluator), _BREACHES_KEPT if value else 0))
        )
    return RuleScore(rule, value, -cost if rule.kind == "maximize" else cost)


def breaches(rule: Rule, evaluator: Evaluator) -> Iterator[Breach]:
    variables = [clause.var for clause in rule.clauses if isinstance(clause, e.For)]
    scope: Scope = {}
    for amount, _ in _instances(rule, evaluator, scope):
        if amount:
            yield Breach(tuple((var, scope[var.serial]) for var in variables), amount)


def _instances(rule: Rule, evaluator: Evaluator, scope: Scope) -> Iterator[tuple[Number, Number]]:
    """The amount and weight of each instance, with `scope` set to it."""
    amount, weight = evaluator.value(rule.amount), evaluator.value(rule.weight or e.ONE)
    try:
        yield from evaluator.each(rule.clauses, lambda at: (amount(at), weight(at)))(scope)
    except DataFault as fault:
        raise fault.as_error() from None


def durations(model: Model, plan: Decisions) -> Sequence[Number] | None:
    """Each batch's `batch.duration`, if the spec defines it."""
    if model.duration is None:
        return None
    batch, expr = model.duration
    duration = Evaluator(plan).value(e.Attempt(expr.type, expr, guarded=True))
    return [duration({batch.serial: n}) for n in range(len(plan.members))]
