"""The packer and the scorer's geometry, held to a brute force that shares no code with either."""

import random
from fractions import Fraction
from itertools import combinations, permutations

from hypothesis import given, settings
from hypothesis import strategies as st

from pickrule.engine.loading.bounds import cannot_fit
from pickrule.engine.loading.loader import Loader
from pickrule.engine.loading.shapes import Shape, dropped, units_of, ways_in
from pickrule.engine.loading.stacking import in_each_order
from support.cuboids import faults, placement
from support.specs import load_document

SEEDS = st.integers(0, 2**32).map(random.Random)
SIDES = ("length", "width", "height")


def tight_load(chance, units, longest=4):
    """Units that take at least half of the box, if there are enough of them."""
    walls, load = tuple(chance.randint(2, longest) for _ in range(3)), []
    room = walls[0] * walls[1] * walls[2]
    for _ in range(40):
        shape = Shape.of(tuple(chance.randint(1, longest - 1) for _ in range(3)), chance.random() < 0.3)
        if len(load) < units and room / 8 <= shape.volume <= room and ways_in(shape, walls):
            load, room = [*load, (shape, 1)], room - shape.volume
    return walls, tuple(load or [(Shape.of((1, 1, 1), False), 1)])


def lying(load, layout, walls, order=None):
    units = sorted(units_of(layout), key=lambda unit: order.index(unit.kind) if order else 0)
    landed = dropped(units, walls)
    return landed and ([load[unit.kind][0] for unit in landed], [(unit.at, unit.size) for unit in landed])


@settings(max_examples=150)
@given(SEEDS)
def test_a_few_units_fit_just_if_brute_force_says_so(chance):
    walls, load = tight_load(chance, 4)
    answer, possible = (
        Loader().fit(load, walls, effort=1),
        placement(walls, tuple(shape for shape, _ in load)),
    )
    assert (bool(answer.layout), answer.refuted) == (bool(possible), not possible)
    assert not (possible and cannot_fit(load, walls))
    assert not answer.layout or not list(faults(walls, *lying(load, answer.layout, walls)))


@settings(max_examples=40)
@given(SEEDS)
def test_the_ties_allow_just_the_orders_of_picking_that_can_be_stacked(chance):
    walls, load = tight_load(chance, 4, longest=3 + (chance.random() < 0.3))
    layouts, choices, complete = in_each_order(Loader(), load, walls, effort=1)
    assert complete
    for order in permutations(range(len(load))):
        turns = tuple(map(order.index, range(len(load))))
        possible = placement(walls, tuple(shape for shape, _ in load), turns)
        assert any(ties <= set(combinations(order, 2)) for ties in choices) == bool(possible)
        assert any(lying(load, layout, walls, order) for layout in layouts) == bool(possible)


@settings(max_examples=40)
@given(SEEDS)
def test_what_was_cut_from_a_box_is_never_said_not_to_fit(chance):
    walls = tuple(chance.randint(20, 60) for _ in range(3))
    pieces = [list(walls)]
    for _ in range(chance.randint(3, 11)):
        piece = max(pieces, key=lambda sides: sides[0] * sides[1] * sides[2])
        axis = piece.index(max(piece))
        pieces.append([chance.randint(1, side - 1) if n == axis else side for n, side in enumerate(piece)])
        piece[axis] -= pieces[-1][axis]
    load = tuple((Shape.of(tuple(piece), chance.random() < 0.3), 1) for piece in pieces)
    assert not Loader().fit(load, walls, effort=1).refuted


def carton_spec(chance, rule="box.fits"):
    def sizes(low, high):
        return {side: chance.randint(low * 10, high * 10) / 10 for side in SIDES}

    items = [{"sku": f"S{n}", "upright": chance.random() < 0.3} | sizes(1, 14) for n in range(8)]
    lines = [
        {"order": order, "sku": item["sku"], "quantity": chance.choice([1, 1, 2, 5, 14])}
        for order in "ABC"
        for item in chance.sample(items, chance.randint(1, 5))
    ]
    types = [{"box_type": f"T{n}", "cost": n + 2} | sizes(8 + 6 * n, 20 + 6 * n) for n in range(2)]
    rules = {"geometry": {"for": "box", "hard": rule}, "cost": {"use": "box_cost"}}
    return {"pickrule": 1, "tables": {"lines": lines, "items": items, "box_types": types}, "rules": rules}


