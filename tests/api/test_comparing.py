"""Scoring a table of orders and batches, comparing plans, and listing them all."""

import json
from dataclasses import astuple

import pytest

import pickrule
from support import command
from support.specs import write

SPEC = """
    rules:
      size: {use: batch_size, with: {limit: 2}}
      aisles: {use: tray_visits, with: {of: line.aisle}}
"""
TIMED = """
    tables: {lines: lines.csv, policies: [{policy: small, room: 1}, {policy: large, room: 3}]}
    schedule: {start: 08:00, pickers: 2}
    define: {batch.duration: 10 min}
    rules:
      size: {use: batch_size, with: {limit: batch.policy.room}}
      cost: {for: batch, minimize: batch.policy.room}
      due: {use: due_date}
"""


@pytest.fixture
def run(here):
    write(here, SPEC, **{"today.csv": "order,batch\nA,1\nC,1\nB,2\nD,2\n"})
    return lambda *words: astuple(command.run(*words))


def checked(folder, table, spec=SPEC):
    return pickrule.load(write(folder, spec, **{"plan.csv": table})).check(folder / "plan.csv")


@pytest.mark.parametrize(
    "table",
    [
        "order,batch\nA,W1\nB,W1\nC,W2\nD,W2\n",
        "A,W1\nB,W1\nC,W2\nD,W2\n",
        "Tour\tAuftrag\nW1\tA\nW1\tB\nW2\tc\nW2\td\n",
        "Today\n\nWave;Batch No;Order No;Sku\n7;W1;A;S1\n7;W1;A;S2\n7;W1;B;S2\n7;W2;C;S3\n7;W2;D;S4\n",
        "order,batch\nA,W1\nB,W1\nC,W2\nD,W2\n".encode("utf-16"),
    ],
)
def test_a_table_is_scored_under_its_own_names(tmp_path, table):
    plan = checked(tmp_path, table)
    assert [(batch.id, batch.orders) for batch in plan.batches] == [("W1", ("A", "B")), ("W2", ("C", "D"))]
    assert (plan.status, plan.objective) == ("feasible", (4,))


def test_its_faults_are_named(tmp_path):
    faults = checked(tmp_path, "order,batch\nA,1\nA,2\nZ,2\nB,\nC,2\n").faults
    assert faults == (
        'order "A" is in batch 1 and again in batch 2',
        'order "Z" of batch 2 is not in the data',
        "in no batch: D, B",
    )
    assert checked(tmp_path, "order,batch\nA,x\nB,x\nC,x\nD,y\n").rules[0].broken == ("batch x: off by 1",)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("order,colour,size\nA,red,1\n", "no column of batches"),
        ("", "no column of batches"),
        (
            "order,batch,policy\nA,1,small\nB,1,large\n",
            r'plan.csv:3:5: error: batch 1 has the policy "small" above',
        ),
    ],
)
def test_a_table_that_is_no_plan_is_refused(tmp_path, table, words):
    with pytest.raises(pickrule.InputError, match=words):
        checked(tmp_path, table, TIMED)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("order,batch\nA,1\nB,1\nC,2\nD,1\n", [("large", "1", "08:00:00"), ("small", "2", "08:00:00")]),
        (
            "order,batch,picker\nA,1,2\nB,1,2\nC,2,2\nD,1,2\n",
            [("large", "2", "08:00:00"), ("small", "2", "08:10:00")],
        ),
        (
            "order,batch,policy,start\nA,1,large,8:05\nB,1,,\nC,2,large,08:06\nD,1,,\n",
            [("large", "1", "08:05:00"), ("large", "2", "08:06:00")],
        ),
    ],
)
def test_what_it_leaves_open_is_decided_for_it(tmp_path, table, expected):
    plan = checked(tmp_path, table, TIMED)
    assert plan.valid
    assert [(batch.policy, batch.picker, batch.start) for batch in plan.batches] == expected


def test_compare_sets_plans_and_engines_side_by_side(run):
    status, out, _ = run("compare", "spec.yaml", "today.csv", "--engines", "csp,fifo,partial")
    rows = {line[:14].strip(): line[14:].split() for line in out.splitlines()}
    assert status == 0
    assert (rows["size"], rows["aisles"], rows["Above the best"]) == (["met"] * 3, ["5", "4", "4"], ["25.0%"])
    assert rows["Status"] == ["feasible", "optimal", "feasible"]
    assert "partial did not run" in out


def test_and_does_so_as_json(run):
    found = json.loads(run("compare", "spec.yaml", "today.csv", "--json", "--moves", "20000")[1])
    costs = {plan["name"]: plan["objective"] for plan in found["plans"]}
    engines = "auto", "cls", "columns", "cpsat", "csp", "cls-classic", "savings", "fifo"
    assert costs == {"today.csv": [5]} | {engine: [4] for engine in engines} | {"savings": [5]}
    assert [entry["name"] for entry in found["skipped"]] == ["partial"]


def test_an_unknown_engine_stops_it_at_once(run):
    status, out, err = run("compare", "spec.yaml", "--engines", "cls,fifi")
    assert (status, out) == (2, "")
    assert 'Did you mean "fifo"?' in err


def test_a_summary_shows_the_saving_over_fifo(run, tmp_path):
    write(tmp_path, SPEC, lines="order,aisle\nA,1\nB,2\nC,1\nD,2\n")
    assert "would cost 4 in 2 batches. This plan saves 2 (50.0%)." in run("solve", "spec.yaml")[1]


def test_all_lists_every_valid_plan_best_first(run):
    found = json.loads(run("solve", "spec.yaml", "--all", "--json")[1])
    costs = [plan["objective"][0] for plan in found["plans"]]
    assert (found["complete"], len(costs)) == (True, 1 + 6 + 3)
    assert costs == sorted(costs)
    assert [plan["status"] for plan in found["plans"]] == ["optimal"] + ["feasible"] * 9
    assert "10 valid plans, and no more" in run("solve", "spec.yaml", "--engine", "csp", "--all")[1]
    assert run("solve", "spec.yaml", "--engine", "cls", "--all")[0] == 2
