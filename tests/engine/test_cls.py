"""The local search: what it compiles, and how it copes at sizes past exhaustive search."""

import random
from concurrent.futures import ThreadPoolExecutor

import pytest

from pickrule.dsl import cache
from pickrule.engine.analysis import loops
from pickrule.engine.cls.engine import assemble
from pickrule.engine.generate.functions import generate
from pickrule.engine.native.machine import Native
from pickrule.engine.outcome import Limits
from support import properties
from support.specs import load_text


def day(orders, trays, seed=1, decimals=0):
    chance = random.Random(seed)
    rows = [
        f"O{n},T{chance.randrange(trays)},{round(chance.uniform(1, 9), decimals)},C{n // 3}"
        for n in range(orders)
        for _ in range(chance.randint(1, 4))
    ]
    return "\n".join(["order,tray,weight,customer", *rows])


def generated(text, **files):
    return generate(load_text(text, **files)._analysis.program(graded=True, by_batch=True))


def native(code):
    return Native(code.source, code.symbols.kinds)


RULES = """
    rules:
      size: {use: batch_size, with: {limit: %s}}
      load: {use: capacity, with: {limit: %s, of: line.weight}, as: soft, weight: %s}
      trays: {use: tray_visits, priority: %s}
      mismatch: {use: mismatch, with: {of: line.tray}}
      named: {for: batch, soft: '"%s" in batch.lines.tray implies mean(batch.lines.weight) > 2'}
      together: {for: "a, b in pairs(orders)", where: a.customer == b.customer, soft: a.batch == b.batch}
"""


def test_new_numbers_and_new_data_compile_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("PICKRULE_CACHE", str(tmp_path))
    first = generated(RULES % (4, 30, 1, 0, "T1"), lines=day(10, 5))
    second = generated(RULES % (6.5, 1, 0.001, 3, "T2"), lines=day(300, 200, seed=2, decimals=3))
    assert first.source == second.source
    assert [native(code).was_compiled for code in (first, second)] == [True, False]


@pytest.mark.parametrize("timed", [False, True])
def test_orders_that_must_stay_together_are_so_from_the_first_plan(timed):
    lines = "order,customer,tray\n" + "".join(f"{n},{n % 250},{n * n % 37}\n" for n in range(600))
    rules = "size: {use: batch_size, with: {limit: 8}}, own: {use: keep_together}, trays: {use: tray_visits}"
    times = "schedule: {pickers: 3}\ndefine: {batch.duration: 60}\n" * timed
    plan = load_text(f"{times}rules: {{{rules}}}", lines=lines).solve(engine="cls", moves=1, workers=1)
    assert plan.valid
    assert len(plan.batches) < 150


def test_a_damaged_or_unusable_cache_costs_only_time(tmp_path, monkeypatch):
    monkeypatch.setenv("PICKRULE_CACHE", str(tmp_path))
    code = generated("rules: {r: {minimize: count(batches)}}")
    native(code)
    (stored,) = (cache.folder() / "rules").iterdir()
    stored.write_bytes(stored.read_bytes()[:-9])
    assert [native(code).was_compiled for _ in range(2)] == [True, False]
    monkeypatch.setenv("PICKRULE_CACHE", str(stored))  # a file, where a folder is needed
    assert native(code).address("peek")


def test_nothing_of_the_users_reaches_the_source():
    code = generated(
        """
        rules:
          "zebra\\nimport os": {for: batch, soft: 'sum(n.okapi == "zebra" for n in batch.lines) <= 98765'}
        """,
        lines="order,okapi\nzebra,zebra\n",
    )
    assert not any(word in code.source for word in ("zebra", "okapi", "import", "98765"))