def exact(row):
    return tuple(Fraction(str(row[side])) for side in SIDES)


def faults_in(spec, plan):
    items, types = (
        {next(iter(row.values())): row for row in spec["tables"][t]} for t in ("items", "box_types")
    )
    stacks = "stacked" in spec["rules"]["geometry"]["hard"]
    for box in plan.boxes:
        (batch,) = (batch for batch in plan.batches if batch.id == box.batch)
        turn = {pick.line: n for n, pick in enumerate(batch.picks) if pick.box == box.id}
        units = [(exact(items[unit.sku]), items[unit.sku]["upright"]) for unit in box.units]
        turns = [turn[unit.line] for unit in box.units] if stacks else None
        yield from faults(exact(types[box.type]), units, [(u.at, u.size) for u in box.units], turns)


@settings(max_examples=12)
@given(SEEDS, st.sampled_from([None, "optimal", "s_shape", "sequence"]))
def test_every_unit_of_a_plan_lies_in_its_box_and_rests_on_something(chance, routing):
    spec = carton_spec(chance, "box.stacked_in_pick_order" if routing else "box.fits")
    for line in spec["tables"]["lines"]:
        x, y = chance.randint(1, 4), chance.randint(1, 9)
        line |= {"location": f"{x}-{y}", "aisle": x, "position": y}
    aisles = {"type": "aisles", "aisles": 4, "aisle_spacing": 2, "cross_aisles": [0, 10], "routing": routing}
    if routing:
        spec["layout"] = {"type": "sequence"} if routing == "sequence" else aisles
        spec["rules"]["few"] = {
            "minimize": "count(batches)" if routing == "sequence" else "sum(batches.distance)"
        }
    problem = load_document(spec)
    plan = problem.solve(engine="cls", moves=50_000, workers=1)
    assert not list(faults_in(spec, plan))
    assert problem.check(plan.to_dict()).objective == plan.objective


@settings(max_examples=8)
@given(SEEDS)
def test_the_order_in_which_sides_are_listed_changes_nothing(chance):
    def packed():
        plan = load_document(spec).solve(engine="cls", moves=1_000_000, workers=1)
        return [(box.order, box.type, sorted(unit.line for unit in box.units)) for box in plan.boxes]

    spec, free = carton_spec(chance), chance.random() < 0.5
    for item in spec["tables"]["items"]:
        item["upright"] &= not free
    before = packed()
    for row in (*spec["tables"]["items"], *spec["tables"]["box_types"]):
        sides = SIDES[: 2 if row.get("upright", not free) else 3]
        row |= dict(zip(sides, chance.sample([row[side] for side in sides], len(sides)), strict=True))
    assert packed() == before


@settings(max_examples=60)
@given(SEEDS)
def test_check_accepts_just_the_placements_that_brute_force_does(chance):
    items = [
        {"sku": f"S{n}", "upright": n == 0} | {side: chance.randint(1, 2) for side in SIDES} for n in range(3)
    ]
    rule = chance.choice(["box.fits", "box.stacked_in_pick_order"])
    tables = {"items": items, "box_types": [{"box_type": "T", "length": 4, "width": 3, "height": 5}]}
    tables["lines"] = [{"order": "A", "sku": item["sku"]} for item in items]
    problem = load_document({"pickrule": 1, "tables": tables, "rules": {"r": {"for": "box", "hard": rule}}})
    units = [(exact(item), item["upright"]) for item in items]
    for _ in range(10):
        spots = [
            ([chance.randint(0, top) for top in (2, 1, 3)], chance.sample(sides, 3)) for sides, _ in units
        ]
        listed = [
            {"line": n, "at": at, "size": list(map(int, size))} for n, (at, size) in enumerate(spots, 1)
        ]
        plan = {"batches": [{"orders": ["A"]}], "boxes": [{"order": "A", "type": "T", "units": listed}]}
        wrong = set(faults((4, 3, 5), units, spots, [1, 2, 3] if "stacked" in rule else None)) - {"floating"}
        assert problem.check(plan).valid == (not wrong)
