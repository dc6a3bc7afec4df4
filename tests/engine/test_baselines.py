"""The papers' methods: what each does on cases small enough to work by hand, and that none hides a breach."""

import time

import pytest
from hypothesis import assume, given

import pickrule
from pickrule.engine.baselines import completing
from pickrule.engine.baselines.history import History
from pickrule.engine.baselines.partial import edges_needed
from pickrule.engine.outcome import Limits, Unsuitable
from support.effort import examples
from support.generated import load_fairly, specs
from support.properties import solved
from support.specs import ROOT, load_text, plan_of, write
from support.timed import timed_specs

PAIRS = "rules: {size: {use: batch_size, with: {limit: 2}}, trays: {use: tray_visits}}"


def batches(plan):
    return sorted("".join(batch.orders) for batch in plan.batches)


@pytest.mark.parametrize(
    ("header", "expected", "by"),
    [
        ("Due", ["AD", "BC", "E"], "due"),
        ("Arrival", ["AD", "BC", "E"], "arrival"),
        ("x", ["AB", "CD", "E"], None),
    ],
)
def test_fifo_goes_by_due_date_else_by_arrival_and_takes_blanks_last(header, expected, by):
    problem = load_text(
        PAIRS, lines=f"order,tray,{header}\nA,1,09:00\nB,2,11:00\nC,1,10:00\nD,2,08:00\nE,3,\n"
    )
    plan = problem.solve(engine="fifo")
    assert batches(plan) == expected
    best = problem.solve()
    assert (best.objective, best.fifo.objective, best.fifo.by) == ((3,), plan.objective, by)


def test_fifo_takes_the_cheapest_policy_that_is_left_and_lets_the_rest_wait():
    problem = load_text(
        """
        tables: {lines: lines.csv, policies: carts.csv}
        decide: {leave_out: true}
        rules:
          size: {use: capacity, with: {limit: batch.policy.room}}
          one of each: {for: policy, hard: count(policy.batches) <= 1}
          cost: {for: batch, minimize: batch.policy.room}
        """,
        lines="order,quantity\nA,1\nB,9\nC,2\nD,1\nE,1\n",
        carts="policy,room\nsmall,1\nlarge,3\n",
    )
    plan = problem.solve(engine="fifo")
    assert [(batch.orders, batch.policy) for batch in plan.batches] == [
        (("A", "C"), "large"),
        (("D",), "small"),
    ]
    assert plan.left_out == ("B", "E")


def test_fifo_says_which_rule_across_batches_it_breaks():
    together = ', mates: {hard: \'orders["A"].batch == orders["C"].batch\'}}'
    problem = load_text(PAIRS[:-1] + together, lines="order,tray\nA,1\nB,2\nC,1\n")
    plan = problem.solve(engine="fifo")
    assert (plan.status, [rule.name for rule in plan.rules if rule.broken]) == ("unknown", ["mates"])
    assert problem.solve().fifo.broken == ("mates",)


def test_fifo_waits_for_a_release_and_parts_orders_whose_windows_do_not_meet():
    problem = load_text(
        "schedule: {start: 08:00}\ndefine: {batch.duration: 10 min}\nrules: {w: {use: time_window}}",
        lines="order,release,due\nA,08:00,08:30\nB,09:00,10:00\n",
    )
    assert [batch.start for batch in problem.solve(engine="fifo").batches] == ["08:00:00", "09:00:00"]


def test_cw1_never_joins_two_routes_and_cw2_does():
    trays = {"A": "1234", "B": "1234", "C": "567", "D": "1567"}
    rows = "order,tray\n" + "".join(f"{order},{tray}\n" for order, own in trays.items() for tray in own)
    problem = load_text(PAIRS.replace("2", "4"), lines=rows)
    found = {
        engine: batches(problem.solve(engine=engine)) for engine in ("savings-cw1", "savings-cw2", "savings")
    }
    assert found == {"savings-cw1": ["AB", "CD"], "savings-cw2": ["ABCD"], "savings": ["ABCD"]}


