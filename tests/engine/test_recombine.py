"""Set partitioning inside the local search, under rules that it has no price for."""

import random

import pytest

from pickrule.engine.cls import recombine
from pickrule.engine.cls.chain import Chain
from pickrule.engine.cls.diving import Diving
from support.specs import load_document

ORDERS, MOVES = 48, 12_000_000

ADDED = {
    "nothing": {},
    "a rule across batches": {
        "rules": {
            "together": {
                "for": "a, b in pairs(orders)",
                "where": "a.customer == b.customer and a.customer < 6",
                "hard": "a.batch == b.batch",
            },
            "balance": {"minimize": "max(batches.distance) - min(batches.distance)"},
        }
    },
    "orders that wait": {
        "decide": {"leave_out": True},
        "rules": {
            "few": {"use": "max_batches", "with": {"limit": 7}},
            "waiting": {"for": "order", "soft": "order.planned", "weight": 70},
        },
    },
    "policies and priorities": {
        "tables": {"policies": [{"policy": "small", "units": 14}, {"policy": "large", "units": 30}]},
        "rules": {
            "load": {"use": "capacity", "with": {"limit": "batch.policy.units"}},
            "large": {
                "for": "policy",
                "where": 'policy == "large"',
                "soft": "count(policy.batches) <= 4",
                "priority": 1,
            },
        },
    },
}


def wave(added):
    chance = random.Random(1)
    spots = [
        (order, chance.randint(1, 10), chance.randint(1, 29))
        for order in range(ORDERS)
        for _ in range(chance.randint(2, 8))
    ]
    lines = [
        {"order": f"O{order}", "customer": order // 2, "location": f"{x}-{y}", "aisle": x, "position": y}
        for order, x, y in spots
    ]
    document = {
        "pickrule": 1,
        "tables": {"lines": lines},
        "layout": {
            "type": "aisles",
            "aisles": 10,
            "aisle_spacing": 4,
            "cross_aisles": [0, 30],
            "routing": "s_shape",
        },
        "rules": {"load": {"use": "capacity", "with": {"limit": 24}}, "walking": {"use": "walking_distance"}},
    }
    return load_document(document | {key: document.get(key, {}) | value for key, value in added.items()})


@pytest.fixture
def runs(monkeypatch):
    """What each dive and each chain returned."""
    results = {Diving: [], Chain: []}

    def watched(kind, run):
        def recorded(*args):
            results[kind].append(result := run(*args))
            return result

        return recorded

    for kind in results:
        monkeypatch.setattr(kind, "run", watched(kind, kind.run))
    return results


@pytest.mark.parametrize("added", ADDED)
def test_it_takes_any_rule_and_does_about_as_well_as_annealing_or_better(added, runs, monkeypatch):
    problem = wave(ADDED[added])
    plan = problem.solve(engine="cls", moves=MOVES, workers=2)
    assert any(result.rank[0] == 0 for result in runs[Diving])
    monkeypatch.setattr(recombine, "suits", lambda *args: False)
    *held, cost = problem.solve(engine="cls", moves=MOVES, workers=2).objective
    assert plan.objective <= (*held, cost * 1.02)


def test_a_budget_of_moves_repeats_exactly(runs):
    first, again = (wave({}).solve(engine="cls", moves=MOVES, workers=2) for _ in range(2))
    assert runs[Chain]
    assert first.batches == again.batches


def test_it_reaches_the_optimum_that_cpsat_proves():
    problem = wave({"rules": {"load": {"use": "capacity", "with": {"limit": 12}}}})
    proven = problem.solve(engine="cpsat", time_limit=300)
    assert proven.status == "optimal"
    assert problem.solve(engine="cls", moves=5 * MOVES, workers=2).objective == proven.objective
