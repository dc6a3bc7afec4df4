"""load, solve and check from Python."""

import datetime
import json
import os
import signal
import time

import pandas as pd
import pytest
import xlsxwriter

import pickrule
from pickrule.problem import Watcher
from support.specs import ROOT, load_text, plan_of, write

SPEC = """
    rules:
      size: {use: batch_size, with: {limit: 2}}
      load: {for: batch, minimize: max(batch.lines.weight)}
"""
ROWS = [
    {"order": "007", "weight": 0.1, "due": datetime.datetime(2026, 3, 1, 8), "rush": True, "note": None},
    {"order": "7", "weight": 2.0, "due": datetime.datetime(2026, 3, 2, 8), "rush": False, "note": 4},
]
READS_ALL = """
    tables: {lines: absent.csv}
    rules:
      r:
        minimize: >
          sum(lines.weight) + (max(orders.due) - min(orders.due)) + 10 * sum(orders.rush)
          + 100 * sum(o.note is missing for o in orders)
"""


def as_workbook(folder):
    with xlsxwriter.Workbook(folder / "book.xlsx", {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        book.add_worksheet("Cover").write(0, 0, "Nothing here")
        sheet = book.add_worksheet("Lines")
        sheet.write(0, 0, "Open orders")
        for n, row in enumerate([ROWS[0].keys(), *(row.values() for row in ROWS)], 2):
            sheet.write_row(n, 0, row)
    return folder / "book.xlsx"


def as_json(folder):
    (folder / "rows.json").write_text(json.dumps(ROWS, default=str))
    return str(folder / "rows.json")


def as_text(separator, encoding, decimal=".", line_end="\n"):
    def save(folder):
        options = {"sep": separator, "encoding": encoding, "decimal": decimal, "lineterminator": line_end}
        pd.DataFrame(ROWS).to_csv(folder / "rows.txt", **options)
        return folder / "rows.txt"

    return save


@pytest.mark.parametrize(
    "source",
    [
        lambda folder: ROWS,
        lambda folder: pd.DataFrame(ROWS),
        lambda folder: pd.DataFrame(ROWS).set_index("order"),
        as_workbook,
        as_json,
        as_text(",", "utf-8-sig", line_end="\r"),
        as_text("\t", "utf-16", line_end="\r\n"),
        as_text(";", "cp1252", decimal=","),
    ],
)
def test_every_kind_of_table_reads_the_same(tmp_path, source):
    problem = pickrule.load(write(tmp_path, READS_ALL), tables={"lines": source(tmp_path)})
    assert problem.check(plan_of(["007", "7"])).to_dict()["objective"] == [86512.1]


def test_a_plan_has_the_documented_shape():
    plan = load_text(
        SPEC, lines="order,sku,location,quantity,weight\nA,S9,L1,2,1.5\nB,S1,L2,,1\nA,S1,L2,1,1\n"
    ).solve()
    document = json.loads(plan.to_json())
    assert document.pop("stats").keys() == {"seconds", "search_seconds", "moves", "seed", "progress"}
    picks = [(1, "L1", "A", "S9", 2, 1), (2, "L2", "A", "S1", 1, 1), (1, "L2", "B", "S1", 1, 2)]
    keys = "line", "location", "order", "sku", "quantity", "slot"
    assert document.pop("fifo") == {"objective": [1.5], "batches": 1, "broken": []}
    assert document == {
        "pickrule": 1,
        "status": "optimal",
        "engine": "cpsat",
        "objective": [1.5],
        "bound": [1.5],
        "rules": [
            {"name": "size", "kind": "hard", "priority": 0, "value": 0, "cost": 0},
            {"name": "load", "kind": "minimize", "priority": 0, "value": 1.5, "cost": 1.5},
        ],
        "batches": [
            {"id": 1, "orders": ["A", "B"], "picks": [dict(zip(keys, pick, strict=True)) for pick in picks]}
        ],
        "left_out": [],
        "conflict": [],
    }


def test_a_saved_plan_checks_as_it_was_solved(tmp_path):
    problem = pickrule.load(ROOT / "specs/morning-wave/spec.yaml")
    plan = problem.solve(moves=100_000)
    plan.save(tmp_path / "new/plan.json")
    for given in (plan, plan.to_dict(), tmp_path / "new/plan.json"):
        checked = problem.check(given)
        assert (checked.status, checked.rules, checked.batches) == ("feasible", plan.rules, plan.batches)


def test_a_broken_rule_is_reported_under_the_plans_own_ids():
    plan = load_text(SPEC).check({"batches": [{"id": 9, "orders": ["d"]}, {"id": 4, "orders": list("CBA")}]})
    assert (plan.status, plan.valid, plan.rules[0].broken) == ("invalid", False, ("batch 4: off by 1",))


@pytest.mark.parametrize(
    ("plan", "fault"),
    [
        (plan_of("AB", "C"), "in no batch: D"),
        (plan_of("AB", "C") | {"left_out": ["D"]}, "in no batch: D"),
        (plan_of("AB", "CD", "A"), 'order "A" is in batch 1 and again in batch 3'),
        (plan_of("AB", "CD", "Z"), 'order "Z" of batch 3 is not in the data'),
    ],
)
def test_a_plan_must_hold_each_order_once(plan, fault):
    checked = load_text(SPEC).check(plan)
    assert (checked.status, checked.faults) == ("invalid", (fault,))


@pytest.mark.parametrize(
    "text",
    ["{", "[]", '{"batches": [3]}', '{"batches": [{"orders": "AB"}]}', '{"pickrule": 2, "batches": []}'],
)
def test_a_file_that_is_no_plan_is_bad_input(tmp_path, text):
    (tmp_path / "plan.json").write_text(text)
    with pytest.raises(pickrule.InputError, match=r"plan\.json:1:\d+: error"):
        load_text(SPEC).check(tmp_path / "plan.json")


def test_a_failed_save_leaves_the_earlier_file_whole(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "plan.json").write_text("earlier")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(pickrule.InputError, match="No space left"):
        load_text(SPEC).check(plan_of("AB", "CD")).save(tmp_path / "plan.json")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("plan.json", "earlier")]


@pytest.mark.parametrize("engine", ["cls", "cpsat"])
def test_ctrl_c_returns_the_best_plan_so_far(engine):
    problem, sent = pickrule.load(ROOT / "specs/lift-module/spec.yaml"), []

    def interrupt_once_there_is_a_plan(progress):
        if progress.objective and not sent:
            sent.append(progress.objective)
            signal.raise_signal(signal.SIGINT)

    settings = problem._settings.overridden(
        engine=engine, moves=10**15
    )  # without the signal it would not end
    before = signal.getsignal(signal.SIGINT)
    plan = problem._solve(settings, time.monotonic(), Watcher(interrupt_once_there_is_a_plan))
    assert plan.status == "feasible"
    assert plan.objective <= sent[0]
    assert signal.getsignal(signal.SIGINT) is before


@pytest.mark.parametrize(
    "option", [{"engine": "x"}, {"time_limit": -1}, {"workers": 0}, {"seed": 1.5}, {"moves": "9"}]
)
def test_a_bad_option_is_bad_input(option):
    with pytest.raises(pickrule.InputError):
        load_text(SPEC).solve(**option)
