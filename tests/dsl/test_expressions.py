"""What expressions are worth, against values worked out by hand from the table in support.specs."""

from fractions import Fraction

import pytest

from support.specs import load_document, load_text, plan_of

CARRIERS = "carrier,limit,cutoff\ndhl,2,09:00\nups,1,12:30\npost,3,17:00\n"


def result(kind, expression, plan=("AB", "CD"), head="", settings=""):
    spec = (
        "tables: {lines: lines.csv, carriers: carriers.csv}\n"
        "params: {third: 1 / 3, size: 3, liked: [DHL, post], code: 010, answer: NO}\n"
        f"{settings}\nrules:\n  it:\n    {head}\n    {kind}: >\n      {expression}\n"
    )
    return load_text(spec, carriers=CARRIERS).check(plan_of(*plan)).rules[0].value


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("1 + 2 * 3 - -4", 11),
        ("0.1 + 0.2 <= 0.3", 1),
        ("0.1 + 0.2 == 0.3", 1),
        ("1 / size * 3", 1),
        ("third * 3", 1),
        ("1 / count(lines) * 6", "1.000002"),
        ("-1 / (count(lines) * 1000000 / 3)", "-0.000001"),
        ("mean(lines.weight)", "1.233333"),
        ("1 / (count(batches) - 2) + 7 // (count(batches) - 2) + 7 % (count(batches) - 2)", 0),
        ("-7 // 2", -4),
        ("-7 % 2 + 7.5 % -2", "0.5"),
        ("round(2.5) - round(-2.5) + round(0.5)", 7),
        ("round(1.005, 2)", "1.01"),
        ("floor(-0.5) + ceil(0.1) + abs(-3)", 3),
        ("min(3, 1, 2) + max(1, 2)", 3),
        ("2 h + 15 min + 1.5 s", "8101.5"),
        ("14:30 - 08:00:30", 23370),
        ("2026-03-02 14:30 - date(2026-03-01 23:00)", 138600),
        ("(08:00 + 30 min) == 08:30", 1),
        ("max(orders.due) - min(orders.due)", 6300),
        ("1 if false else 2 if false else 3", 3),
        ("false implies false implies false", 1),
        ("not 1 == 2 and true or false", 1),
        ("1 < 2 <= 2 != 3", 1),
        ("true + true", 2),
        ("count(orders) + count(lines) + count(items) + count(locations) + count(carriers)", 17),
        ("sum(line.weight * line.quantity for line in lines)", "9.1"),
        ("sum(orders.rush)", 1),
        ("count(distinct(orders.carrier))", 3),
        ("count(distinct(batches.lines.aisle))", 3),
        ("sum(count(distinct(b.lines.aisle)) for b in batches)", 4),
        ("count(pairs(orders)) + count(pairs(lines.aisle))", 21),
        ("sum(abs(a - b) for a, b in pairs(lines.quantity))", 13),
        ("sum(a.batch == b.batch for a, b in pairs(orders))", 2),
        ("sum(n.quantity for o in orders if not o.rush for n in o.lines if n.aisle > 1)", 5),
        ("sum(n.quantity for n in lines if false) + any(true for n in lines if false)", 0),
        ("all(false for n in lines if false)", 1),
        ("max(n.weight for n in lines if n.aisle > 5, default=-1)", -1),
        ("sum(carriers[o.carrier].limit for o in orders)", 8),
        ('carriers[" UPS "].cutoff - 12:00', 1800),
        ('carriers["fedex"] is missing', 1),
        ("sum(o.carrier in liked for o in orders)", 3),
        ('sum(o not in ["a", "B"] for o in orders)', 2),
        ('sum(n.item == "s1" for n in lines) + sum(n.sku == "S2" for n in lines)', 4),
        ('items["S3"].weight + count(items["S1"].lines)', 6),
        ('number(part("A-14-11", "-", 2)) + number(slice("A1119504", 2, 3))', 25),
        ('part("A-14", "-", 3) is missing', 1),
        ('starts_with("Frozen", "fro") and text(1.50) == "1.50" and text(1 + 0.5) == "1.5"', 1),
        ('code == "010" and code != "10" and answer == "no"', 1),
        ('"apple" < "Banana"', 1),
    ],
)
def test_value(expression, value):
    assert result("minimize", expression) == Fraction(value)


