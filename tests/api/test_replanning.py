"""Starting from an earlier plan."""

import json
import random
import subprocess
import sys

import pytest

import pickrule
from support.specs import write

SPEC = """
params: {move: 0}
schedule: {start: 06:00, pickers: 1}
define: {batch.duration: 10 min}
rules:
  pairs: {use: batch_size, with: {limit: 2}}
  due: {use: due_date}
  aisles: {use: tray_visits, with: {of: line.aisle}}
  stable: {use: stable_batches, weight: move}
"""
# Each batch mixes two aisles, so any order that is free to move would gain by it.
EARLIER = {
    "batches": [
        {"id": 4, "orders": ["A", "B"], "picker": "1", "start": "06:00:00", "finish": "06:10:00"},
        {"id": 7, "orders": ["C", "D"], "picker": "1", "start": "06:10:00", "finish": "06:20:00"},
        {"id": 9, "orders": ["E", "F"], "picker": "1", "start": "06:30:00", "finish": "06:40:00"},
    ]
}


def lines(keys, **dues):
    rows = (f"{key},{ord(key) % 2},{dues.get(key, '09:00')}\n" for key in keys)
    return "order,aisle,due\n" + "".join(rows)


def by_id(plan):
    return {batch.id: "".join(batch.orders) for batch in plan.batches}


@pytest.fixture(params=["cls", "cpsat"])
def replan(request, tmp_path):
    def solved(table, move=0, earlier=EARLIER, text=SPEC, **options):
        problem = pickrule.load(
            write(tmp_path, text, lines=table), {"move": move}, earlier=earlier, **options
        )
        plan = problem.solve(engine=request.param, moves=1_000_000, workers=1)
        assert not plan.valid or problem.check(plan).objective == plan.objective
        return plan

    return solved


def test_batches_that_have_started_are_frozen_and_no_other_starts_in_the_past(replan):
    first, *others = replan(lines("ABCDEF"), now="06:05").batches
    assert (first.id, first.orders, first.start, first.frozen) == (4, ("A", "B"), "06:00:00", True)
    assert {batch.orders for batch in others} == {("C", "E"), ("D", "F")}
    assert all(batch.start >= "06:10:00" and not batch.frozen for batch in others)


def test_a_batch_that_starts_just_now_is_not_frozen(replan):
    assert [batch.id for batch in replan(lines("ABCDEF"), now="06:10").batches if batch.frozen] == [4]


def test_a_kept_batch_stays_at_its_time_and_others_go_round_it(replan):
    plan = replan(lines("ABCDEFG", G="06:50"), now="06:25", keep=[9])
    assert [(batch.id, batch.start) for batch in plan.batches][2:] == [(9, "06:30:00"), (10, "06:40:00")]


def test_a_price_keeps_orders_in_their_batches(replan):
    cheap, dear = (replan(lines("ABCDEF"), move, now="06:05") for move in (0.5, 1.5))
    assert (cheap.objective, len(cheap.changes.moved)) == ((5.5,), 3)
    assert (dear.objective, by_id(dear)) == ((6,), {4: "AB", 7: "CD", 9: "EF"})


def test_a_plan_that_nothing_speaks_against_stays_as_it_is(replan):
    plan = replan(lines("ABCDEF"), move=5)
    assert by_id(plan) == {4: "AB", 7: "CD", 9: "EF"}
    assert plan.changes.moved == plan.changes.new == plan.changes.changed == plan.changes.dropped == ()


def test_the_plan_says_what_came_and_went(replan):
    plan = replan(lines("ABCGH", H="06:20"), move=5, now="06:05")
    assert by_id(plan) == {4: "AB", 7: "CG", 10: "H"}
    assert plan.to_dict()["changes"] == {
        "added": ["G", "H"],
        "gone": ["D", "E", "F"],
        "moved": [],
        "new": [10],
        "changed": [7],
        "rescheduled": [],
        "dropped": [9],
        "last_id": 10,
    }


def test_no_id_is_used_twice_in_a_day(replan):
    second = replan(lines("AB"), move=5)
    assert by_id(replan(lines("ABG"), move=5, earlier=second)) == {4: "AB", 10: "G"}


def test_a_begun_batch_keeps_its_picker_busy_after_its_orders_have_left_the_data(replan):
    assert replan(lines("G", G="06:20"), now="06:05").batches[0].start == "06:10:00"


def test_a_frozen_batch_that_breaks_a_hard_rule_is_a_conflict(replan):
    plan = replan(lines("ABCDEF", B="06:09"), now="06:05")
    assert (plan.status, plan.conflict[0].rule) == ("infeasible", "due")
    lenient = SPEC.replace("use: due_date", "use: due_date, where: not order.frozen")
    assert replan(lines("ABCDEF", B="06:09"), text=lenient, now="06:05").valid


