"""Choosing an engine, and not trusting it."""

from dataclasses import replace

import pytest

from pickrule.dsl.model.decisions import Decisions
from pickrule.engine.cpsat import engine as cpsat
from pickrule.engine.solving import InternalError
from support.specs import load_text

SPEC = "rules: {size: {use: batch_size, with: {limit: 2}}, few: {minimize: count(batches)}}"


def many(orders):
    return "\n".join(["order", *map(str, range(orders))])


def test_auto_proves_tiny_specs_and_those_that_meet_a_cheap_bound():
    tiny, large = (load_text(SPEC, lines=many(orders)).solve(moves=200_000) for orders in (6, 100))
    assert (tiny.engine, tiny.status, tiny.objective) == ("cpsat", "optimal", (3,))
    assert (large.status, large.objective, large.bound) == ("optimal", (50,), (50,))


def test_auto_turns_to_a_proof_when_the_search_finds_nothing():
    rule = "apart: {for: 'a, b in pairs(batches)', hard: count(a.orders) != count(b.orders)}"
    problem = load_text(f"{SPEC[:-1]}, {rule}}}", lines=many(14))
    searched = problem.solve(engine="cls", moves=100_000)
    assert (searched.status, searched.batches, searched.objective) == ("unknown", (), None)
    assert any(rule.broken for rule in searched.rules)
    assert problem.solve(moves=5_000_000).status == "infeasible"


@pytest.mark.parametrize("engine", ["cls", "cpsat"])
def test_an_order_that_fits_no_batch_is_named(engine):
    plan = load_text("rules: {load: {use: capacity, with: {limit: 3, of: line.weight}}}").solve(engine=engine)
    assert (plan.status, plan.to_dict()["conflict"]) == ("infeasible", [{"rule": "load", "about": ["C"]}])


def test_an_order_that_another_can_rescue_is_not_given_up():
    spec = "rules: {load: {use: capacity, with: {limit: 3, of: line.lift}}}"
    assert load_text(spec, lines="order,lift\nA,5\nB,-4\n").solve().batches[0].orders == ("A", "B")


@pytest.mark.parametrize(
    ("plan", "words"),
    [([[0, 1, 2, 3]], 'breaks rule "size"'), ([[0, 1], [2], [3]], 'scored rule "few" as 2, not 3')],
)
def test_an_engine_that_disagrees_with_the_scorer_is_caught(monkeypatch, plan, words):
    honest = cpsat.solve
    monkeypatch.setattr(
        cpsat, "solve", lambda *args: replace(honest(*args), plan=Decisions(plan, [0] * len(plan)))
    )
    with pytest.raises(InternalError, match=words):
        load_text(SPEC).solve(engine="cpsat")
