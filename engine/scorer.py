"""The exact scorer: the definition of what a plan costs, which every engine is held to."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, NamedTuple

from pickrule.dsl.exact import Number
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.decisions import Decisions
from pickrule.dsl.model.evaluate import DataFault, Evaluator, Scope
from pickrule.dsl.model.model import Model, Rule
from pickrule.engine.picking import with_geometry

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
    physics: tuple[RuleScore, ...] = ()
    clashes: tuple[tuple[int, int], ...] = ()  # batches that one picker would work at once
    off_step: tuple[int, ...] = ()  # batches whose start is no multiple of the step

    @property
    def is_possible(self) -> bool:
        return not (self.clashes or self.off_step or any(scored.breaches for scored in self.physics))

    @property
    def valid(self) -> bool:
        return self.is_possible and not any(scored.breaches for scored in self.rules)


class Draft(NamedTuple):
    """What is decided of one batch."""

    orders: Sequence[int]
    policy: int = 0
    picker: int = 0
    start: Number = 0


def decisions_from(
    batches: Iterable[Draft], taken: Sequence[int] = (), packings: Sequence[int] = ()
) -> Decisions:
    """The plan with these batches, in its one canonical order."""
    ordered = sorted(
        (sorted(orders), *rest) for orders, *rest in (Draft(*batch) for batch in batches) if orders
    )
    members, policies, pickers, starts = ([batch[n] for batch in ordered] for n in range(len(Draft._fields)))
    return Decisions(members, policies, taken, (), pickers, starts, packings=packings)  # type: ignore[arg-type]


def with_durations(model: Model, plan: Decisions) -> Decisions:
    """Rules read them only through a batch's finish."""
    return replace(plan, durations=model.durations(plan)) if model.schedule else plan


def score(model: Model, plan: Decisions) -> Score:
    plan = with_durations(model, with_geometry(model, plan))
    evaluator, schedule = Evaluator(plan), model.schedule
    rules = tuple(_score_rule(rule, evaluator) for rule in model.rules)
    costs = (
        sum(scored.cost for scored in rules if scored.rule.priority == level) for level in model.priorities
    )
    physics = tuple(_score_rule(rule, evaluator) for rule in model.physics.rules)
    off_step = (n for n, start in enumerate(plan.starts) if schedule and not schedule.is_on_a_step(start))
    return Score(rules, tuple(costs), physics, tuple(_clashes(model, plan)), tuple(off_step))


def _clashes(model: Model, plan: Decisions) -> Iterator[tuple[int, int]]:
    """Two frozen batches never clash: what has happened is not the plan's fault."""
    if model.schedule is None or model.schedule.pickers is None:
        return
    finishes = [start + max(length, 0) for start, length in zip(plan.starts, plan.durations, strict=True)]
    frozen = [model.earlier.holds(orders[0]) for orders in plan.members]
    at_work: dict[int, list[int]] = {}
    for n in sorted(range(len(finishes)), key=lambda n: (plan.starts[n], finishes[n])):
        others = [other for other in at_work.get(plan.pickers[n], ()) if finishes[other] > plan.starts[n]]
        yield from islice(((other, n) for other in others if not (frozen[other] and frozen[n])), 1)
        at_work[plan.pickers[n]] = [*others, n]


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
