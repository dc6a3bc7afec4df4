"""Branch and price: its proofs and bounds against exhaustive search and CP-SAT, and what it refuses."""

import random
from itertools import combinations
from unittest import mock

import numpy as np
import pytest
from hypothesis import assume, given

import pickrule
from pickrule.engine import portfolio
from pickrule.engine.analysis.margins import Load
from pickrule.engine.columns import cuts
from pickrule.engine.outcome import Unsuitable
from pickrule.engine.partition.bench import workshop_of
from pickrule.engine.partition.columns import Columns
from pickrule.engine.partition.floors import cheap_floors
from support.effort import examples
from support.enumerating import partitions
from support.exhaustive import optimum
from support.generated import load_fairly, specs
from support.priced import priced_spec, priced_specs, unaided
from support.properties import solved
from support.specs import ROOT, load_text, write

WAYS = [{}, {"finishes": False}, {"lists": False}]


def proves(problem, best):
    for way in WAYS:
        with unaided(**way):
            plan = solved(problem, engine="columns", moves=10**9, workers=1 + len(way))
        assert (plan.status, plan.objective, plan.bound) == (
            "infeasible" if best is None else "optimal",
            best,
            best,
        )


def test_a_rate_for_each_policy_prices_each_batch_on_its_own():
    for document in priced_spec(random.Random(316), 4, floor=True), priced_spec(random.Random(53620565), 8):
        assert solved(load_fairly(document), engine="columns", moves=10**9).status in (
            "optimal",
            "infeasible",
        )


@examples(25)
@given(priced_specs(orders=4) | priced_specs(orders=4, floor=True))
def test_it_proves_what_exhaustive_search_finds(document):
    problem = load_fairly(document)
    assume(problem)
    proves(problem, optimum(problem._model))


@examples(15)
@given(priced_specs(orders=8))
def test_and_what_cpsat_proves_where_it_must_cut_and_branch(document):
    problem = load_fairly(document)
    assume(problem)
    reference = solved(problem, engine="cpsat", moves=10**7, workers=1)
    assume(reference.status in ("optimal", "infeasible"))
    proves(problem, reference.objective)


@examples(30)
@given(specs() | specs(floor=True))
def test_with_any_rules_no_bound_is_above_the_optimum(document):
    problem = load_fairly(document)
    assume(problem)
    best = optimum(problem._model)
    with unaided(), mock.patch.multiple(portfolio, TINY=0, _FEW=0, _REFUTABLE=0):
        plan = solved(problem, moves=10**7, workers=1)
    assert plan.status not in ("optimal", "infeasible") or plan.objective == best
    assert all(
        bound is None or bound <= cost for bound, cost in zip(plan.bound or (), best or (), strict=False)
    )


def lines(orders, seed=1, keys=12):
    chance = random.Random(seed)
    rows = (f"O{n},T{chance.randrange(keys)},{chance.randint(1, 4)}" for n in range(orders) for _ in range(3))
    return "\n".join(["order,tray,quantity", *rows])


TRAYS = "rules: {size: {use: batch_size, with: {limit: 4}}, trays: {use: tray_visits}}"


def test_cheap_bounds_count_the_batches_that_each_tray_must_be_in():
    rows = "order,tray\n" + "".join(f"O{n},A\n" for n in range(9)) + "O0,B\nO1,B\n"
    assert cheap_floors(workshop_of(load_text(TRAYS, lines=rows)._analysis)) == [3 + 1]


def test_and_fill_batches_from_the_dearest_order_down():
    spec = TRAYS.replace("4", "2").replace("use: tray_visits", "for: batch, minimize: max(batch.lines.far)")
    problem = load_text(spec, lines="order,far\nA,9\nB,7\nC,5\nD,2\nE,1\n")
    assert cheap_floors(workshop_of(problem._analysis)) == [9 + 5 + 1]


def test_stopped_early_it_has_a_plan_and_a_bound_below_the_optimum():
    problem = load_text(TRAYS, lines=lines(30))
    hasty, full = (problem.solve(engine="columns", moves=moves) for moves in (30_000, 10**9))
    assert (hasty.status, full.status) == ("feasible", "optimal")
    assert 0 < hasty.bound[0] <= full.objective[0] <= hasty.objective[0]


@pytest.mark.parametrize("engine", ["auto", "columns"])
def test_a_budget_of_moves_repeats_the_plan_and_its_bound(engine):
    problem = load_text(TRAYS, lines=lines(40, keys=20))
    first, second = (problem.solve(engine=engine, moves=3_000_000, workers=2) for _ in range(2))
    assert (first.batches, first.bound) == (second.batches, second.bound)


def test_frozen_batches_stay_in_its_plans(tmp_path):
    spec = write(tmp_path, TRAYS, lines=lines(14))
    earlier = {"batches": [{"id": 1, "orders": ["O0", "O1"]}]}
    problem = pickrule.load(spec, earlier=earlier, keep=[1])
    proves(problem, problem.solve(engine="cpsat").objective)


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ("rules: {even: {minimize: 'max(count(b.lines) for b in batches)'}}", 'rule "even" looks at several'),
        (
            "schedule: {start: 08:00}\ndefine: {batch.duration: 60}\nrules: {late: {use: due_date}}",
            'rule "late" reads times',
        ),
    ],
)
def test_it_names_the_rule_that_is_in_the_way(rules, words):
    with pytest.raises(Unsuitable, match=words) as refusal:
        load_text(rules).solve(engine="columns")
    assert refusal.value.diagnostics[0].place.file.endswith("spec.yaml")


def test_and_the_stock_that_is():
    with pytest.raises(Unsuitable, match="where lines are picked"):
        pickrule.load(ROOT / "specs/scattered-stock/spec.yaml").solve(engine="columns")


@pytest.mark.parametrize("seed", range(4))
def test_every_cut_holds_in_every_plan_that_meets_the_load(seed):
    chance, orders = np.random.default_rng(seed), 7
    load = Load(chance.integers(2, 6, orders), 9)
    fitting = [
        own for n in (2, 3) for own in combinations(range(orders), n) if load.weights[list(own)].sum() <= 9
    ]
    used = Columns.of(fitting, [0] * len(fitting))
    amounts = chance.random(len(used)) ** 6
    amounts /= (used.matrix(orders).T @ amounts).mean()
    found = cuts.separate(used, np.minimum(amounts, 0.9), orders, [load], wide=True)
    assert found
    for plan in partitions(list(range(orders)), leave_out=False):
        if all(load.weights[batch].sum() <= load.most for batch in plan):
            counted = cuts.coefficients(found, Columns.of(plan, [0] * len(plan)).matrix(orders)).sum(axis=0)
            assert all(counted <= [cut.most for cut in found])
