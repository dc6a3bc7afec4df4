"""Where lines are picked, when the stock table gives a choice."""

import pytest

from support.specs import load_text, plan_of, refusal

SPEC = """\
tables: {lines: lines.csv, stock: stock.csv}
layout: {type: points, depot: {x: 0, y: 0}}
rules:
  alone: {use: batch_size, with: {limit: 1}}
  walking: {use: walking_distance}
"""
STOCK = "sku,location,quantity,x,y\nS,near,3,1,0\nS,far,4,9,0\nT,far,1,9,0\n"
both_engines = pytest.mark.parametrize("engine", ["cls", "cpsat"])


def solved(engine, lines, text=SPEC):
    return load_text(text, lines=lines, stock=STOCK).solve(engine=engine, moves=1_000_000)


def taken(plan):
    return sorted((p.order, p.sku, p.location, p.quantity) for batch in plan.batches for p in batch.picks)


@both_engines
def test_near_stock_goes_to_the_order_that_gains_from_it(engine):
    plan = solved(engine, "order,sku,quantity\nA,S,3\nA,T,1\nB,S,3\n")
    assert taken(plan) == [("A", "S", "far", 3), ("A", "T", "far", 1), ("B", "S", "near", 3)]


@both_engines
def test_a_line_is_split_when_no_place_has_enough_and_its_parts_count_as_lines(engine):
    plan = solved(engine, "order,sku,quantity\nA,S,7\n", SPEC + "  picks: {minimize: count(lines)}")
    assert taken(plan) == [("A", "S", "far", 4), ("A", "S", "near", 3)]
    assert [rule.value for rule in plan.rules[1:]] == [18, 2]


@both_engines
def test_a_line_with_a_location_draws_on_that_stock(engine):
    plan = solved(engine, "order,sku,quantity,location\nA,S,3,near\nB,S,1,\n")
    assert taken(plan) == [("A", "S", "near", 3), ("B", "S", "far", 1)]


@both_engines
def test_a_shortage_is_infeasible_and_names_the_sku(engine):
    plan = solved(engine, "order,sku,quantity\nA,S,4\nB,S,4\nB,T,1\nB,U,1\n")
    assert (plan.status, plan.to_dict()["conflict"]) == ("infeasible", [{"rule": None, "about": ["S", "U"]}])


@both_engines
def test_an_order_may_wait_for_stock(engine):
    text = SPEC + "  planned: {for: order, soft: order.planned, weight: 100}\ndecide: {leave_out: true}"
    plan = solved(engine, "order,sku,quantity\nA,S,3\nB,S,5\n", text)
    assert (taken(plan), list(plan.left_out)) == ([("A", "S", "near", 3)], ["B"])


def test_check_sees_a_unit_that_is_promised_twice():
    problem, plan = (
        load_text(SPEC, lines="order,sku,quantity\nA,S,2\nB,S,2\n", stock=STOCK),
        plan_of("A", "B"),
    )
    assert "to say where" in problem.check(plan).faults[0]
    for batch in plan["batches"]:
        batch["picks"] = [{"order": batch["orders"][0], "line": 1, "location": "near", "quantity": 2}]
    checked = problem.check(plan)
    assert (checked.status, checked.faults) == (
        "invalid",
        ('more of "S" is picked at "near" than is in stock there',),
    )


@pytest.mark.parametrize(
    ("row", "words"), [("S,back,-1,2,2", "below 0"), ("S,,1,2,2", "no location"), ("S,back,1,,2", 'no "x"')]
)
def test_a_faulty_row_of_stock_is_named(row, words):
    message = refusal(SPEC, lines="order,sku\nA,S\n", stock=f"{STOCK}{row}\n")
    assert "stock.csv:5:" in message
    assert words in message


LOTS = "sku,location,quantity,x,y,fresh\nS,near,%s,1,0,yes\nS,near,9,1,0,no\n"
FRESH = SPEC + "  fresh: {for: line, hard: line.fresh}"


def test_lots_in_one_location_must_agree_on_what_a_rule_reads():
    lines = "order,sku,quantity\nA,S,5\n"
    assert "stock.csv:3:14: error: rows 2 and 3 are one SKU" in refusal(FRESH, lines=lines, stock=LOTS % 1)
    assert taken(load_text(SPEC, lines=lines, stock=LOTS % 1).solve()) == [("A", "S", "near", 5)]
    assert load_text(FRESH, lines=lines, stock=LOTS % 0).solve().status == "infeasible"


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("A,S,7,", None),
        ("A,S,8,", 'the lines need 8 of "S", and 7 is in stock'),
        ("A,S,4,near", 'the lines need 4 of "S" at "near", and 3 is in stock'),
        ("A,T,1,near", '`stock` has no "T" at "near"'),
        ("A,SS,1,", '"SS" is not in `stock`'),
        ("A,U,1,near", None),
    ],
)
def test_a_line_that_the_stock_does_not_cover_gets_a_warning(row, words):
    text = "tables: {lines: lines.csv, stock: stock.csv}\nrules: {r: {minimize: count(batches)}}"
    notes = load_text(text, lines=f"order,sku,quantity,location\n{row}\n", stock=STOCK).notes
    assert [(note.place.line, words in note.message) for note in notes] == [(2, True)] * bool(words)


@pytest.mark.parametrize(
    ("pick", "words"),
    [
        ({"order": "B", "location": "near"}, "that order is not in it"),
        ({"order": "A", "location": "back"}, "must be one of near, far"),
        ({"order": "A"}, "must be one of near, far"),
        ({"order": "A", "line": 2, "location": "near"}, "no such line"),
    ],
)
def test_check_says_why_a_pick_does_not_fit(pick, words):
    problem, plan = (
        load_text(SPEC, lines="order,sku,quantity\nA,S,3\nB,S,3\n", stock=STOCK),
        plan_of("A", "B"),
    )
    plan["batches"][0]["picks"] = [pick]
    faults = problem.check(plan).faults
    assert words in faults[0]
    assert not any("than is in stock" in fault for fault in faults)


def test_lots_differ_by_case_only_in_a_table_where_case_counts():
    text = "tables: {lines: lines.csv, stock: {file: stock.csv, case_sensitive: %s}}\n"
    text += "rules: {r: {for: line, hard: line.lot == 'a'}}"
    files = {"lines": "order,sku,quantity\nA,S,2\n", "stock": "sku,location,quantity,lot\nS,P,1,a\nS,P,1,A\n"}
    assert load_text(text % "false", **files).solve().status == "optimal"
    assert 'two values of "lot"' in refusal(text % "true", **files)
