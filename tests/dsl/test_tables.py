"""From cells to fields: types, keys, fall-backs and gaps."""

from fractions import Fraction

import pytest

from support.specs import load_text, refusal


def spec(expression, tables="{lines: lines.csv}"):
    return f"tables: {tables}\nrules:\n  r:\n    minimize: >\n      {expression}\n"


def value(expression, tables="{lines: lines.csv}", **files):
    problem = load_text(spec(expression, tables), **files)
    return problem.check({"batches": [{"orders": problem._model.data.orders.keys}]}).objective[0]


def with_settings(settings):
    return f"{{lines: {{file: lines.csv, {settings}}}}}"


def notes(tables="{lines: lines.csv}", **files):
    return "\n".join(map(str, load_text(spec(0, tables), **files).notes))


def test_headers_become_names_and_can_be_renamed():
    lines = "Order No,Ship By,Weight (kg)\n1,10:00,2\n2,11:00,3\n"
    tables = with_settings("columns: {order: order no}")
    assert (
        value("max(orders.ship_by) - min(orders.ship_by) + sum(lines.weight_kg)", tables, lines=lines) == 3605
    )


def test_keys_are_text_and_ignore_case():
    lines = "order\n007\n7\n a1 \nA1\n"
    assert load_text(spec(0), lines=lines)._model.data.orders.keys == ["007", "7", "a1"]
    assert 'warning: "A1" and "a1" differ only by case' in notes(lines=lines)
    assert value("count(orders)", with_settings("case_sensitive: true"), lines=lines) == 4


def test_case_sensitive_text_stays_apart():
    lines = "order,zone\n1,a\n2,A\n"
    expression = 'count(distinct(lines.zone)) * 10 + sum(n.zone == "a" for n in lines)'
    assert value(expression, lines=lines) == 12
    assert value(expression, with_settings("case_sensitive: true"), lines=lines) == 21


@pytest.mark.parametrize(
    ("cells", "settings", "total"),
    [
        (["1.5", ".5", "-1", "1e2"], "", "101"),
        (["0.1234565", "0"], "", "0.123457"),
        (["1,5", "32.000,25"], "", "32001.75"),
        (["32,000.25", "1,250"], "", "33250.25"),
        (["1,250", "2"], "decimal: comma", "3.25"),
        (["1,250", "2"], "decimal: point", "1252"),
        (["007", "2"], "types: {x: number}", "9"),
        (["5 min", "30"], "", "330"),
        (["", "2"], "defaults: {x: 0.5}", "2.5"),
    ],
)
def test_numbers(cells, settings, total):
    lines = "order;x\n" + "".join(f"A;{cell}\n" for cell in cells)
    assert value("sum(lines.x)", with_settings(settings), lines=lines) == Fraction(total)


@pytest.mark.parametrize(
    ("cells", "settings", "seconds"),
    [
        (["2026-01-31", "2026-02-01 00:00:30"], "", 86430),
        (["31/01/2026", "01/02/2026"], "", 86400),
        (["1/31/2026 11:00 PM", "2/1/2026 12:00 AM"], "", 3600),
        (["01/03/2026", "02/03/2026"], "date_format: DD/MM/YYYY", 86400),
        (["01/03/2026", "02/03/2026"], "date_format: '%m/%d/%Y'", 31 * 86400),
        (["20260301", "20260302"], "date_format: YYYYMMDD, types: {x: time}", 86400),
        (["2026-04-28 13:00:00 -0500", "2026-04-28T19:00:00Z"], "", 3600),
        (["3-Mar-26", "4 mar 2026"], "", 86400),
        (["8:00", "26:00"], "", 18 * 3600),
    ],
)
def test_times(cells, settings, seconds):
    lines = "order,x\n" + "".join(f"A,{cell}\n" for cell in cells)
    assert value("max(lines.x) - min(lines.x)", with_settings(settings), lines=lines) == seconds


def test_an_unclear_date_matters_only_if_a_rule_depends_on_it():
    lines = "order,day\nA,01/03/2026\nB,02/03/2026\n"
    assert (
        value("count(distinct(orders.day)) + sum(a.day == b.day for a, b in pairs(orders))", lines=lines) == 2
    )
    assert "date_format" in refusal(spec("max(orders.day) - min(orders.day)"), lines=lines)


def test_rows_that_where_removes_still_tell_day_from_month():
    lines = "order,day,keep\nA,01/03/2026,y\nB,02/03/2026,y\nC,31/03/2026,n\n"
    assert value("max(orders.day) - min(orders.day)", with_settings("where: keep"), lines=lines) == 86400


def test_yes_and_no_are_text_until_used_as_a_condition():
    lines = "order,cold\nA,Yes\nB,no\nC,yes\n"
    assert (
        value(
            'sum(o.cold == "yes" for o in orders) * 10 + count(o for o in orders if not o.cold)', lines=lines
        )
        == 21
    )


def test_a_look_up_uses_the_cell_as_typed():
    files = {"lines": "order,size\nA,1.50\nB,2\n", "sizes": "name,size,price\nx,1.50,3\ny,2,40\nz,1.5,500\n"}
    tables = "{lines: lines.csv, sizes: {file: sizes.csv, key: size}}"
    assert value("sum(sizes[o.size].price for o in orders)", tables, **files) == 43


