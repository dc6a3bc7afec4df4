"""The specs and templates that ship with pickrule."""

import runpy
import shutil

import pytest

import pickrule
from support.specs import ROOT, load_text, plan_of

EXAMPLES = sorted((ROOT / "specs").glob("*/spec.yaml"))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.parent.name)
def test_an_example_solves_without_a_warning(path):
    problem = pickrule.load(path)
    assert problem.notes == ()
    assert problem.solve(moves=200_000).valid


def test_the_examples_data_is_what_its_generator_writes(tmp_path):
    copy = shutil.copytree(ROOT / "specs", tmp_path / "specs", ignore=shutil.ignore_patterns("*.csv"))
    runpy.run_path(str(copy / "generate.py"), run_name="__main__")
    for path in (ROOT / "specs").glob("*/*.csv"):
        assert path.read_text() == (copy / path.relative_to(ROOT / "specs")).read_text()


@pytest.mark.parametrize(("pick_time", "seconds"), [(0, 3 * 30), ("10 s", 3 * 30 + 6 * 10)])
def test_completion_time_in_both_cases_of_lenoble_et_al(pick_time, seconds):
    """Their worked example: one batch with 2, 1 and 3 lines on three trays."""
    tables = {
        "lines": [{"order": order, "sku": sku} for order, sku in ("Ax", "Bx", "Ay", "Az", "Bz", "Cz")],
        "items": [{"sku": sku, "tray": n} for n, sku in enumerate("xyz")],
    }
    plan = pickrule.load(ROOT / "specs/lift-module/spec.yaml", {"pick_time": pick_time}, tables).solve()
    assert (plan.objective, plan.batches[0].duration) == ((seconds,), seconds)


def aisles(**needs):
    return {"lines": [{"order": order, "aisle": aisle} for order in needs for aisle in needs[order]]}


def test_mismatch_of_orders_1_and_2_of_indra_payoong_and_pinthong_is_4():
    problem = pickrule.load(
        ROOT / "specs/aisle-mismatch/spec.yaml", tables=aisles(A=[1, 2, 3, 5], B=[2, 3, 4, 6])
    )
    assert problem.check(plan_of("AB")).objective == (4,)


def test_mismatch_counts_the_minority_of_orders_in_each_aisle():
    tables = aisles(A=[1, 1, 2, 3], B=[1, 2, 3], C=[1, 2], D=[1, 4], E=[1, 2])
    problem = pickrule.load(ROOT / "specs/aisle-mismatch/spec.yaml", tables=tables)
    assert problem.check(plan_of("ABCDE")).objective == (0 + 1 + 2 + 1,)


@pytest.mark.parametrize(
    ("use", "value"),
    [
        ("batch_size, with: {limit: 1}", 2),
        ("capacity, with: {limit: 5}", 3),
        ("capacity, with: {limit: 5, of: line.weight}", 2.2),
        ("max_batches, with: {limit: 1}", 1),
        ("trip_time, with: {limit: 4 min}", 60),
        ("tray_visits, with: {of: line.aisle}", 4),
    ],
)
def test_a_template(use, value):
    problem = load_text(
        f"define: {{batch.duration: 1 min * count(batch.lines)}}\nrules: {{r: {{use: {use}}}}}"
    )
    assert problem.check(plan_of("ABC", "D")).to_dict()["rules"][0]["value"] == value
