"""A mistake gets its place and a remedy, and never a traceback."""

import random
import re
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pickrule
from support.damage import damaged
from support.specs import ROOT, load_text, refusal


def marked(message):
    """The part of the user's line that the carets point at."""
    _, line, carets, *_ = message.splitlines()
    return line[carets.index("^") : len(carets)]


@pytest.mark.parametrize(
    ("expression", "place", "words"),
    [
        ("sum(batch.lines.wieght) <= 9", "wieght", 'Did you mean "weight"?'),
        ("batch.weight <= 9", "weight", "sum(batch.lines.weight)"),
        ("batch.lines.weight <= 9", "batch.lines.weight", "sum(batch.lines.weight)"),
        ("count(batch.orders) = 2", "=", "`==`"),
        ("count(batch.orders) <> 2", ">", "`!=`"),
        ("count(batch.orders <= 2", "(", 'Add a ")"'),
        ("count(batch.orders)) <= 2", ")", "Remove it"),
        ("count(batch.orders) <=", "=", "ends too soon"),
        ("true AND false", "AND", "lower case"),
        ("sum(batch.lines.weight) <= 60 kg", "kg", "unit"),
        ("len(batch.orders) <= 2", "len", "`count`"),
        ("count(batch.orders.rush) <= 2", "count(batch.orders.rush)", "`sum`"),
        ("count(batch.orders)", "count(batch.orders)", "a condition is needed"),
        ("sum(batch.orders.carrier) <= 2", "batch.orders.carrier", "is text"),
        ("max(batch.orders.due) <= 5", "5", "a time of day"),
        ("max(batch.orders.due) <= 2026-03-02", "2026-03-02", "a time of day"),
        ("max(batch.orders.due) <= 08:61", "08:61", "no time"),
        (
            "max(n.weight for n in batch.lines if n.rush) <= 5",
            "max(n.weight for n in batch.lines if n.rush)",
            "default=",
        ),
        ("order.rush", "order", "`for: order`"),
        ("dhl in batch.orders.carrier", "dhl", "quotes"),
        ("batch.distance <= 5", "distance", "`layout`"),
        ("batch.policy.load <= 5", "policy", "`policies` table"),
        ("1 / (2 - 2) <= 1", "2 - 2", "is 0"),
        ('text(count(batch.orders)) == "1"', "count(batch.orders)", "depends on the plan"),
        ("all(a.rush for a in pairs(batch.orders))", "pairs(batch.orders)", "a, b in pairs"),
    ],
)
def test_a_faulty_expression(expression, place, words):
    message = refusal(f"rules:\n  r:\n    for: batch\n    hard: {expression}\n")
    assert re.match(r".*spec\.yaml:6:\d+: error: ", message)
    assert marked(message) == place
    assert words in message


@pytest.mark.parametrize(
    ("value", "line", "column"),
    [
        ("'\"x\" == ''y'' or oops'", 5, 28),
        ('"\\"x\\" == \\"y\\" or oops"', 5, 30),
        (">\n      true or\n        oops", 7, 9),
        ("| # a note\n      true or\n\n      oops", 8, 7),
        ("true or\n      oops", 6, 7),
    ],
)
def test_the_place_is_found_through_quotes_and_folding(value, line, column):
    message = refusal(f"rules:\n  r:\n    hard: {value}\n")
    assert f"spec.yaml:{line}:{column}: " in message
    assert marked(message) == "oops"


