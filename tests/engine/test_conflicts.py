"""Why no plan exists. Exhaustive search confirms each conflict."""

import random
from dataclasses import replace
from unittest import mock

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from pickrule.engine import solving
from pickrule.engine.conflicts.hopeless import certain_conflict
from support.effort import examples
from support.exhaustive import optimum
from support.generated import RuleWriter, load_fairly, random_spec
from support.priced import LIMITS, OF_THE_PLAN
from support.specs import load_text

TIGHT = [
    *({"for": "batch", "hard": limit} for limit in LIMITS),
    *(rule for rule in OF_THE_PLAN if "hard" in rule),
    {"for": "batch", "hard": "count(batch.orders) <= 2"},
    {"for": "batch", "hard": "batch.load <= 6"},
    {"for": "batch", "hard": "count(distinct(batch.orders.colour)) <= 1"},
    {"for": "a, b in pairs(orders)", "where": "a.rush and b.rush", "hard": "a.batch == b.batch"},
    {"hard": "count(batches) <= 2"},
    {"hard": "count(batches) <= 1"},
]


def tight_spec(seed):
    chance = random.Random(seed)
    document = random_spec(chance, orders=chance.randint(3, 4))
    own = RuleWriter(chance, "policies" in document["tables"], False, False).condition(
        (("batch", "batch"),), 1
    )
    rules = chance.sample([*TIGHT, *[{"for": "batch", "hard": own}] * 3], 4)
    return document | {"rules": {f"rule {n}": rule for n, rule in enumerate(rules)}, "decide": {}}


def has_plan(problem, names):
    rules = tuple(rule for rule in problem._model.rules if rule.name in names)
    return optimum(replace(problem._model, rules=rules)) is not None


@examples(40)
@given(st.integers(0, 2**32).map(tight_spec))
def test_a_conflict_has_no_plan_but_has_one_without_any_of_its_rules(document):
    problem = load_fairly(document)
    assume(problem)
    analysis, is_feasible = problem._analysis, has_plan(problem, document["rules"])
    for proof in certain_conflict(analysis.program(graded=True, by_batch=True)), solving._by_totals(analysis):
        assert proof is None or not has_plan(problem, {own.rule.name for own in proof.conflict})
    assume(not is_feasible)
    plan = problem.solve(time_limit=60, workers=1)
    names = {own.rule for own in plan.conflict}
    assert (plan.status, plan.diagnosis.minimal, has_plan(problem, names)) == ("infeasible", True, False)
    assert all(has_plan(problem, names - {name}) for name in names)


def wave(orders):
    return "\n".join(["order,customer,zone", *(f"{n},{min(n, orders - 2)},{n % 2}" for n in range(orders))])


def test_totals_refute_a_large_spec_and_the_smallest_changes_are_found():
    rules = "size: {use: batch_size, with: {limit: 4}}, cap: {use: max_batches, with: {limit: 20}}"
    with mock.patch("pickrule.engine.cpsat.engine.solve", side_effect=AssertionError):
        plan = load_text(f"rules: {{{rules}, zones: {{use: one_zone}}}}", lines=wave(120)).solve(
            moves=300_000
        )
    assert [own.rule for own in plan.conflict] == ["size", "cap"]
    assert [(own.rule, own.limit, own.smallest) for own in plan.diagnosis.changes] == [
        ("size", 6, True),
        ("cap", 30, True),
    ]


def test_a_few_orders_among_many_are_named():
    rules = "size: {use: batch_size, with: {limit: 4}}, zones: {use: one_zone}, own: {use: keep_together}"
    plan = load_text(f"rules: {{{rules}}}", lines=wave(120)).solve(moves=2_000_000)
    assert [(own.rule, own.about) for own in plan.conflict] == [
        (name, ("118", "119")) for name in ("zones", "own")
    ]


@pytest.mark.parametrize("template", ["batch_size", "max_batches"])
def test_a_limit_of_0_is_said_to_mean_0(template):
    plan = load_text(f"rules: {{own: {{use: {template}, with: {{limit: 0}}}}}}").solve()
    assert plan.diagnosis.changes[0].change == 'a limit of 1 (0 does not mean "no limit")'