def test_batches_can_be_kept_without_a_schedule(replan):
    text = "params: {move: 0}\nrules:\n  aisles: {use: tray_visits, with: {of: line.aisle}}\n"
    text += "  pairs: {use: batch_size, with: {limit: 2}}"
    assert sorted(by_id(replan(lines("ABCDEF"), text=text, keep=[7])).values()) == ["AE", "BF", "CD"]


def test_check_holds_a_plan_to_what_is_frozen(tmp_path):
    problem = pickrule.load(write(tmp_path, SPEC, lines=lines("ABCDEF")), earlier=EARLIER, keep=[9])
    later = json.loads(json.dumps(EARLIER).replace("06:30:00", "06:20:00"))
    assert problem.check(EARLIER).valid
    assert "frozen batches stay as they are" in problem.check(later).faults[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"keep": [4]}, "there is no earlier plan"),
        ({"earlier": EARLIER, "keep": [5]}, "has no batch 5 to keep"),
        ({"earlier": EARLIER, "now": "noon"}, "Write it like 14:30"),
        ({"earlier": {"batches": [{"orders": ["A"]}]}, "now": "07:00"}, 'batch 1 has no "start"'),
        ({"earlier": {"batches": [{"orders": ["A"]}, {"orders": ["a"]}]}}, 'batch 2 repeats order "A"'),
        ({"earlier": {"batches": [{"id": 1, "orders": []}] * 2}}, "batch 1 stands twice"),
        ({"earlier": {"batches": [EARLIER["batches"][0] | {"picker": "2"}]}, "keep": [4]}, 'picker "2"'),
        ({"earlier": "nowhere.json"}, "nowhere.json"),
    ],
)
def test_what_cannot_be_followed_is_refused(tmp_path, options, message):
    with pytest.raises(pickrule.InputError, match=message):
        pickrule.load(write(tmp_path, SPEC, lines=lines("AB")), **options)


def command(folder, table, *options):
    write(folder, SPEC, lines=table)
    (folder / "plan.json").write_text(json.dumps(EARLIER))
    arguments = ["solve", "spec.yaml", "--from", "plan.json", "--out", ".", "--set", "move=5", *options]
    return subprocess.run(
        [sys.executable, "-m", "pickrule", *arguments], cwd=folder, capture_output=True, text=True
    )


def test_the_summary_says_what_changed(tmp_path):
    done = command(tmp_path, lines("ABCEFG"), "--now", "06:05", "--keep", "9")
    assert "1 order added, 1 gone, 0 moved. Batches: 2 frozen, 1 changed." in done.stdout
    assert json.loads((tmp_path / "plan.json").read_text())["changes"]["added"] == ["G"]


def test_a_replan_that_fails_leaves_the_earlier_plan_in_its_place(tmp_path):
    done = command(tmp_path, lines("ABCDEFG", G="06:01"), "--now", "06:05")
    assert (done.returncode, json.loads((tmp_path / "plan.json").read_text())) == (1, EARLIER)
    assert "plan.json is left as it was" in done.stderr


def test_a_long_tight_day_is_mended_and_takes_new_orders(tmp_path):
    """Only full carts of one aisle are quick enough, and then the pickers have little time to spare."""
    chance, rows = random.Random(1), []
    for cart in range(100):
        aisle, finish = chance.randrange(6), (cart // 4 + 1) * 100
        rows += [
            {"order": f"{cart}-{n}", "aisle": aisle, "due": finish + chance.randint(200, 500)}
            for n in range(4)
        ]
    text = """
        schedule: {pickers: 4}
        define: {batch.duration: 60 + 40 * count(distinct(batch.lines.aisle))}
        rules:
          size: {use: batch_size, with: {limit: 4}}
          due: {use: due_date}
          stable: {use: stable_batches}
        """
    spec = write(tmp_path, text)
    first = pickrule.load(spec, tables={"lines": rows}).solve(moves=20_000_000, workers=2)
    assert first.valid
    rows += [{"order": f"new {n}", "aisle": n % 6, "due": chance.randint(2000, 3200)} for n in range(8)]
    later = pickrule.load(spec, tables={"lines": rows}, earlier=first, now=500).solve(
        moves=4_000_000, workers=2
    )
    begun = [
        (batch.id, batch.orders, batch.picker, batch.start) for batch in first.batches if batch.start < 500
    ]
    assert [(b.id, b.orders, b.picker, b.start) for b in later.batches if b.frozen] == begun
    assert len(later.changes.moved) < 40
