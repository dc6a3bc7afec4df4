"""Generated rules that read times, pickers and an earlier plan, against exhaustive search."""

import random

from hypothesis import assume, given

from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.evaluate import Evaluator
from pickrule.engine.scorer import score
from pickrule.plans.changes import ids_of
from support import properties
from support.effort import examples
from support.exhaustive import all_plans, is_workable, optimum
from support.generated import load_fairly
from support.timed import timed_specs

ON_A_FLOOR = timed_specs(orders=2, floor=True) | timed_specs(orders=2, floor=True, stock=True, earlier=True)


def loaded(document):
    problem = load_fairly(document)
    assume(problem)
    return problem


def both_engines_are_exact(problem):
    properties.deltas_match_full_scores(problem, random.Random(1), moves=10)
    properties.cls_finds_the_optimum(problem)
    for listing in (True, False) if problem._model.floor else (True,):
        properties.cpsat_proves_the_optimum(problem, listing)


@examples(28)
@given(timed_specs())
def test_both_engines_find_the_best_pickers_and_starts(document):
    both_engines_are_exact(loaded(document))


@examples(18)
@given(timed_specs(earlier=True))
def test_and_so_they_do_after_an_earlier_plan(document):
    both_engines_are_exact(loaded(document))


@examples(12)
@given(ON_A_FLOOR)
def test_and_with_routes_and_stock(document):
    both_engines_are_exact(loaded(document))


@examples(12)
@given(timed_specs(orders=12, units=20) | timed_specs(orders=12, units=20, earlier=True))
def test_cls_keeps_its_books_in_longer_queues(document):
    properties.deltas_match_full_scores(loaded(document), random.Random(1), moves=8)


@examples(14)
@given(timed_specs(orders=2, ends=False))
def test_no_proof_about_an_open_ended_schedule_is_undone_by_later_starts(document):
    problem = loaded(document)
    horizon = problem._analysis.program(graded=True, by_batch=True).timeline.horizon.steps
    plan = problem.solve(engine="cpsat", moves=20_000_000, workers=1)
    if plan.status in ("optimal", "infeasible"):
        assert plan.objective == optimum(problem._model, steps=min(horizon + 6, 18))


@examples(15)
@given(timed_specs(orders=2) | timed_specs(orders=2, earlier=True))
def test_the_scorer_allows_just_what_pickers_can_do(document):
    model = loaded(document)._model
    for plan in all_plans(model):
        scored = score(model, plan)
        if not any(result.breaches for result in scored.physics if result.rule in model.physics.pins):
            assert scored.is_possible == is_workable(model, plan)


@examples(15)
@given(timed_specs(orders=5, earlier=True))
def test_an_order_has_moved_just_if_its_batch_has_another_id(document):
    model = loaded(document)._model
    order = e.Var(model.data.orders.row_type, "order")
    moved = model.earlier.moved(order, model.leave_out)
    for plan in all_plans(model, steps=0):
        ids, says = ids_of(model, plan), Evaluator(plan).value(moved)
        id_of = {member: ids[n] for n, members in enumerate(plan.members) for member in members}
        assert len(set(ids)) == len(ids)
        for n, home in enumerate(model.earlier.homes):
            assert says({order.serial: n}) == bool(home and home.id != id_of.get(n))
