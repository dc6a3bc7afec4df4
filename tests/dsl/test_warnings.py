"""Input that is valid, but probably not what was meant."""

import pytest

from pickrule.dsl.diagnostics import closest
from support.specs import load_text

RULES = "\nrules: {r: {minimize: count(batches)}}"
LINES = "order,sku,location\nA,S,bin\n"


@pytest.mark.parametrize(
    ("text", "files", "words"),
    [
        ("", {"lines": "order,Qty Ordered\nA,2\n"}, "columns: {quantity: Qty Ordered}"),
        (
            "",
            {"lines": "order,quantity\nA,2\nA,-1\n"},
            '3:3: warning: row 3, column "quantity": a quantity below 0',
        ),
        ("tables: {lines: lines.csv, stock: s.csv}", {"s": "sku,location,On hand\nS,bin,1\n"}, "no limit"),
        ("tables: {lines: lines.csv, stocks: s.csv}", {"s": "sku,location\nS,bin\n"}, "the `stock` table"),
        (
            "tables: {lines: lines.csv, paths: p.csv}\nlayout: {type: paths, depot: dock}",
            {"p": "from,to,length,OneWay\ndock,bin,1,yes\n"},
            "columns: {one_way: OneWay}",
        ),
        (
            "tables: {lines: lines.csv, distances: d.csv}\nlayout: {type: matrix, depot: dock}",
            {"d": "from,to,length\ndock,bin,30\nbin,dock,20\ndock,bin,3\n"},
            "d.csv:4:10: warning: an earlier row",
        ),
    ],
)
def test_it_gets_one_warning(text, files, words):
    (note,) = load_text(text + RULES, **{"lines": LINES} | files).notes
    assert words in str(note)


@pytest.mark.parametrize("setting", ["columns: {quantity: Qty}", "defaults: {quantity: 1}"])
def test_a_settled_quantity_gets_none(setting):
    problem = load_text(f"tables: {{lines: {{file: lines.csv, {setting}}}}}{RULES}", lines="order,Qty\nA,2\n")
    assert problem.notes == ()


def test_the_nearest_code_is_the_one_that_differs_by_padding():
    assert closest("a-2", ["A-25", "A-02", "A-20"]) == "A-02"
