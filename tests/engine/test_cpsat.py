import itertools
import math

import pytest
from ortools.sat.python import cp_model

import pickrule
from pickrule.dsl.exact import divide_rounding
from pickrule.engine.cpsat import sizing
from pickrule.engine.cpsat.builder import Builder
from pickrule.engine.partition.listing import list_all
from support.specs import load_text


def day(orders):
    return "\n".join(["order,tray", *(f"O{n},{n * step % 23}" for n in range(orders) for step in (3, 7, 11))])


@pytest.mark.parametrize("rounding", [False, True])
def test_division_follows_the_language_for_every_sign(rounding):
    build, cases = Builder(), []
    for top, bottom in itertools.product(range(-7, 8), range(-4, 5)):
        a, b = build.new(-7, 7), build.new(-4, 4)
        build.require_between(a, top, top)
        build.require_between(b, bottom, bottom)
        wanted = 0 if not bottom else divide_rounding(top, bottom) if rounding else top // bottom
        cases += [(build.divide(x, y, rounding), wanted) for x, y in ((a, b), (a, bottom), (top, b))]
    solver = cp_model.CpSolver()
    assert solver.solve(build.model) == cp_model.OPTIMAL
    assert [solver.value(build.expression(found)) for found, _ in cases] == [wanted for _, wanted in cases]


def test_priorities_are_settled_in_turn():
    plan = load_text("""
        rules:
          mixed: {for: batch, soft: count(distinct(batch.orders.carrier)) <= 1, priority: 2, weight: 0.001}
          few: {minimize: count(batches), priority: 1}
          many: {maximize: count(batches), weight: 1000}
    """).solve(engine="cpsat")
    assert (plan.status, plan.objective, plan.bound) == ("optimal", (0, 3, -3000), (0, 3, -3000))


def test_an_unfinished_proof_gives_a_bound_and_no_claim():
    spec = """
        rules:
          size: {use: batch_size, with: {limit: 8}}
          few: {use: max_batches, with: {limit: 6}}
          trays: {use: tray_visits}
    """
    plan = load_text(spec, lines=day(48)).solve(engine="cpsat", moves=5_000_000, workers=1)
    assert plan.status == "feasible"
    assert 0 <= plan.bound[0] < plan.objective[0]


def test_a_conflict_leaves_out_the_rules_that_play_no_part():
    plan = load_text("""
        rules:
          size: {use: batch_size, with: {limit: 3}}
          load: {use: capacity, with: {limit: 100}}
          one: {use: max_batches, with: {limit: 1}}
    """).solve(engine="cpsat")
    assert (plan.status, [conflict.rule for conflict in plan.conflict]) == ("infeasible", ["size", "one"])


def test_a_model_too_large_is_refused_before_it_is_built(monkeypatch):
    problem = load_text("rules: {trays: {use: tray_visits}}", lines=day(3000))
    monkeypatch.setattr(Builder, "new", lambda *_: pytest.fail("a variable was made"))
    with pytest.raises(pickrule.InputError, match="--engine cls"):
        problem.solve(engine="cpsat")


@pytest.mark.parametrize(
    ("condition", "most"),
    [("count(batches) <= 4.5", 4), ("count(batches) in [2, 7]", 7), ("count(batches) >= 3", 9), ("true", 9)],
)
def test_only_a_rule_limits_the_number_of_slots(condition, most):
    problem = load_text(f"rules:\n  r:\n    hard: {condition}", lines=day(9))
    assert sizing.most_batches(problem._analysis.program(graded=False, by_batch=False)) == most


@pytest.mark.parametrize(
    ("condition", "sizes"), [("<= 2", [1, 2]), (">= 2", range(2, 7)), ("!= 2", [1, 3, 4, 5, 6])]
)
def test_batches_are_pruned_only_by_rules_that_more_orders_cannot_mend(condition, sizes):
    problem = load_text(f"rules: {{r: {{for: batch, hard: count(batch.orders) {condition}}}}}", lines=day(6))
    columns = list_all(problem._analysis.program(graded=False, by_batch=True), lambda: True).columns
    assert len(columns) == sum(math.comb(6, size) for size in sizes)


def test_a_mean_of_dates_does_not_make_a_sound_model_infeasible():
    """Unshifted, its variables lie near -1.8e15, and the solver refutes the model."""
    problem = load_text(
        """
        tables:
          lines: lines.csv
          policies: [{policy: small, colour: red}, {policy: large, colour: blue}]
          colours: [{colour: red, rate: 1}, {colour: green, rate: 0}, {colour: blue, rate: 2}]
        decide: {leave_out: true}
        rules:
          odd:
            for: c in distinct(b.policy.colour for b in orders["B"].batch.policy.batches) for o in orders
            where: >
              min(sum(x.colour == b.batch.policy.colour for x in b.batch.orders)
              for a, b in pairs(x for x in orders if x.colour == c),
              default=colours[o.batch.policy.colour].rate)
              == mean(o.batch.orders.day) - 2026-03-02
            soft: not (o.batch != o.batch)
        """,
        lines="order,colour,day\nA,blue,2026-03-02 00:00:02\nB,green,2026-03-02\n"
        "C,blue,2026-03-02 00:00:02\nD,blue,2026-03-02\n",
    )
    plan = problem.solve(engine="cpsat", workers=1)
    assert (plan.status, plan.objective) == ("optimal", (0,))