@pytest.mark.parametrize(
    ("condition", "violation"),
    [
        ("3 <= 3", 0),
        ("5.5 <= 3", "2.5"),
        ("3 >= 5", 2),
        ("3 == 5", 2),
        ("3 < 3", 1),
        ("3 > 5", 3),
        ("3 != 3", 1),
        ("09:00 <= 08:59", 60),
        ("5 <= 3 and 1 <= 2 and 9 <= 5", 6),
        ("9 <= 5 <= 3", 6),
        ("5 <= 3 or 4 <= 3 or 9 <= 3", 1),
        ("5 <= 3 or 1 <= 2", 0),
        ("true implies 7 <= 3", 4),
        ("false implies 7 <= 3", 0),
        ("all(n.quantity <= 1 for n in lines)", 3),
        ("any(n.quantity >= 7 for n in lines)", 4),
        ("any(true for n in lines if false)", 1),
        ("not 1 <= 9", 1),
        ("9 in [1, 2]", 1),
        ('"a" == "z"', 1),
        ("9 <= 1 if true else true", 1),
        ('carriers["x"] is not missing and carriers["x"].limit > 9 and 5 <= 3', 3),
    ],
)
def test_violation(condition, violation):
    assert result("soft", condition) == Fraction(violation)


def test_a_defined_condition_is_graded_like_its_expression():
    define = "define: {batch.small: count(batch.lines) <= 1}"
    assert result("soft", "order.batch.small", head="for: order", settings=define) == 8


@pytest.mark.parametrize(
    ("head", "kind", "expression", "value"),
    [
        ("for: order", "soft", "order.planned", 2),
        ("for: order", "minimize", "count(order.batch.orders)", 4),
        ("for: order", "minimize", "count(order.batch.orders) if order.planned else 10", 24),
        ("for: order", "soft", "order.planned and count(order.batch.orders) <= 1", 4),
        ("for: order", "soft", "order.rush and count(order.batch.orders) <= 1", 5),
        ("for: a, b in pairs(orders)", "soft", "a.batch != b.batch", 1),
        ("", "minimize", "count(orders.batch)", 2),
        ("", "minimize", "sum(count(o.batch.lines) for o in orders)", 6),
        ("", "minimize", '5 + count(orders["C"].batch.orders)', 0),
        ('for: o in orders["C"].batch.orders', "minimize", "1", 0),
    ],
)
def test_reading_the_batch_of_a_left_out_order_skips_the_element(head, kind, expression, value):
    assert result(kind, expression, ["AB"], head, "decide: {leave_out: true}") == value


def test_weights_and_priorities_make_the_objective():
    plan = load_text("""
        rules:
          small: {for: batch, soft: count(batch.orders) <= 1, weight: sum(batch.lines.weight), priority: 2}
          few: {minimize: count(batches), weight: 0.5}
          heavy: {for: order, where: order.rush, maximize: count(order.batch.lines)}
          last: {minimize: 7, priority: -1}
          fits: {for: batch, hard: count(batch.orders) <= 3}
    """).check(plan_of("ABC", "D"))
    assert plan.objective == (Fraction("14.4"), -4, 7)
    assert [(rule.value, rule.cost) for rule in plan.rules] == [
        (2, Fraction("14.4")),
        (2, 1),
        (5, -5),
        (7, 7),
        (0, 0),
    ]


def test_policies_are_read_from_both_sides():
    problem = load_document(
        {
            "pickrule": 1,
            "tables": {
                "lines": [{"order": key} for key in "ABC"],
                "policies": [
                    {"policy": "Small", "cost": 1},
                    {"policy": "large", "cost": 10},
                    {"policy": "x", "cost": 0},
                ],
            },
            "rules": {
                "each": {"minimize": "sum(batches.policy.cost)"},
                "once": {"for": "policy", "where": "count(policy.batches) > 0", "minimize": "policy.cost"},
                "named": {"for": "batch", "soft": 'batch.policy == "small"'},
                "text": {"for": "batch", "soft": 'starts_with(batch.policy.id, "l")'},
            },
        }
    )
    plan = problem.check(plan_of(("A", "small"), ("B", "large"), ("C", "large")))
    assert [rule.value for rule in plan.rules] == [21, 11, 2, 1]
