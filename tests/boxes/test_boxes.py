"""Boxes as a user meets them: what is chosen, what is refused, and what is said."""

import json
import subprocess
import sys

import pytest

import pickrule
from support.specs import load_text, refusal, write

TABLES = "tables: {lines: lines.csv, box_types: types.csv}\n"
TYPES = "box_type,length,width,height,cost\nsmall,10,10,10,2\nlarge,30,20,10,9\n"
HEADER = "order,sku,quantity,length,width,height,weight"
FIT = "  fit: {use: container_fit}\n"
CHEAP = f"{TABLES}rules:\n{FIT}  cost: {{use: box_cost}}\n"


def lines(*rows, more=""):
    return "\n".join([HEADER + more, *rows])


def types_of(plan):
    return sorted((box.order, box.type, len(box.units)) for box in plan.boxes)


@pytest.fixture(params=["cls", "cpsat"])
def solve(request):
    def solved(text, table, types=TYPES, **files):
        problem = load_text(text, lines=table, types=types, **files)
        plan = problem.solve(engine=request.param, moves=2_000_000, workers=1)
        assert not plan.valid or problem.check(plan.to_dict()).objective == plan.objective
        return plan

    return solved


def test_the_cheapest_boxes_need_not_be_the_fewest(solve):
    table = lines("A,cube,3,8,8,8,1")
    assert types_of(solve(CHEAP, table)) == [("A", "small", 1)] * 3
    assert types_of(solve(CHEAP + "  one: {use: same_order_same_box}", table)) == [("A", "large", 3)]


@pytest.mark.parametrize(
    ("box", "unit", "count"),
    [("7,7,1", "4,3,1", 4), ("12,12,1", "7,0.5,1", 40), ("6,1,5", "3,2,1", 5), ("3,3,3", "2,2,1", 6)],
    ids=["pinwheel", "pinwheel of stacks", "mixed turns", "Slothouber-Graatsma"],
)
def test_units_that_fit_only_when_turned_in_several_ways(solve, box, unit, count):
    plan = solve(CHEAP, lines(f"A,S,{count},{unit},1"), f"box_type,length,width,height,cost\nT,{box},1")
    assert (plan.status, types_of(plan)) == ("optimal", [("A", "T", count)])


def test_an_upright_item_is_not_laid_down(solve):
    table = lines("A,bottle,1,5,5,15,1,no", "B,vase,1,5,5,15,1,yes", more=",upright")
    plan = solve(CHEAP, table, TYPES + "tall,8,8,16,20\n")
    assert types_of(plan) == [("A", "large", 1), ("B", "tall", 1)]


def test_without_geometry_no_size_is_needed_and_no_place_is_given(solve):
    text = CHEAP.replace(FIT, "  weight: {use: box_weight, with: {limit: 2 * box.type.cost}}\n")
    plan = solve(text, "order,quantity,weight\nA,30,0.3\n")
    assert (plan.status, plan.objective) == ("optimal", (6,))
    assert plan.to_dict()["boxes"][0]["units"][0] == {"line": 1}


def test_a_scarce_type_goes_to_the_order_that_gains_most(solve):
    scarce = "  scarce: {hard: 'sum(box.type == \"large\" for box in boxes) <= 1'}"
    plan = solve(CHEAP + scarce, lines("A,S,5,9,9,9,1", "B,S,6,9,9,9,1"))
    assert types_of(plan) == [("A", "small", 1)] * 5 + [("B", "large", 6)]


def test_a_dearer_packing_is_taken_where_it_saves_a_cart(solve):
    carts = """\
  cart: {for: batch, hard: sum(b.type.length * b.type.width for b in batch.boxes) <= 1100}
  carts: {minimize: count(batches), weight: %d}
"""
    table = lines("A,S,5,9,9,9,1", "B,S,5,9,9,9,1")
    assert [solve(CHEAP + carts % price, table).objective for price in (0, 5)] == [(18,), (9 + 10 + 5,)]


def test_a_least_fill_is_met_by_a_large_order():
    rule = "  fill: {for: box, hard: count(box.units) >= 7}"
    plan = load_text(CHEAP + rule, lines=lines("A,S,30,5,5,5,1"), types=TYPES).solve(moves=2_000_000)
    assert sorted(len(box.units) for box in plan.boxes)[0] >= 7
    assert plan.objective == (8,)


