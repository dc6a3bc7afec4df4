"""Routes in which some lines must be picked before others."""

import random
from itertools import combinations, groupby, permutations

from hypothesis import given, settings
from hypothesis import strategies as st

from pickrule.engine.routing.effort import CAREFUL, Effort
from pickrule.engine.routing.router import router_of
from support.specs import load_text

FLOOR = """
layout: {type: aisles, aisles: 5, aisle_spacing: 3, cross_aisles: [0, 12, 24]}
rules: {walk: {use: walking_distance}}
"""


def tied_lines(chance, count):
    """A floor with so many lines, of which some share a location; and chains of three of them."""
    spots = [(chance.randint(1, 5), chance.choice([2, 5, 9, 14, 20])) for _ in range(count)]
    table = "order,location,aisle,position\n" + "".join(f"A,{x}-{y},{x},{y}\n" for x, y in spots)
    lines = chance.sample(range(count), count)
    ties = frozenset(pair for n in range(0, count - 2, 4) for pair in combinations(lines[n : n + 3], 2))
    return load_text(FLOOR, lines=table)._model.floor, ties


def keeps(picks, ties):
    return all(picks.index(early) < picks.index(late) for early, late in ties)


@settings(max_examples=15)
@given(st.integers(0, 2**32).map(random.Random))
def test_a_short_one_is_the_shortest_that_keeps_its_ties(chance):
    floor, ties = tied_lines(chance, 5)
    router = router_of(floor)
    walks = (order for order in permutations(range(5)) if keeps(order, ties))
    lengths = (
        router.in_order([stop for stop, _ in groupby(floor.stop_of[n] for n in walk)]).length
        for walk in walks
    )
    route = router.tied_route(range(5), ties, CAREFUL)
    assert (route.length, route.certain, keeps(route.picks, ties)) == (min(lengths), True, True)


def test_a_long_one_keeps_its_ties_and_comes_near_the_shortest():
    chance, found, shortest = random.Random(1), 0, 0
    for _ in range(20):
        floor, ties = tied_lines(chance, 14)
        quick, exact = (router_of(floor).tied_route(range(14), ties, e) for e in (CAREFUL, Effort(14, 100)))
        assert (sorted(quick.picks), keeps(quick.picks, ties)) == (list(range(14)), True)
        assert quick.length >= exact.length
        found, shortest = found + quick.length, shortest + exact.length
    assert found <= 1.02 * shortest
