"""The oracle itself: it meets every plan, once."""

import pytest
from hypothesis import assume, given, settings

from pickrule.engine.csp.plans import count_plans
from pickrule.engine.outcome import Unsuitable
from pickrule.engine.scorer import decisions_from
from pickrule.engine.sourcing import is_sound
from support.enumerating import all_takes, partitions
from support.exhaustive import all_plans
from support.generated import load_fairly, specs
from support.specs import load_text

FEW = "rules: {few: {minimize: count(batches)}}"


def many(orders):
    return "\n".join(["order", *map(str, range(orders))])


@pytest.mark.parametrize(
    ("spec", "orders", "count"),
    [
        (FEW, 5, 52),  # Bell numbers
        ("decide: {leave_out: true}\n" + FEW, 4, 52),
        ("tables: {lines: lines.csv, policies: [{policy: a}, {policy: b}]}\n" + FEW, 3, 2 + 3 * 4 + 8),
        ("schedule: {start: 0, end: 2, pickers: 2}\ndefine: {batch.duration: 1}\n" + FEW, 2, 6 + 36),
    ],
)
def test_it_has_as_many_plans_as_there_are(spec, orders, count):
    model = load_text(spec, lines=many(orders))._model
    assert (
        len(set(map(repr, all_plans(model)))) == len(list(all_plans(model))) == count_plans(model, 2) == count
    )


@settings(max_examples=8)
@given(specs(stock=True))
def test_and_every_way_to_draw_on_the_stock(document):
    problem = load_fairly(document)
    assume(problem)
    model = problem._model
    plans = (
        decisions_from(((batch,) for batch in batches), taken)
        for batches in partitions(list(range(model.data.orders.size)), model.leave_out)
        for taken in all_takes(model, batches)
    )
    expected = {repr((plan.members, plan.taken)) for plan in plans if is_sound(model.data, plan)}
    assert {repr((plan.members, plan.taken)) for plan in all_plans(model)} == expected


def test_it_proves_only_when_it_has_tried_all():
    problem = load_text(FEW, lines=many(5))
    assert [problem.solve(engine="csp", moves=moves).status for moves in (51, 52)] == ["feasible", "optimal"]


def test_it_refuses_a_spec_that_is_not_tiny():
    with pytest.raises(Unsuitable, match="more than 10,000,000"):
        load_text(FEW, lines=many(14)).solve(engine="csp")