@pytest.mark.parametrize("trays", [5, 64, 65, 300, 3000])
@pytest.mark.parametrize("most_cells", [loops.MOST_CELLS, 0])
def test_every_way_of_counting_keys_agrees_with_the_scorer(trays, most_cells, monkeypatch):
    monkeypatch.setattr(loops, "MOST_CELLS", most_cells)
    problem = load_text(RULES % (4, 30, 1, 0, "T1"), lines=day(max(40, trays // 12), trays))
    properties.deltas_match_full_scores(problem, random.Random(1), moves=6)


TRAYS = """
    rules:
      size: {use: batch_size, with: {limit: 6}}
      few: {use: max_batches, with: {limit: ceil(count(orders) / 6)}}
      trays: {use: tray_visits}
"""


@pytest.mark.parametrize("orders", [60, 600])
def test_a_budget_of_moves_repeats_exactly(orders):
    problem = load_text(TRAYS, lines=day(orders, 40))
    first, again, other = (
        problem.solve(engine="cls", moves=400_000, workers=2, seed=seed) for seed in (1, 1, 2)
    )
    assert first.batches == again.batches != other.batches
    assert 399_000 <= first.stats["moves"] == again.stats["moves"] < 440_000


@pytest.mark.parametrize("workers", [1, 2, 5])
def test_it_finds_batches_that_were_planted(workers):
    """Each six orders share three trays that no others need, so three visits for each batch is the least."""
    chance = random.Random(1)
    orders = chance.sample(range(600), 600)
    rows = [f"O{n},T{n // 6}-{tray}" for n in orders for tray in range(3) if tray != n % 3]
    plan = load_text(TRAYS, lines="\n".join(["order,tray", *rows])).solve(
        engine="cls", moves=10**6, workers=workers
    )
    assert plan.objective == (300,)


def test_it_repairs_its_way_to_a_tight_packing():
    chance = random.Random(1)
    cuts = [sorted(chance.sample(range(1, 100), 3)) for _ in range(15)]
    weights = [high - low for cut in cuts for low, high in zip([0, *cut], [*cut, 100], strict=True)]
    lines = "\n".join(
        ["order,quantity", *(f"O{n},{w}" for n, w in enumerate(chance.sample(weights, len(weights))))]
    )
    spec = "rules: {load: {use: capacity, with: {limit: 100}}, few: {use: max_batches, with: {limit: 15}}}"
    assert len(load_text(spec, lines=lines).solve(engine="cls", moves=20_000_000, workers=2).batches) == 15


def test_threads_that_share_a_run_keep_policies_and_left_out_orders_straight():
    plan = load_text(
        """
        tables:
          lines: lines.csv
          policies: [{policy: small, slots: 3, cost: 1}, {policy: large, slots: 8, cost: 4}]
        decide: {leave_out: true}
        rules:
          size: {use: batch_size, with: {limit: batch.policy.slots}}
          large: {for: policy, where: policy == "large", hard: count(policy.batches) <= 20}
          few: {use: max_batches, with: {limit: 90}}
          waiting: {for: order, soft: order.planned, priority: 1}
          trays: {use: tray_visits}
          spread:
            for: c in distinct(orders.customer)
            minimize: count(distinct(o.batch for o in orders if o.customer == c))
        """,
        lines=day(500, 30),
    ).solve(engine="cls", moves=3_000_000, workers=2)
    assert len(plan.left_out) == 500 - 20 * 8 - 70 * 3


def test_it_claims_an_optimum_only_at_a_floor_that_no_plan_can_pass():
    free = load_text("rules: {r: {for: batch, soft: count(batch.orders) >= 2}}").solve(
        engine="cls", moves=10_000
    )
    paid = load_text("rules: {r: {minimize: count(batches)}}").solve(engine="cls", moves=10_000)
    assert (free.status, free.objective, free.bound) == ("optimal", (0,), (0,))
    assert (paid.status, paid.objective, paid.bound) == ("feasible", (1,), (None,))


def test_a_cached_kernel_is_not_announced():
    program = load_text(TRAYS, lines=day(9, 3))._analysis.program(graded=True, by_batch=True)
    announced = []
    with ThreadPoolExecutor(1) as threads:
        assemble(program, Limits(0), threads)
        assemble(program, Limits(0, announce=announced.append), threads)
    assert announced == []
