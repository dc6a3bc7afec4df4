"""Routes on generated floors, held to a map that shares no code with the routing."""

import random
from itertools import groupby, pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pickrule.dsl.model.grounds import ROUTINGS
from support.effort import examples
from support.floors import Map, random_aisles, random_floor
from support.specs import load_document

seeds = st.integers(0, 2**32).map(random.Random)


def picks(chance, count, locations, turns=1):
    return [
        {
            "order": chance.choice("AB"),
            "location": f"L{chance.randrange(locations)}",
            "turn": chance.randrange(turns),
        }
        for _ in range(count)
    ]


def walked(layout, tables, lines):
    """The one batch of all the lines."""
    problem = load_document(
        {
            "pickrule": 1,
            "tables": tables | {"lines": lines},
            "layout": layout | {"pick_first": "line.turn"},
            "rules": {"walking": {"use": "walking_distance"}},
        }
    )
    plan = problem.check({"batches": [{"orders": sorted({line["order"] for line in lines})}]})
    (batch,) = plan.batches
    assert plan.objective == (batch.distance,)
    assert problem.check(plan).objective == plan.objective
    return batch


@examples(200)
@given(seeds)
def test_a_route_visits_every_pick_on_the_floor_and_is_as_long_as_it_says(chance):
    layout, tables = random_floor(chance, locations=30)
    lines = picks(chance, chance.choice([1, 4, 12, 40]), 30, turns=chance.choice([1, 1, 3]))
    batch = walked(layout, tables, lines)
    Map(layout, tables).check(batch)
    of_order = {order: [line for line in lines if line["order"] == order] for order in batch.orders}
    picked = [of_order[pick.order][pick.line - 1] for pick in batch.picks]
    assert sorted(map(id, picked)) == sorted(map(id, lines))
    assert [pick.location for pick in batch.picks] == [line["location"] for line in picked]
    assert all(a["turn"] <= b["turn"] for a, b in pairwise(picked))
    visits = [visit for visit, _ in groupby((line["turn"], line["location"]) for line in picked)]
    assert len(visits) == len(set(visits)) == batch.picks[-1].stop


@examples(150)
@given(seeds)
def test_optimal_is_the_shortest_of_all_tours(chance):
    layout, tables = random_floor(chance)
    lines = picks(chance, chance.randint(1, 7), 8, turns=chance.choice([1, 1, 2]))
    shortest = Map(layout, tables).best_tour((line["turn"], line["location"]) for line in lines)
    assert walked(layout | {"routing": "optimal"}, tables, lines).distance == shortest


@examples(40)
@given(seeds)
def test_optimal_is_never_longer_than_another_routing(chance):
    layout, tables = random_aisles(chance, locations=40)
    lines = picks(chance, chance.choice([3, 10, 40]), 40, turns=chance.choice([1, 1, 2]))
    lengths = {name: walked(layout | {"routing": name}, tables, lines).distance for name in ROUTINGS}
    assert lengths["optimal"] == min(lengths.values())


@examples(30)
@given(seeds)
def test_the_method_for_long_tours_comes_near_the_exact_one(chance):
    """A block at the back that has no picks changes the method, but not the shortest tour."""
    layout, tables = random_aisles(chance, blocks=2, locations=60)
    lines, cross = picks(chance, 60, 60), layout["cross_aisles"]
    deeper = layout | {"cross_aisles": [*cross, 2 * cross[-1] - cross[0]]}
    exact = walked(layout, tables, lines).distance
    assert exact <= walked(deeper, tables, lines).distance <= exact * 1.01


@pytest.mark.parametrize(
    ("routing", "in_aisles"),
    [
        ("s_shape", 20 + 20 + 20 + 20),
        ("return", 2 * (4 + 18 + 12 + 3)),
        ("midpoint", 20 + 2 * (2 + 2) + 2 * (9 + 8) + 20),
        ("largest_gap", 20 + 2 * (2 + 2) + 2 * 11 + 20),
        ("combined", 2 * 4 + 20 + 20 + 2 * 3),
        ("traversal", 20 + 20 + 20 + 20),
        ("optimal", 2 * 4 + 20 + 20 + 2 * 3),
    ],
)
def test_each_routing_in_one_block(routing, in_aisles):
    spots = [(1, 4), (2, 2), (2, 18), (3, 9), (3, 12), (5, 3)]
    tables = {
        "locations": [{"location": f"L{n}", "aisle": a, "position": y} for n, (a, y) in enumerate(spots)]
    }
    layout = {"type": "aisles", "aisles": 6, "aisle_spacing": 5, "cross_aisles": [0, 20], "routing": routing}
    lines = [{"order": "A", "location": f"L{n}", "turn": 0} for n in range(len(spots))]
    assert walked(layout, tables, lines).distance == in_aisles + 2 * 20