@pytest.mark.parametrize(
    ("line", "mended"),
    [
        ('    hard: "dhl" in orders.carrier', """    hard: '"dhl" in orders.carrier'"""),
        ("    {minimize: min(1, 2), weight: 2}", "    {minimize: 'min(1, 2)', weight: 2}"),
        ('    {minimize: items["S1"].weight}', """    {minimize: 'items["S1"].weight'}"""),
        (
            "    {use: batch_size, with: {limit: max(1, 2)}}",
            "    {use: batch_size, with: {limit: 'max(1, 2)'}}",
        ),
    ],
)
def test_a_line_that_needs_quotes_is_shown_mended(line, mended):
    assert refusal(f"rules:\n  r:\n{line}\n").endswith(f"Write the line as:\n  {mended}")
    assert load_text(f"rules:\n  r:\n{mended}\n").name == "spec.yaml"


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("rule: {}", "rule", 'Did you mean "rules"?'),
        ("rules:\n  a: {minimize: 1}\n  a: {minimize: 2}", "a", "also on line 4"),
        ("rules: {a: {soft: true, wieght: 2}}", "wieght", 'Did you mean "weight"?'),
        ("rules: {a: {hard: true, soft: true}}", "soft", "two rules"),
        ("rules: {a: {for: batches, hard: true}}", "batches", "`for: batch`"),
        ("rules: {a: {use: tray_visit}}", "tray_visit", 'Did you mean "tray_visits"?'),
        ("rules: {a: {use: tray_visits}}", "tray_visits", "with: {of: ...}"),
        ("rules: {a: {use: batch_size}}", "batch_size", "with: {limit: ...}"),
        ("rules: {a: {use: batch_size, with: {limt: 2}}}", "limt", 'Did you mean "limit"?'),
        ("rules: {a: {use: batch_size, with: {limit: sise}}}", "sise", "not known"),
        ("rules: {a: {use: mismatch, as: hard}}", "hard", "cannot be hard"),
        ("rules: {a: {minimize: 1, priority: 0.5}}", "0.5", "whole number"),
        ("rules: {a: {enabled: false}}", "a", "no included rule"),
        ("define: {a: b, b: a}\nrules: {r: {minimize: a}}", "a", "a -> b -> a"),
        ("include: spec.yaml", "spec.yaml", "includes itself"),
        ("schedule: {pickers: 2}\nrules: {}", "schedule", "needs `batch.duration`"),
        ("rules: {}\nsolve: {engine: cpsatt}", "cpsatt", 'Did you mean "cpsat"?'),
        ("rules: {}\nsolve: {time_limit: 0}", "0", "above 0"),
        ("rules: {big: {for: batch, minimize: sum(batch.lines.weight) * 1e30}}", "big", "64 bits"),
        (
            "decide: {leave_out: true}\nrules: {r: {minimize: max(batches.lines.aisle)}}",
            "max(batches.lines.aisle)",
            "default=",
        ),
        (
            "decide: {leave_out: true}\nrules: {r: {minimize: max(orders.batch.lines.aisle)}}",
            "max(orders.batch.lines.aisle)",
            "default=",
        ),
    ],
)
def test_a_faulty_spec(text, place, words):
    message = refusal(text)
    assert marked(message) == place
    assert words in message


def test_every_faulty_rule_is_reported_at_once():
    message = refusal("rules:\n  a: {minimize: one}\n  b: {minimize: 2}\n  c: {minimize: three}")
    assert re.findall(r"spec\.yaml:(\d+):\d+: error", message) == ["4", "6"]


@settings(max_examples=250)
@given(st.integers(0, 2**32), st.sampled_from(["spec.yaml", "spec.yaml", "site-rules.yaml", "export.csv"]))
def test_a_damaged_file_loads_or_gets_a_located_error(seed, victim):
    with tempfile.TemporaryDirectory() as folder:
        for path in (ROOT / "specs/morning-wave").iterdir():
            text = re.sub(r"(?m)^#.*\n", "", path.read_text(encoding="utf-8"))[:1500].rpartition("\n")[0]
            text = damaged(text, random.Random(seed)) if path.name == victim else text
            Path(folder, path.name).write_text(text, encoding="utf-8")
        try:
            outcome = pickrule.load(Path(folder, "spec.yaml"))
        except pickrule.InputError as fault:
            outcome = fault
    assert isinstance(outcome, pickrule.Problem) or re.match(r".+:\d+:\d+: error: ", str(outcome))
