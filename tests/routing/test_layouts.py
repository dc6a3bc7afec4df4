"""Each type of layout as a user writes it, and the mistakes that they make."""

import pandas as pd
import pytest

import pickrule
from support.specs import load_text, plan_of, refusal, write

WALKING = "\nrules: {walking: {use: walking_distance}}"
AISLES = "layout: {type: aisles, aisles: 3, aisle_spacing: 4, cross_aisles: [0, 10]%s}"
SHELVED = "order,location,aisle,position,weight\nA,P,1,2,1\nA,Q,3,9,8\nB,Q,3,9,8\nB,R,2,5,3\n"
AT_NODES = "order,location\nA,P\nB,Q\n"


def network(kind):
    table = "paths" if kind == "paths" else "distances"
    return f"tables: {{lines: lines.csv, {table}: edges.csv}}\nlayout: {{type: {kind}, depot: dock}}{WALKING}"


def one_batch(text, **files):
    (batch,) = load_text(text, **files).check(plan_of("AB")).batches
    return batch


def test_a_location_is_one_stop_and_each_order_has_a_slot():
    batch = one_batch(AISLES % "" + WALKING, lines=SHELVED)
    at_q = [pick for pick in batch.picks if pick.location == "Q"]
    assert [(pick.order, pick.slot) for pick in at_q] == [("A", 1), ("B", 2)]
    assert at_q[0].stop == at_q[1].stop
    assert (batch.distance, batch.picks[-1].stop) == (38, 3)


def test_pick_first_sets_the_order_and_the_route_pays_for_it():
    batch = one_batch(AISLES % ", pick_first: line.weight" + WALKING, lines=SHELVED)
    assert [pick.location for pick in batch.picks] == list("PRQQ")
    assert batch.distance == 2 + 11 + 10 + 17
    batch = one_batch(AISLES % ", pick_first: abs(line.weight - 2.5)" + WALKING, lines=SHELVED)
    assert ([pick.location for pick in batch.picks], batch.distance) == (list("RPQQ"), 9 + 11 + 17 + 17)


def test_a_one_way_path_is_walked_one_way():
    edges = "from,to,length,one_way\ndock,P,1,yes\nP,Q,2,\nQ,J,3,yes\nJ,dock,4,no\n"
    plan = load_text(network("paths"), lines=AT_NODES, edges=edges).check(plan_of("A", "B"))
    assert [list(batch.route) for batch in plan.batches] == [["dock", "P", "Q", "J", "dock"]] * 2
    assert plan.objective == (20,)


@pytest.mark.parametrize(
    "edges",
    [
        "from,to,length\ndock,P,1\nP,dock,9\nP,Q,2\nQ,P,9\nQ,dock,4\n",
        ",dock,P,Q\ndock,0,1,4\nP,9,0,2\nQ,4,9,0\n",
    ],
    ids=["rows", "square"],
)
def test_a_matrix_may_differ_by_direction(edges):
    batch = one_batch(network("matrix"), lines=AT_NODES, edges=edges)
    assert (list(batch.route), batch.distance) == (["dock", "P", "Q", "dock"], 7)


@pytest.mark.parametrize(("metric", "length"), [("manhattan", "14"), ("euclidean", "10.02")])
def test_points(metric, length):
    text = f"layout: {{type: points, depot: {{x: 0, y: 0}}, metric: {metric}}}{WALKING}"
    batch = one_batch(text, lines="order,location,x,y\nA,P,1,1\nB,Q,3,4\n")
    assert str(float(batch.distance)).removesuffix(".0") == length


@pytest.mark.parametrize(
    ("lines", "order"),
    [
        ("order,location\nA,A-10\nB,B-1\nB,A-9\n", ["A-9", "A-10", "B-1"]),
        ("order,location,sequence\nA,P,10\nB,Q,9\nB,R,9.5\n", ["Q", "R", "P"]),
    ],
)
def test_a_sequence_sorts_the_picks_and_has_no_distance(lines, order):
    batch = one_batch(
        "layout: {type: sequence}\nrules: {r: {for: batch, minimize: count(batch.stops)}}", lines=lines
    )
    assert ([pick.location for pick in batch.picks], batch.distance) == (order, None)
    assert "distance" in refusal("layout: {type: sequence}" + WALKING, lines=lines)


def test_a_place_can_be_cut_from_a_code():
    define = """
define:
  location.aisle: part(location.id, "-", 1)
  location.position: part(location.id, "-", 2)"""
    assert (
        one_batch(AISLES % "" + define + WALKING, lines="order,location\nA,02-03\nB,02-07\n").distance == 22
    )


