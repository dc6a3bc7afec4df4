"""Past a limit, input is refused by that limit's name. No damage to a file gives a traceback."""

import random
import re
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pickrule.dsl import limits
from support.command import run
from support.damage import damaged, damaged_bytes
from support.exports import FORMS, RULES
from support.generated import RuleWriter
from support.specs import ROOT, load_text, plan_of, refusal, write

MANY = "order,customer\n" + "".join(f"{n},{n // 2}\n" for n in range(3000))
DOUBLING = (
    "".join(f"  a{n}: a{n + 1} + a{n + 1}\n" for n in range(40)) + "  a40: 1\nrules: {r: {minimize: a0}}"
)
LAUGHS = "".join(f"  a{n}: &a{n} [{f'*a{n - 1}, ' * 9 * (n > 0)}x]\n" for n in range(12))
TWICE = {f"f{n}.yaml": f"pickrule: 1\ninclude: [{f'f{n + 1}.yaml, ' * 2 * (n < 30)}]" for n in range(31)}


@pytest.mark.parametrize(
    ("limit", "text", "files"),
    [
        (limits.YAML_DEPTH, "doc: " + "[" * 70 + "]" * 70, {}),
        (limits.YAML_DEPTH, "doc: " + "[" * 9000 + "]" * 9000, {}),
        (limits.YAML_DEPTH, "doc: &a [*a]", {}),
        (limits.ALIASED, f"params:\n{LAUGHS}", {}),
        (limits.INCLUDES, "include: f0.yaml", TWICE),
        (limits.EXPRESSION_DEPTH, f"rules: {{r: {{minimize: {'abs(' * 200}1{')' * 200}}}}}", {}),
        (limits.EXPRESSION_LETTERS, f"rules: {{r: {{minimize: {'1 + ' * 60_000}1}}}}", {}),
        (limits.EXPRESSION_PARTS, f"define:\n{DOUBLING}", {}),
        (limits.EXPRESSION_PARTS, f"params:\n{DOUBLING}", {}),
        (
            limits.INSTANCES,
            "rules: {r: {for: a in orders for b in orders for c in orders, soft: a.batch == c.batch}}",
            {"lines": MANY},
        ),
        (
            limits.UNITS,
            "tables: {lines: lines.csv, box_types: [{box_type: S}]}\nrules: {}",
            {"lines": "order,quantity\nA,1e9"},
        ),
    ],
    ids=lambda own: own.of if isinstance(own, limits.Limit) else "",
)
def test_it_is_refused_by_name(limit, text, files):
    assert f"limit of {limit.most:,} {limit.of}" in refusal(text, **files)


@pytest.mark.parametrize(
    ("name", "limit"), [("spec.yaml", limits.SPEC_BYTES), ("lines.csv", limits.FILE_BYTES)]
)
def test_a_file_that_is_too_large_is_not_read(here, name, limit):
    write(here, RULES)
    with (here / name).open("ab") as file:
        file.truncate(limit.most + 1)
    assert limit.of in run("validate", "spec.yaml").err


def test_loops_that_are_tied_together_are_not_counted_as_a_product():
    loops = (
        "a in orders for b in orders if b.customer == a.customer for c in orders if c.customer == a.customer"
    )
    assert load_text(f"rules: {{r: {{for: {loops}, soft: b.batch == c.batch}}}}", lines=MANY).notes == ()


@pytest.mark.parametrize("joint", [" + ", " if line.aisle == 1 else "])
def test_an_expression_just_within_the_limit_is_taken(joint):
    terms = joint.join(["line.quantity * count(line.batch.orders)"] * 90)
    assert load_text(f"rules: {{r: {{for: line, minimize: {terms}}}}}").check(plan_of(*"ABCD")).valid


def test_the_manual_states_each_limit():
    manual = (ROOT / "docs/limits.md").read_text()
    assert [
        own
        for own in vars(limits).values()
        if isinstance(own, limits.Limit) and f"{own.most:,}" not in manual
    ] == []


def is_valid_or_located(spec):
    done = run("validate", spec)
    return done.status == 0 or (done.status == 2 and re.search(r"(?m)^.+:\d+:\d+: error: ", done.err))


@settings(max_examples=300)
@given(st.integers(0, 2**32), st.sampled_from(sorted(FORMS)))
def test_a_damaged_table_of_any_kind(seed, name):
    content = FORMS[name] if isinstance(FORMS[name], bytes) else FORMS[name].encode()
    with tempfile.TemporaryDirectory() as folder:
        files = {name: damaged_bytes(content, random.Random(seed))}
        assert is_valid_or_located(write(folder, f"tables: {{lines: {name}}}\n{RULES}", **files))


@settings(max_examples=150)
@given(st.integers(0, 2**32))
def test_a_damaged_expression_in_a_rule_file(seed):
    chance = random.Random(seed)
    text = damaged(RuleWriter(chance, True, True, True).condition((("batch", "batch"),), 2), chance)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "site.yaml").write_text(
            f"pickrule: 1\nrules:\n  a:\n    for: batch\n    hard: >\n      {text}\n", encoding="utf-8"
        )
        assert is_valid_or_located(Path(folder, "site.yaml"))