def test_a_route_bends_for_a_box_that_can_be_stacked_in_only_some_orders(solve):
    """The board covers both books, so it is picked first or last; but it lies between them."""
    text = f"""{TABLES}layout: {{type: points, depot: {{x: 0, y: 0}}}}
rules:
  stacked: {{for: box, hard: box.stacked_in_pick_order}}
  walk: {{use: walking_distance}}
  cost: {{use: box_cost, weight: %d}}"""
    rows = "A,book,1,10,5,5,1,P,0,4", "A,board,1,10,10,5,1,Q,4,4", "A,tome,1,10,5,5,1,R,4,0"
    table, types = lines(*rows, more=",location,x,y"), "box_type,length,width,height,cost\nT,10,10,10,1"
    upright = text.replace("rules:", "define: {line.upright: true}\nrules:")
    straight, bent = (solve(upright % price, table, types) for price in (5, 20))
    assert (straight.batches[0].distance, len(straight.boxes)) == (16, 2)
    assert (bent.batches[0].distance, len(bent.boxes)) == (24, 1)
    assert bent.batches[0].picks[1].sku != "board"


def test_a_split_order_rides_on_several_carts_from_its_first_start_to_its_last_finish(solve):
    text = CHEAP.replace("rules:", "decide: {split: true}\nschedule: {pickers: 1, end: 99}\nrules:")
    text += """\
  load: {use: capacity, with: {limit: 2}}
  span: {for: order, minimize: order.finish - order.start + 100 * count(order.batches)}
define: {batch.duration: 10 * sum(batch.lines.quantity)}"""
    plan = solve(text, lines("A,S,3,5,5,5,1"))
    assert plan.objective == (2 * 2 + 30 + 200,)
    assert sorted(pick.quantity for batch in plan.batches for pick in batch.picks) == [1, 2]


def test_a_large_order_is_cut_so_that_each_box_can_ride():
    text = (
        CHEAP.replace("rules:", "decide: {split: true}\nrules:") + "  load: {use: capacity, with: {limit: 6}}"
    )
    plan = load_text(text, lines=lines("A,S,40,1,1,1,1"), types=TYPES).solve(moves=1_000_000)
    assert (plan.objective, len(plan.batches)) == ((14,), 7)


@pytest.mark.parametrize(
    ("rule", "row", "conflict"),
    [
        ("", "B,pole,20,40,2,2,1", [("fit", 'no box can take item "pole"')]),
        (
            "weight: {use: box_weight, with: {limit: 9}}",
            "B,anvil,20,2,2,2,10",
            [("weight", 'no box can take item "anvil"')],
        ),
        (
            "one: {use: same_order_same_box}",
            "B,S,70,5,5,4,1",
            [("fit", "no packing is valid"), ("one", "no packing is valid")],
        ),
    ],
)
def test_an_order_that_cannot_be_packed_is_named(solve, rule, row, conflict):
    plan = solve(f"{CHEAP}  {rule}", lines("A,S,1,5,5,4,1", row))
    assert plan.status == "infeasible"
    assert sorted((c.rule, c.reason) for c in plan.conflict) == conflict
    assert {c.about for c in plan.conflict} == {("B",)}


def test_it_waits_instead_where_orders_may(solve):
    text = CHEAP + "  all: {for: order, soft: order.planned, weight: 99}\ndecide: {leave_out: true}"
    assert solve(text, lines("A,S,1,5,5,4,1", "B,pole,1,40,2,2,1")).left_out == ("B",)


def test_a_failure_to_pack_is_no_proof():
    """So many bricks do not go in that cube, but volume does not show it, and they are too many to try."""
    text, types = CHEAP + "  one: {use: same_order_same_box}", "box_type,length,width,height,cost\nT,7,7,7,1"
    plan = load_text(text, lines=lines("A,S,42,1,2,4,1"), types=types).solve(engine="cls", moves=200_000)
    assert (plan.status, plan.conflict) == ("unknown", ())