@pytest.mark.parametrize("engine", ["cls", "cpsat"])
def test_one_plan_mixes_routings(engine):
    problem = load_text(
        """
        tables:
          lines: lines.csv
          policies: [{policy: truck, way: traversal, load: 99}, {policy: basket, way: optimal, load: 5}]
        layout: {type: aisles, aisles: 3, aisle_spacing: 4, cross_aisles: [0, 10], routing: batch.policy.way}
        rules:
          alone: {use: batch_size, with: {limit: 1}}
          load: {use: capacity, with: {limit: batch.policy.load, of: line.weight}}
          walking: {use: walking_distance}
        """,
        lines="order,location,aisle,position,weight\nA,P,1,2,1\nB,P,1,2,8\n",
    )
    plan = problem.solve(engine=engine, moves=50_000)
    assert [(batch.policy, batch.distance) for batch in plan.batches] == [("basket", 4), ("truck", 20)]


@pytest.mark.parametrize("engine", ["cls", "cpsat"])
def test_no_route_is_padded_to_please_a_rule(engine):
    problem = load_text(AISLES % "" + "\nrules: {far: {for: batch, maximize: batch.distance}}", lines=SHELVED)
    assert problem.solve(engine=engine, moves=500_000).objective == (-36 - 36,)


def test_check_measures_the_picks_in_their_given_order():
    problem, plan = load_text(AISLES % "" + WALKING, lines=SHELVED), plan_of("AB")
    picks = [("B", "R"), ("A", "P"), ("A", "Q"), ("B", "Q")]
    plan["batches"][0]["picks"] = [{"order": order, "location": location} for order, location in picks]
    assert problem.check(plan).objective == (9 + 11 + 17 + 17,)
    plan["batches"][0]["picks"].pop()
    assert problem.check(plan).faults == ('batch 1 picks 0 of line 1 of order "B", which needs 1',)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("C,S,7,5,1", 'location "S" is in aisle "7"'),
        ("C,S,2,11,1", 'location "S" is at position 11'),
        ("C,S,,5,1", 'location "S" has no "aisle"'),
        ("C,,2,5,1", "this line has no location"),
    ],
)
def test_a_location_off_the_floor_is_named_with_its_row(row, words):
    message = refusal(AISLES % "" + WALKING, lines=f"{SHELVED}{row}\n")
    assert "lines.csv:6:" in message
    assert f"row 6: {words}" in message


def test_a_location_with_no_row_of_its_own():
    text = "tables: {lines: lines.csv, locations: places.csv}\n" + AISLES % "" + WALKING
    message = refusal(text, lines=AT_NODES, places="location,aisle,position\nP,1,1\n")
    assert "lines.csv:3:" in message
    assert '"Q"' in message


@pytest.mark.parametrize(
    ("edge", "words"),
    [("X,Y,1,", "is not in `paths`"), ("Q,P,1,yes", "is unreachable"), ("P,Q,1,yes", "has no way back")],
)
def test_a_location_that_cannot_be_walked_to(edge, words):
    message = refusal(
        network("paths"), lines=AT_NODES, edges=f"from,to,length,one_way\ndock,P,1,no\n{edge}\n"
    )
    assert f'row 3: location "Q" {words}' in message


@pytest.mark.parametrize(
    ("layout", "words"),
    [
        ("layout: {type: aisle}", 'Did you mean "aisles"?'),
        ("layout: {type: aisles, aisles: 3, aisle_spacing: 4}", "needs `cross_aisles`"),
        ("layout: {type: aisles, aisles: 3, cross_aisles: [0, 10]}", "needs `aisle_spacing`"),
        ("layout: {type: aisles, aisles: 3, aisle_spacing: 4, cross_aisles: [0, 10, 5]}", "in order"),
        ("layout: {type: paths, depot: dock}", "needs a table `paths`"),
        ("layout: {type: points}", 'needs the "x"'),
        (AISLES % ", routing: s_shaped", 'Did you mean "s_shape"?'),
        (AISLES % ", pick_first: count(line.batch.orders)", "depends on the plan"),
        ("", "layout"),
    ],
)
def test_a_mistake_in_the_layout(layout, words):
    assert words in refusal(layout + WALKING, lines=SHELVED)


def test_a_square_data_frame_needs_no_name_for_its_index(tmp_path):
    spec = "layout: {type: matrix, depot: dock}\nrules: {walking: {use: walking_distance}}"
    square = pd.DataFrame([[0, 3], [4, 0]], index=["dock", "bin"], columns=["dock", "bin"])
    problem = pickrule.load(
        write(tmp_path, spec, lines="order,location\nA,bin\n"), tables={"distances": square}
    )
    assert problem.check(plan_of("A")).objective == (7,)
