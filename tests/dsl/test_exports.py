"""One table as systems and spreadsheets save it. Each form reads as the clean one does, or says why not."""

import datetime
from fractions import Fraction

import pandas as pd
import pytest

import pickrule
from support.command import run
from support.exports import CLEAN, FORMS, HEADER, RECORDS, ROWS, RULES, workbook
from support.specs import load_text, refusal, write


def read(problem):
    plan = problem.check({"batches": [{"orders": problem._model.data.orders.keys}]})
    return plan.objective, sorted([own.order, own.sku, own.quantity] for own in plan.batches[0].picks)


EXPECTED = (Fraction("4.25"),), [row[:3] for row in ROWS]


@pytest.mark.parametrize("name", FORMS)
def test_it_reads_as_the_clean_file(name):
    assert read(load_text(f"tables: {{lines: {name}}}\n{RULES}", **{name: FORMS[name]})) == EXPECTED


def test_so_does_a_data_frame(tmp_path):
    assert read(pickrule.load(write(tmp_path, RULES), tables={"lines": pd.DataFrame(RECORDS)})) == EXPECTED


def test_one_workbook_has_all_the_tables():
    items = [["SKU", "Weight"], *(row[1::2] for row in ROWS[:2])]
    book = workbook(Notes=[["a"], ["a"], ["a"]], Items=items, Lines=[row[:3] for row in (HEADER, *ROWS)])
    assert read(load_text(f"tables: all.xlsx\n{RULES}", **{"all.xlsx": book})) == EXPECTED


@pytest.mark.parametrize(
    ("cell", "setting"),
    [
        ("March 2, 2026 2:30 p.m.", ""),
        ("Monday, 2nd March 2026 14:30", ""),
        ("2. März 2026 14:30", ""),
        ("Mon, 02 Mar 2026 14:30:00 GMT", ""),
        ("2026年3月2日 14:30", ""),
        (datetime.datetime(2026, 3, 2, 14, 30), ""),
        (46083.604167, ", types: {due: time}"),
    ],
)
def test_dates(tmp_path, cell, setting):
    spec = write(
        tmp_path,
        f"tables: {{lines: {{file: x{setting}}}}}\nrules: {{a: {{minimize: max(lines.due) - 2026-03-02}}}}",
    )
    assert read(pickrule.load(spec, tables={"lines": [{"order": "A", "due": cell}]}))[0] == (14.5 * 3600,)


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"lines": "order,weight,due date\nA,1,46083\n"}, "types: {due_date: time}"),
        ({"lines": "order,weight\n4.00638E+12,1\n"}, "last digits"),
        (
            {"lines": "order,weight,quantity\nA,1,0\nB,1,2\nC,1,0\n"},
            'row 2, column "quantity": a quantity of 0',
        ),
        ({"lines": "order,weight\nA,1\nB,2\nTotal,9\n"}, "looks like totals"),
        ({"lines": workbook(a=[["order", "weight"], ["A", "=1+1"]])}, "never to have been calculated"),
        ({"lines": "order,weight\nпервый,1\nследующий,1\nпоследний,1\n".encode("cp1251")}, "cp1251"),
        ({"lines": "order,weight\nÄÖÜ,1\n".encode() + b"\xe9,1\n"}, "lines.csv:3:1: warning: this UTF-8"),
        (
            {"lines": "order,sku,weight\nA,s1,1\nA,s2,1\nA,s3,1\n", "items": "sku\ns1\n"},
            'Also "s3" in row 4.',
        ),
    ],
)
def test_what_may_be_misread_gets_a_warning(files, words):
    tables = ", ".join(f"{name}: {name}.csv" for name in files)
    (note,) = load_text(f"tables: {{{tables}}}\n{RULES}", **files).notes
    assert words in str(note)


def test_many_faults_of_a_kind_make_one_message():
    lines = "order,weight\nA,1\n" + "B,n/a\n" * 30
    assert '"n/a" is not a number (and 29 more)' in refusal(RULES, lines=lines)
    message = refusal(f"tables: {{lines: lines.csv, items: i.csv}}\n{RULES}", i="sku\n" + "a\nb\n" * 9)
    assert 'row 4, column "sku": "a" is in row 2 too (and 15 more)' in message


def test_a_unit_in_the_cells_needs_a_word_from_the_user():
    lines = "order,weight\nA,1.5 kg\nB,2kg\n"
    assert "types: {weight: number}" in refusal(RULES, lines=lines)
    tables = "tables: {lines: {file: lines.csv, types: {weight: number}}}\n"
    assert read(load_text(tables + RULES, lines=lines))[0] == (3.5,)


def test_validate_says_what_it_understood(here):
    write(here, RULES, lines="Title\nOrder;Weight;Due;Size\n" + "01;1,5;3.4.2026;2\n" * 9 + "02;2;;big\n")
    done = run("validate", "spec.yaml")
    assert "lines: 10 rows from lines.csv (text with semicolons, header in row 2)" in done.text
    assert 'order "Order" key 01, 02 weight "Weight" number 1.5 to 2' in done.text
    assert "may have the day or the month first; 1 empty" in done.text
    assert 'row 12, column "Size": "big" is not a number' in done.err


SPEC = 'rules:\n  a:\n    for: line\n    where: line.sku in ["Käse", "x"]\n'
SPEC += '    minimize: "max(line.quantity, 2)"\n'
CURLY = SPEC.replace('["', "[“").replace(' "', " “").replace('"', "”")


@pytest.mark.parametrize(
    "text",
    [
        CURLY,
        CURLY.replace("“", "\u2018").replace("”", "\u2019"),
        "rules: {a: {for: line, where: “line.sku == 'Käse'”, minimize: “max(line.quantity, 2)”}}",
        SPEC.replace("  ", "\t").replace(": ", ":\t"),
        SPEC.replace("  ", "\u00a0 ").replace(": ", ":\u00a0"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_spec_as_a_word_processor_saves_it(tmp_path, text, encoding):
    spec = write(tmp_path, text, lines=CLEAN)
    spec.write_bytes(spec.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    assert read(pickrule.load(spec))[0] == (5,)