def test_like_orders_are_packed_once(monkeypatch):
    from pickrule.engine.packing import catalogue

    jobs, judge = [], catalogue.Judge
    monkeypatch.setattr(
        catalogue, "Judge", lambda scales, job, effort: jobs.append(job) or judge(scales, job, effort)
    )
    rows = (f"O{n},S{n % 7},{1 + n % 2},4,4,4,1" for n in range(300))
    plan = load_text(CHEAP, lines=lines(*rows), types=TYPES).solve()
    assert (plan.status, len(plan.boxes), len(jobs)) == ("optimal", 300, 2)


def test_a_frozen_batch_keeps_its_boxes(tmp_path):
    spec = write(
        tmp_path, CHEAP + "  one: {use: same_order_same_box}", lines=lines("A,S,3,8,8,8,1"), types=TYPES
    )
    first = pickrule.load(spec).solve()
    spec = write(tmp_path, CHEAP, lines=lines("A,S,3,8,8,8,1", "B,S,2,8,8,8,1"), types=TYPES)
    problem = pickrule.load(spec, earlier=first, keep=[1])
    later = problem.solve()
    assert (later.boxes[0], later.objective) == (first.boxes[0], (9 + 4,))
    assert "but has other boxes" in problem.check(pickrule.load(spec).solve()).faults[0]


@pytest.mark.parametrize(
    ("text", "table", "message"),
    [
        (CHEAP, lines("A,S,1,1,1,1,1", "A,T,1,1,,1,1"), 'lines.csv:3:9: error: item "T" has no width'),
        (CHEAP, lines("A,S,1,1,0,1,1"), 'lines.csv:2:9: error: item "S" has a width of 0'),
        (CHEAP, lines("A,S,2.5,1,1,1,1"), "row 2: a box cannot hold 2.5 units"),
        (CHEAP, "order\nA\n", 'needs the "length" of all items'),
        (
            CHEAP + "  r: {use: container_fit, as: soft}",
            lines("A,S,1,1,1,1,1"),
            "whole expression of a hard rule",
        ),
        (
            CHEAP + "  r: {for: box, hard: not box.fits}",
            lines("A,S,1,1,1,1,1"),
            "whole expression of a hard rule",
        ),
        (CHEAP + "  r: {for: box, minimize: box.cost}", lines("A,S,1,1,1,1,1"), "write `box.type.cost`"),
        (CHEAP + "  r: {for: box, minimize: box.weight}", lines("A,S,1,1,1,1,1"), "`sum(box.units.weight)`"),
        ("rules: {r: {use: container_fit}}", "order\nA\n", "Add a `box_types` table"),
        ("decide: {split: true}\nrules: {}", "order\nA\n", "`split` needs a `box_types` table"),
        (
            CHEAP + "  r: {for: order, minimize: count(order.batch.orders)}\ndecide: {split: true}",
            lines("A,S,1,1,1,1,1"),
            "read `order.batches`",
        ),
    ],
)
def test_bad_input_is_named(text, table, message):
    assert message in refusal(text, lines=table, types=TYPES)


def test_an_item_without_sizes_is_named_at_its_own_row_unless_the_rule_spares_it():
    text = CHEAP.replace("lines.csv,", "lines.csv, items: items.csv,")
    files = {
        "lines": "order,sku\nA,S\nB,T\n",
        "items": "sku,length,width,height\nS,1,1,1\nT,,,\n",
        "types": TYPES,
    }
    assert 'items.csv:3:3: error: item "T" has no length' in refusal(text, **files)
    spared = text.replace(
        "container_fit}", "container_fit, where: all(u.length is not missing for u in box.units)}"
    )
    assert [box.units[0].at for box in load_text(spared, **files).solve().boxes] == [(0, 0, 0), None]


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"type": "huge"}, 'box 1 has an unknown type "huge"'),
        ({"order": "Z"}, 'box 1 is for order "Z", which is in no batch'),
        ({"batch": 7}, 'box 1 needs the id of a "batch" that has order "A"'),
        ({"units": [{"sku": "S"}]}, 'the boxes hold 1 of line 1 of order "A", which needs 2'),
        ({"units": [{"sku": "X"}]}, "box 1 has a unit of sku X"),
        ({"units": [{"line": 1}] * 2}, 'box 1 of order "A" does not say where each unit lies'),
        (
            {"units": [{"at": [0, 0, 0], "size": [4, 4, 4]}] * 2},
            'box 1 of order "A" has two units in one place',
        ),
    ],
)
def test_check_says_what_is_wrong_with_a_box(change, fault):
    problem = load_text(CHEAP, lines=lines("A,S,2,4,4,4,1"), types=TYPES)
    plan = problem.solve().to_dict()
    checked = problem.check(plan | {"boxes": [plan["boxes"][0] | change]})
    assert (checked.faults or checked.rules[0].broken)[0].startswith(fault)


