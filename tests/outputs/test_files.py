"""The tables and the workbook, and what is left when writing fails."""

import csv
import errno
import json
import os
from pathlib import Path
from unittest import mock

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from pickrule.outputs.tables import Table
from pickrule.outputs.workbook import as_workbook
from support.command import run
from support.specs import write

SPEC = """
    params: {slots: 2}
    rules:
      size: {use: batch_size, with: {limit: slots}}
      aisles: {use: tray_visits, with: {of: line.aisle}}
"""
KEYS = {"=1+1", "</script><b>x", "9912345678901234567890", "huge"}


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_tables_keep_their_keys_and_start_no_formula(out):
    orders = {row["order"]: row for row in rows(out / "order-batches.csv")}
    assert orders.keys() == KEYS - {"=1+1"} | {"'=1+1"}
    assert (orders["'=1+1"]["seconds_late"], orders["huge"]["batch"]) == ("60", "")
    assert "weight" in orders["huge"]["waits_because"]
    for name in "picks", "boxes":
        assert sum(int(row["quantity"]) for row in rows(out / f"{name}.csv") if row["sku"] == "007") == 3
    cells = [cell for path in out.glob("*.csv") for row in rows(path) for cell in row.values()]
    assert [cell for cell in cells if cell.startswith(tuple("=+-@"))] == []


def test_the_table_of_batches_can_be_checked(out):
    done = run("check", out.parent / "spec.yaml", out / "order-batches.csv", "--best-effort", "--json")
    assert done.json["objective"] == json.loads((out / "plan.json").read_text())["objective"]


def test_the_workbook_holds_text_as_text(out):
    book = openpyxl.load_workbook(out / "plan.xlsx")
    assert book.sheetnames == ["summary", "rules", "order-batches", "batches", "picks", "boxes"]
    assert {cell.value for cell in book["order-batches"]["A"][1:]} == KEYS
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}


def test_any_text_survives_a_workbook(tmp_path):
    texts = ["a\x01b", "_x0041_", "<&>", "line\nbreak", "😀"]
    (tmp_path / "a.xlsx").write_bytes(as_workbook([Table("t", ["a", "b"], [[None, text] for text in texts])]))
    assert CalamineWorkbook.from_path(tmp_path / "a.xlsx").get_sheet_by_index(0).to_python()[1:] == [
        ["", own] for own in texts
    ]


@pytest.fixture
def earlier(here):
    write(here, SPEC)
    assert run("solve", "spec.yaml", "--out", "out").status == 0
    return contents(here / "out")


@pytest.mark.parametrize(
    "fault", [PermissionError(errno.EACCES, "It is open elsewhere"), KeyboardInterrupt()]
)
def test_a_file_that_cannot_be_replaced_leaves_the_others_as_they_were(here, earlier, fault):
    replace = Path.replace

    def held(draft, path):
        if Path(path).name == "plan.xlsx":
            raise fault
        return replace(draft, path)

    with mock.patch.object(Path, "replace", held):
        done = run("solve", "spec.yaml", "--out", "out", "--set", "slots=4")
    now = contents(here / "out")
    assert len(json.loads(now.pop("plan.json"))["batches"]) == 1
    assert now == {name: own for name, own in earlier.items() if name != "plan.json"}
    assert done.status == 130 or ("plan.xlsx" in done.err and "pickrule report" in done.err)


def test_on_a_full_disk_nothing_changes_and_the_plan_is_printed(here, earlier):
    with mock.patch.object(os, "fsync", side_effect=OSError(errno.ENOSPC, "No space left on device")):
        done = run("solve", "spec.yaml", "--out", "out", "--set", "slots=4")
    assert (done.status, done.json["status"], contents(here / "out")) == (2, "optimal", earlier)


def test_no_input_is_written_over(here):
    write(here, "tables: {lines: picks.csv}\nrules: {few: {use: fewest_batches}}", picks="order\nA\n")
    assert "one of the inputs" in run("solve", "spec.yaml", "--out", ".").err
    assert (here / "picks.csv").read_text() == "order\nA\n"


def test_with_no_plan_the_old_lists_are_pointed_out(here, earlier):
    done = run("solve", "spec.yaml", "--out", "out", "--set", "slots=0")
    assert "earlier plan: pick-lists.html" in done.err
    assert "cannot hold" in (here / "out/report.html").read_text(encoding="utf-8")


def test_report_gives_the_same_files_and_keeps_a_proof_only_for_the_same_inputs(here, earlier):
    assert run("report", "spec.yaml", "out/plan.json", "--out", "again").status == 0
    assert contents(here / "again") == earlier
    assert run("report", "spec.yaml", "out/plan.json", "--out", "again", "--set", "slots=3").status == 0
    plan = json.loads((here / "again/plan.json").read_text())
    assert (plan["status"], "bound" in plan, "fifo" in plan) == ("feasible", False, True)


def test_an_invalid_plan_gets_a_report_and_no_lists(here, earlier):
    assert run("report", "spec.yaml", "out/order-batches.csv", "--set", "slots=1").status == 1
    assert contents(here / "out/order-batches-report").keys() == {"report.html"}
