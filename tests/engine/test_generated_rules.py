"""Rules and data are both generated. The exact scorer and exhaustive search say what is right."""

import random
from unittest import mock

import pytest
from hypothesis import assume, given

from pickrule.engine.analysis import ranges
from pickrule.engine.analysis.monotone import only_worsens
from pickrule.engine.routing.routes import routed
from pickrule.engine.scorer import decisions_from, score
from support import properties
from support.effort import examples
from support.exhaustive import all_plans
from support.generated import load_fairly, specs

ON_A_FLOOR = specs(floor=True) | specs(floor=True, stock=True) | specs(stock=True)


def loaded(document):
    problem = load_fairly(document)
    assume(problem)
    return problem


@examples(50)
@given(specs())
def test_each_cls_delta_equals_a_full_score(document):
    properties.deltas_match_full_scores(loaded(document), random.Random(1))


@examples(15)
@given(specs(orders=14, rules=1))
def test_cls_keeps_its_books_in_larger_plans(document):
    properties.deltas_match_full_scores(loaded(document), random.Random(1), moves=8)


@examples(50)
@given(specs())
def test_cls_finds_what_exhaustive_search_finds(document):
    properties.cls_finds_the_optimum(loaded(document))


@examples(100)
@given(specs())
def test_cpsat_proves_what_exhaustive_search_finds(document):
    properties.cpsat_proves_the_optimum(loaded(document), listing=True)


@examples(100)
@given(specs())
def test_so_does_its_assignment_model(document):
    properties.cpsat_proves_the_optimum(loaded(document), listing=False)


@examples(40)
@given(ON_A_FLOOR)
def test_cls_is_exact_with_routes_and_stock(document):
    problem = loaded(document)
    properties.deltas_match_full_scores(problem, random.Random(1))
    properties.cls_finds_the_optimum(problem)


@pytest.mark.parametrize("listing", [True, False, "short"])
@examples(30)
@given(ON_A_FLOOR)
def test_cpsat_is_exact_with_routes_and_stock(listing, document):
    problem = loaded(document)
    assume(listing or problem._model.data.orders.size <= 4)
    properties.cpsat_proves_the_optimum(problem, listing)


@examples(120)
@given(specs(orders=4) | specs(orders=4, floor=True))
def test_a_rule_said_to_only_worsen_is_never_mended_by_another_order(document):
    problem = loaded(document)
    for graded in (True, False):
        program = problem._analysis.program(graded, by_batch=True)
        for n, term in enumerate(program.terms):
            if only_worsens(term, program):
                plans = [routed(program.model, decisions_from([(range(size), 0)])) for size in range(1, 5)]
                grown = [score(program.model, plan) for plan in plans]
                broken = [bool(result.rules[n].breaches) for result in grown]
                assert broken == sorted(broken)


@examples(100)
@given(specs() | ON_A_FLOOR)
def test_every_plan_lies_within_the_ranges(document):
    with mock.patch.object(ranges, "_WIDE", 0):
        program = loaded(document)._analysis.program(graded=True, by_batch=True)
    for plan in all_plans(program.model):
        own = program.terms[: len(program.model.rules)]  # stock adds one, which is no rule of the spec
        for term, result in zip(own, score(program.model, plan).rules, strict=True):
            amount = result.value if term.rule.kind == "hard" else result.cost
            assert term.floor <= amount * term.scale <= term.ceiling