def test_ranges_puts_each_objective_first(tmp_path):
    write(
        tmp_path,
        CHEAP + "  few: {minimize: count(boxes), weight: 0}",
        lines=lines("A,S,3,8,8,8,1"),
        types=TYPES,
    )
    command = [sys.executable, "-m", "pickrule", "ranges", "spec.yaml"]
    text, data = (
        subprocess.check_output(command + more, cwd=tmp_path, text=True) for more in ([], ["--json"])
    )
    assert json.loads(data)["objectives"] == [
        {"name": "cost", "proven": True, "least": 6, "greatest": 9, "values": {"cost": 6, "few": 3}},
        {"name": "few", "proven": True, "least": 1, "greatest": 3, "values": {"cost": 9, "few": 1}},
    ]
    assert "Range 3 2" in " ".join(text.split())


@pytest.mark.parametrize(
    "limit",
    ["{use: due_date, with: {due: 12}}", "{use: capacity, with: {limit: batch.policy.most}}"],
    ids=["time", "policy"],
)
def test_an_order_is_cut_until_each_box_meets_a_limit_that_the_plan_sets(limit):
    text = CHEAP.replace(
        "types.csv}", "types.csv, policies: [{policy: cart, most: 10}, {policy: bag, most: 3}]}"
    )
    text += f"  limit: {limit}\ndecide: {{split: true}}\nschedule: {{pickers: 4}}\n"
    text += "define: {batch.duration: sum(batch.lines.quantity)}"
    plan = load_text(text, lines=lines("A,S,40,1,1,1,1"), types=TYPES).solve(engine="cls", moves=400_000)
    assert types_of(plan) == [("A", "small", 10)] * 4


def test_fit_may_depend_on_the_other_boxes_of_the_order(solve):
    text = CHEAP.replace("container_fit}", "container_fit, where: count(box.order.boxes) == 1}")
    assert [solve(text, lines(f"A,S,{count},9,9,9,1")).objective for count in (1, 5)] == [(2,), (4,)]


def test_frozen_boxes_that_the_data_has_outgrown_are_packed_anew_with_a_warning(tmp_path):
    first = pickrule.load(write(tmp_path, CHEAP, lines=lines("A,S,1,8,8,8,1"), types=TYPES)).solve()
    problem = pickrule.load(write(tmp_path, CHEAP, lines=lines("A,S,1,8,8,18,1")), earlier=first, keep=[1])
    assert "packed anew: A" in str(problem.notes[0])
    assert types_of(problem.solve()) == [("A", "large", 1)]


def test_a_frozen_box_that_breaks_a_rule_is_a_conflict_that_names_its_order(tmp_path):
    first = pickrule.load(write(tmp_path, CHEAP, lines=lines("A,S,2,4,4,4,1"), types=TYPES)).solve()
    spec = write(tmp_path, CHEAP + "  w: {use: box_weight, with: {limit: 1}}", lines=lines("A,S,2,4,4,4,1"))
    conflict = pickrule.load(spec, earlier=first, keep=[1]).solve().conflict
    assert [(c.rule, c.about) for c in conflict] == [("w", ("A",)), (None, ())]


@pytest.mark.parametrize("mark", ["1", "x", "Yes", "TRUE"])
def test_upright_is_marked_in_any_usual_way(mark):
    table = lines("A,flat,1,5,5,15,1,", f"B,vase,1,5,5,15,1,{mark}", more=",upright")
    plan = load_text(CHEAP, lines=table, types=TYPES + "tall,8,8,16,20\n").solve()
    assert types_of(plan) == [("A", "large", 1), ("B", "tall", 1)]