def test_a_line_has_the_fields_of_its_item_and_location():
    files = {
        "lines": "order,sku,location\nA,s,L1\n",
        "items": "sku,w,x\nS,2,0\n",
        "locations": "location,z,x\nl1,30,0\n",
    }
    tables = "{lines: lines.csv, items: items.csv, locations: locations.csv}"
    assert value("sum(n.w + n.z + n.quantity for n in lines)", tables, **files) == 33
    assert 'both items and locations have "x"' in refusal(spec("sum(lines.x)", tables), **files)


def test_an_order_takes_a_column_whose_filled_cells_agree():
    lines = "order,sku,price,w\nA,S,5,1\nA,T,,2\n,T,5.0,2\nB,S,7,1\n"
    assert value("sum(orders.price) * 10 + sum(items.w)", lines=lines) == 123
    assert "belongs to the order above" in notes(lines=lines)
    assert 'order "A" has two values of "w": "1" in row 2 and "2" in row 3' in refusal(
        spec("sum(orders.w)"), lines=lines
    )
    assert "sum(order.lines.quantity)" in refusal(spec("sum(orders.quantity)"), lines=lines)


def test_where_removes_rows_and_an_order_takes_its_lines_along():
    files = {
        "lines": "order,kind,w\nA,goods,1\nA,service,n/a\nB,goods,20\nC,goods,300\n",
        "orders": "order,state\nA,open\nB,closed\nZ,open\n",
    }
    tables = """
      lines: {file: lines.csv, where: kind != "service"}
      orders: {file: orders.csv, where: state == "open"}"""
    assert value("sum(lines.w) + count(orders) / 10", tables, **files) == Fraction("301.2")


@pytest.mark.parametrize(
    ("last", "total"), [("Total,,5", 5), (",,5", 5), (",Sum,5", 5), (",,4", 9), (",S,5", 10)]
)
def test_only_a_true_totals_row_is_dropped(last, total):
    assert value("sum(lines.quantity)", lines=f"order,sku,quantity\nA,S,2\nB,T,3\n{last}\n") == total


def test_a_hidden_column_draws_a_notice():
    assert 'notice: column "Batch" is hidden' in notes(
        "{lines: lines.csv, orders: o.csv}", o="order,Batch\nA,1\n"
    )


GAPS = "order,kind,w,n\nA,box,2,1\nB,bag,,0\n"


@pytest.mark.parametrize(
    "expression",
    [
        "sum(o.w for o in orders if o.w is not missing)",
        "sum(0 if o.w is missing else o.w for b in batches for o in b.orders)",
        'sum(o.w for b in batches for o in b.orders if o.kind == "box")',
        "sum(o.w is not missing and o.w * count(o.batch.orders) > 0 for o in orders) * 2",
        "sum(w for w in orders.w if w is not missing)",
        "sum(2 / o.n if o.n != 0 else 0 for o in orders)",
        "sum(sum(b.orders.w) if all(o.w is not missing for o in b.orders) else 2 for b in batches)",
    ],
)
def test_a_guarded_gap_is_no_error(expression):
    assert value(expression, lines=GAPS) == 2


@pytest.mark.parametrize(
    ("expression", "tables", "files", "words"),
    [
        ("sum(batches.orders.w)", None, {}, 'lines.csv:3:7: error: row 3, column "w" is empty'),
        ("sum(o.w for o in orders if count(o.batch.orders) > 1)", None, {}, 'row 3, column "w" is empty'),
        ("sum(1 / o.n for o in orders)", None, {}, 'this divisor is 0 (for order "B")'),
        ("sum(number(o.kind) for o in orders)", None, {}, '"box" is not a number'),
        (
            "sum(lines.w)",
            None,
            {"lines": "order,w\nA,1\nB,heavy\n"},
            'row 3, column "w": "heavy" is not a number',
        ),
        ("sum(lines.w)", None, {"lines": "order,w\nA,1\nB,02\n"}, "types: {w: number}"),
        ("sum(lines.w)", None, {"lines": "order;w\nA;1,250\n"}, "decimal: comma"),
        ("0", None, {"lines": "order,quantity\nA,two\n"}, '"two" is not a number'),
        ("0", None, {"lines": "Order No,w\nA,1\n"}, "columns: {order: Order No}"),
        ("0", None, {"lines": "order,w\n"}, "no order lines"),
        ("0", None, {"lines": ""}, "is empty"),
        ("0", None, {"lines": "order,w\nA,1\nB,1,5\nC,2\n"}, "lines.csv:3:5: error: this row has more cells"),
        ("0", None, {"lines": 'order,w\nA,"1\nB,2\n'}, "lines.csv:2:1: error: the quotes"),
        ("0", "{lines: line.csv}", {}, 'Did you mean "lines.csv"?'),
        (
            "0",
            "{lines: lines.csv, t: t.csv}",
            {"t": "k,v\na,1\nA,2\n"},
            't.csv:3:1: error: row 3, column "k": "A" is in row 2 too',
        ),
        (
            "sum(t[o.kind].v for o in orders)",
            "{lines: lines.csv, t: t.csv}",
            {"t": "k,v\nbox,1\n"},
            'no row "bag"',
        ),
        (
            "sum(orders.v)",
            "{lines: lines.csv, orders: t.csv}",
            {"t": "order,v\nA,1\n"},
            'order "B" has no row in',
        ),
    ],
)
def test_bad_data_is_named(expression, tables, files, words):
    assert words in refusal(spec(expression, tables or "{lines: lines.csv}"), **{"lines": GAPS} | files)
