"""`pickrule explain`, and `solve --best-effort`."""

import json

import pytest

from support.command import run
from support.specs import plan_of, write

SPEC = """
    rules:
      size: {use: batch_size, with: {limit: 2}}
      load: {use: capacity, with: {limit: %s, of: line.weight}}
      aisles: {use: tray_visits, with: {of: line.aisle}}
      spread: {minimize: max(count(b.lines) for b in batches)}
"""


@pytest.fixture
def explain(here):
    write(here, SPEC % 6)
    (here / "plan.json").write_text(json.dumps(plan_of("AB", "CD")))
    return lambda *words: run("explain", "spec.yaml", "plan.json", *words)


def test_costs_go_to_the_batches_that_cause_them(explain):
    costs = explain("--json").json
    assert [batch["costs"] for batch in costs["batches"]] == [{"aisles": 2}, {"aisles": 2}]
    assert costs["rest"] == {"aisles": 0, "spread": 3}
    assert "No one batch" in explain().text


def test_an_order_has_its_blocks_and_its_best_alternative(explain):
    found = explain("--order", "a", "--json").json
    (join,) = [own for own in found["alternatives"] if own["move"] == "join"]
    assert (join["batch"], join["blocked_by"]) == (2, ["size", "load"])
    assert (found["best"]["move"], found["best"]["extra"]) == ("alone", [1])
    assert "Order A is in batch 1, with B." in explain("--order", "A").text
    assert explain("--order", "Z").status == 2


def test_one_oversize_order_does_not_stop_the_rest(here):
    write(here, SPEC % 5)
    refused = run("solve", "spec.yaml")
    assert refused.status == 1
    assert "a limit of 5.5 would work" in refused.text.lower()
    plan = run("solve", "spec.yaml", "--best-effort", "--json", "--out", "out").json
    assert (plan["status"], plan["left_out"], plan["best_effort"]) == ("feasible", ["C"], True)
    assert "load" in plan["waiting"][0]["reason"]
    assert run("explain", "spec.yaml", "out/plan.json").status == 0
