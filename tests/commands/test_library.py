"""`pickrule test` and `pickrule rules`, and the library that they show."""

from xml.etree import ElementTree

import pytest

from pickrule.authoring.examples import examples_of, plan_in, problem_for
from pickrule.dsl.diagnostics import Problems
from pickrule.dsl.spec.library import library
from pickrule.dsl.spec.reader import read_spec
from support.command import run
from support.properties import solved

RULES = """\
pickrule: 1
rules:
  "<pairs>":
    for: batch
    soft: count(batch.orders) <= 2
    weight: 5
    examples:
      - {name: fits, tables: {lines: [{order: A}, {order: B}, {order: C}]}, plan: [[A, B], [C]], cost: 0}
      - {name: over, plan: [[A, B, C]], cost: %s}
"""


def test_every_template_has_a_description_and_examples_that_pass():
    assert [name for name, own in library().items() if not (own.doc and list(examples_of(own)))] == []
    assert run("test", "--library").status == 0


@pytest.mark.parametrize("file", library().files, ids=lambda file: file.stem)
def test_both_engines_take_every_template_and_agree(file):
    spec = read_spec(file, [], Problems())
    for name, template in spec.templates.items():
        example = list(examples_of(template))[-1]
        problem = problem_for(spec, template, example)
        given = problem.check(plan_in(example))
        proven = solved(problem, engine="cpsat", time_limit=60, workers=1)
        assert solved(problem, engine="cls", moves=30_000, workers=1).objective == proven.objective, name
        assert not given.valid or proven.objective <= given.objective, name


def test_a_failing_example_fails_the_job_and_says_where(here):
    (here / "site.yaml").write_text(RULES % 5)
    assert run("test").status == 0
    (here / "site.yaml").write_text(RULES % 4)
    done = run("test", "site.yaml", "--junit", "out/results.xml")
    assert done.status == 1
    assert "site.yaml:9:47: error: the cost is 5, not 4" in done.out + done.err
    cases = ElementTree.parse("out/results.xml").findall(".//testcase")
    assert [case.find("failure") is not None for case in cases] == [False, True]


def test_finding_no_examples_is_no_success(here):
    assert run("test").status == 2


def test_rules_lists_finds_and_shows():
    assert all(name in run("rules").out for name in library())
    assert "with: {limit: ...}" in run("rules", "batch_size").out
    assert "shared_totes" in run("rules", "tote").out
    assert 'Did you mean "capacity"?' in run("rules", "capasity").err
