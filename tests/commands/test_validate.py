"""`pickrule validate`: every problem in one pass, and its advice."""

import json
import queue
import subprocess
import sys
import threading

import pytest

from support.command import run
from support.specs import write

SOUND = "size: {use: batch_size, with: {limit: 2}}, few: {minimize: count(batches)}"


def found(here, text, **files):
    done = run("validate", write(here, text, **files).name, "--json")
    return done.json["diagnostics"]


def test_each_mistake_is_found_at_its_place(here):
    text = """
        include: site.yaml
        rules:
          folded:
            for: batch
            hard: >
              count(batch.orders) <= 3
              and sum(batch.lines.wieght) <= 9
          quoted: {for: batch, soft: "max(1, cuont(batch.lines)) < 3"}
          argument: {use: capacity, with: {limit: 3, of: line.quantty}}
          key: {minimise: count(batches)}
          template: {use: batchsize}
    """
    problems = found(here, text, **{"site.yaml": "pickrule: 1\nrules:\n  own: {hard: count(bathces) < 9}\n"})
    at = {
        (here / own["file"])
        .read_text()
        .split("\n")[own["line"] - 1][own["column"] - 1 :][: own["length"]]: own["remedy"]
        for own in problems
    }
    meant = {"wieght": "weight", "cuont": "count", "quantty": "quantity", "minimise": "minimize"}
    meant |= {"batchsize": "batch_size", "bathces": "batches"}
    assert at == {word: f'Did you mean "{near}"?' for word, near in meant.items()}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"rules: {{{SOUND}, a: {{use: capacity, with: {{limit: 99}}}}}}", "never"),
        (
            f"rules: {{{SOUND}, a: {{for: line, where: line.weight > 99, soft: count(batches) < 2}}}}",
            "nothing",
        ),
        (f"params: {{spare: 1}}\nrules: {{{SOUND}}}", '"spare" is not used'),
        ("rules: {size: {use: batch_size, with: {limit: 2}}}", "minimize"),
        (f"decide: {{leave_out: true}}\nrules: {{{SOUND}}}", "plan_orders"),
    ],
)
def test_advice_fails_only_when_strict(here, text, words):
    (advice,) = found(here, text)
    assert advice["severity"] == "warning"
    assert words in f"{advice['message']} {advice['remedy']}"
    assert (run("validate", "spec.yaml").status, run("validate", "spec.yaml", "--strict").status) == (0, 2)


def test_a_rule_file_is_checked_alone(here):
    (here / "site.yaml").write_text(
        "pickrule: 1\nrules:\n  a: {for: batch, hard: sum(batch.lines.any_column) <= 3}\n"
    )
    assert "valid rule file" in run("validate", "site.yaml").out
    (here / "site.yaml").write_text(
        "pickrule: 1\nrules:\n  a: {for: batch, hard: count(batch.ordrs)  <= 3}\n"
    )
    assert 'Did you mean "orders"?' in run("validate", "site.yaml").err


def test_it_watches_the_tables_too(here):
    write(here, f"rules: {{{SOUND}}}")
    words = sys.executable, "-m", "pickrule", "validate", "spec.yaml", "--watch", "--json"
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as watching:
        reports = queue.Queue()
        reading = threading.Thread(target=lambda: [reports.put(json.loads(line)) for line in watching.stdout])
        reading.start()
        try:
            assert reports.get(timeout=60)["orders"] == 4
            (here / "new.csv").write_text("order\nA\nB\nC\n")
            (here / "new.csv").replace(here / "lines.csv")
            assert reports.get(timeout=60)["orders"] == 3
        finally:
            watching.terminate()
            reading.join()
