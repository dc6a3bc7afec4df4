"""The command, run as users run it."""

import json
import os
import subprocess
import sys

import pytest

from support.specs import write

SPEC = """
    name: "[bold]Wave[/bold] :smile:"
    params: {slots: 2}
    rules:
      size: {use: batch_size, with: {limit: slots}}
      aisles: {use: tray_visits, with: {of: line.aisle}}
"""


@pytest.fixture
def run(tmp_path):
    write(tmp_path, SPEC)

    def command(*words, prefix=("-m", "pickrule")):
        return subprocess.run([sys.executable, *prefix, *words], cwd=tmp_path, capture_output=True, text=True)

    return command


def test_validate_says_what_it_found_and_loads_no_solver(run):
    done = run("validate", "spec.yaml", prefix=("-X", "importtime", "-m", "pickrule"))
    assert (done.returncode, done.stdout.split("\n")[0]) == (
        0,
        "spec.yaml is valid: 4 orders, 6 lines, 2 rules.",
    )
    assert not any(heavy in done.stderr for heavy in ("numba", "ortools", "numpy"))


def test_solve_ends_with_a_summary_in_which_text_stays_text(run):
    done = run("solve", "spec.yaml")
    rows = [" ".join(line.split()) for line in done.stdout.splitlines()]
    assert (done.returncode, done.stderr) == (0, "")
    assert rows[:2] == [
        "[bold]Wave[/bold] :smile:: optimal (no plan is better)",
        "Cost 4. 4 orders in 2 batches.",
    ]
    assert {"size hard met", "aisles minimize 4 4", "1 3 2 A, B", "2 3 2 C, D"} <= set(rows)


def test_json_is_all_that_is_printed_and_is_what_is_saved(run, tmp_path):
    (tmp_path / "other.csv").write_text("order,aisle\nX,1\nY,1\nZ,1\n")
    options = "--set", "slots=3", "--table", "lines=other.csv"
    done = run("solve", "spec.yaml", "--json", "--out", "out", "--engine", "cls", "--moves", "5000", *options)
    assert done.stdout == (tmp_path / "out/plan.json").read_text()
    assert json.loads(done.stdout)["batches"][0]["orders"] == ["X", "Y", "Z"]
    assert run("check", "spec.yaml", "out/plan.json", *options).returncode == 0
    stricter = run("check", "spec.yaml", "out/plan.json", *options[2:])
    assert stricter.returncode == 1
    assert 'It breaks "size":\n  batch 1: off by 1' in stricter.stdout


def test_no_plan_is_status_1(run):
    done = run("solve", "spec.yaml", "--set", "slots=0")
    assert done.returncode == 1
    assert "infeasible" in done.stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["validate", "spek.yaml"], 'Did you mean "spec.yaml"?'),
        (["validate", "."], "it is a folder"),
        (["validate", "lines.csv"], "this is not a spec"),
        (["solve", "spec.yaml", "--set", "slot=1"], 'Did you mean "slots"?'),
        (["solve", "spec.yaml", "--set", "slots"], "--set PARAM=VALUE"),
        (["solve", "spec.yaml", "--set", "slots=many"], "is text, but a number is needed"),
        (["solve", "spec.yaml", "--table", "line=x.csv"], 'Did you mean "lines"?'),
        (["solve", "spec.yaml", "--time-limit", "nan"], "above 0"),
        (["solve", "spec.yaml", "--out", "lines.csv"], "not a folder"),
        (["check", "spec.yaml", "spec.yaml"], "no column of batches"),
    ],
)
def test_bad_input_is_status_2_with_a_remedy(run, words, message):
    done = run(*words)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_a_plan_that_cannot_be_saved_is_printed(run, tmp_path):
    (tmp_path / "out/plan.json").mkdir(parents=True)
    done = run("solve", "spec.yaml", "--out", "out")
    assert (done.returncode, json.loads(done.stdout)["objective"]) == (2, [4])


def test_compile_prints_what_each_engine_gets(run):
    source = run("compile", "spec.yaml", "--engine", "cls").stdout
    assert "# rule 1: aisles (minimize" in source
    assert "def peek(" in source
    assert compile(source, "generated", "exec")
    assert "exactly_one" in run("compile", "spec.yaml", "--engine", "cpsat").stdout


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress(tmp_path):
    ours, theirs = os.openpty()
    words = sys.executable, "-m", "pickrule", "solve", write(tmp_path, SPEC), "--json"
    done = subprocess.run(words, stdout=subprocess.PIPE, stderr=theirs, env=os.environ | {"TERM": "xterm"})
    assert b"Ctrl-C keeps the best" in os.read(ours, 1 << 16)
    assert json.loads(done.stdout)["status"] == "optimal"
    os.close(ours)
    os.close(theirs)