@pytest.mark.parametrize("engine", ["savings-cw1", "savings-cw2"])
def test_savings_takes_a_loss_only_to_meet_a_limit_on_batches(engine):
    spec = "rules: {odd: {use: mismatch}, few: {use: max_batches, with: {limit: LIMIT}}}"
    rows = "order,aisle\nA,1\nB,2\nC,3\n"
    plans = [load_text(spec.replace("LIMIT", limit), lines=rows).solve(engine=engine) for limit in "32"]
    assert [len(plan.batches) for plan in plans] == [3, 2]


def test_the_classic_search_repairs_a_random_start_and_beats_fifo():
    problem = pickrule.load(ROOT / "specs/aisle-mismatch/spec.yaml")
    plan, again = (problem.solve(engine="cls-classic", moves=200_000) for _ in range(2))
    assert plan.valid
    assert plan.objective < plan.fifo.objective
    assert plan.batches == again.batches


def test_its_history_fixes_what_trials_agree_on_for_a_while():
    history = History()
    for _ in range(5):
        history.record((0, 1), chosen=True, advantage=4)
        history.record((2, 1), chosen=False, advantage=-4)
        history.record((3, 1), chosen=True, advantage=-4)
    assert [fixed for _ in range(100) for fixed in history.advance()] == [(0, 1)]
    free = [history.lets_move(*variable) for variable in ((0, 5), (2, 1), (2, 5), (3, 1))]
    assert free == [False, False, True, True]
    assert not any(history.advance() for _ in range(100))
    assert history.lets_move(0, 5)


GRID = """
params: {routing: optimal}
layout:
  {type: aisles, aisles: 4, aisle_spacing: 3, cross_aisles: [0, 10, 25, 30],
   depot: {x: 4, y: 0}, routing: routing}
rules: {size: {use: batch_size, with: {limit: 2}}, cost: {use: TEMPLATE}}
"""
SPOTS = "order,location,aisle,position\n"
SPOTS += "A,a,1,5\nA,b,4,27\nB,c,1,6\nB,d,4,28\nC,e,3,12\nD,f,3,20\nE,g,2,1\nF,h,2,9\n"


def test_the_estimate_is_subaisles_plus_span_plus_depth_and_the_model_agrees():
    problem = load_text(GRID.replace("TEMPLATE", "distance_estimate"), lines=SPOTS)
    by_hand = (10 + 5 + 15) + 2 * 9 + 25, 10 + 5 + 2 * 9 + 25, 15 + 10 + 2 * 3 + 10, 10 + 2 * 1
    assert problem.check(plan_of("AC", "B", "DE", "F")).objective == (sum(by_hand),)
    needs = edges_needed(problem._model)
    assert sum((needs[0] | needs[2]).values()) == by_hand[0]


@pytest.mark.parametrize("routing", ["optimal", "traversal"])
def test_partial_batches_on_the_estimate_and_then_routes(tmp_path, routing):
    spec = write(tmp_path, GRID.replace("TEMPLATE", "walking_distance"), lines=SPOTS)
    problem = pickrule.load(spec, params={"routing": routing})
    plan = problem.solve(engine="partial")
    assert batches(plan) == ["AB", "CD", "EF"]
    assert plan.objective == problem.check(plan_of("AB", "CD", "EF")).objective


@pytest.mark.parametrize(("left", "needed", "kept"), [(100, 10, 10), (100, 500, 75), (-5, 10, 0)])
def test_batching_leaves_time_to_complete_the_plan(monkeypatch, left, needed, kept):
    now = time.monotonic()
    monkeypatch.setattr(time, "monotonic", lambda: now)
    monkeypatch.setattr(completing, "seconds_to_complete", lambda model: needed)
    limits = Limits(now + left)
    early = completing.for_batching(None, limits)
    assert limits.deadline - early.deadline == pytest.approx(kept)
    assert early.stop is limits.stop


@examples(16)
@given(specs() | specs(floor=True, stock=True) | timed_specs(earlier=True) | timed_specs(floor=True))
def test_each_plan_is_valid_or_says_what_it_breaks(document):
    problem = load_fairly(document)
    assume(problem)
    for engine in ("fifo", "savings", "cls-classic", "partial"):
        try:
            plan = solved(problem, engine=engine, moves=5000)
        except Unsuitable:
            assert engine == "partial"
            continue
        if plan.valid:
            assert problem.check(plan).objective == plan.objective
        else:
            assert plan.conflict or plan.faults or any(rule.broken for rule in plan.rules)
