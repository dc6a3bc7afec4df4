"""`pickrule sweep`, in processes and on a cluster of this machine."""

import csv
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from unittest import mock

import pytest
from distributed import LocalCluster

from pickrule.commands import sweep
from pickrule.sweeping.cases import values_in
from support.command import run
from support.specs import write

SPEC = "include: site.yaml\nparams: {slots: 2}\nrules: {size: {use: batch_size, with: {limit: slots}}}"
SITE = "pickrule: 1\nrules: {trips: {use: fewest_batches}}"
WORDS = "sweep", "spec.yaml", "--set", "slots=1,2,4", "--table", "lines=day*.csv", "--json"
COSTS = [[4], [8], [2], [4], [1], [2]]


@pytest.fixture(autouse=True)
def days(here):
    orders = {f"day{n}": "order\n" + "\n".join(map(str, range(size))) for n, size in ((9, 4), (10, 8))}
    write(here, SPEC, **orders, **{"site.yaml": SITE})


def costs(done):
    return [case["objective"] for case in done.json["cases"]]


def when(condition, action):
    def wait():
        while not (found := condition()):
            time.sleep(0.02)
        action(found)

    threading.Thread(target=wait, daemon=True).start()


def test_values_part_at_commas_outside_brackets():
    assert values_in('6, max(1, 2),["a", "b"],"x,y"') == ["6", "max(1, 2)", '["a", "b"]', '"x,y"']


def test_it_resumes_and_solves_again_only_what_changed(here):
    save, saved = sweep.write_atomically, []

    def then_interrupt(path, text):
        if len(saved) == 2:
            raise KeyboardInterrupt
        saved.append(save(path, text))

    with mock.patch.object(sweep, "write_atomically", then_interrupt):
        cut = run(*WORDS)
    assert (cut.status, costs(cut).count([])) == (130, 4)
    whole = run(*WORDS)
    assert (whole.status, costs(whole)) == (0, COSTS)
    assert "2 plans" in whole.err
    assert "slots = 4 ##### 1.5 75.0% less" in run(*WORDS[:-1]).text
    with (here / "sweep/sweep.csv").open() as file:
        assert [(row["slots"], row["lines"], row["cost"]) for row in csv.DictReader(file)][3] == (
            "2",
            "day10.csv",
            "4",
        )
    assert "75.0% less" in (here / "sweep/sweep.html").read_text(encoding="utf-8")
    (here / "day10.csv").write_text("no orders\n")
    changed = run(*WORDS, "--jobs", 1)
    assert (changed.status, [case["status"] for case in changed.json["cases"]]) == (
        2,
        ["optimal", "failed"] * 3,
    )
    assert "3 plans" in changed.err


def test_a_plan_that_leaves_orders_out_is_not_set_against_whole_ones(here):
    write(
        here, "params: {most: 9}\nrules: {a: {use: capacity, with: {limit: most}}, b: {use: fewest_batches}}"
    )
    done = run("sweep", "spec.yaml", "--set", "most=2,3,9", "--best-effort", "--jobs", 1)
    assert "2 feasible 2 2 2 3 optimal 3 3 0 9 optimal 1 66.7% less 1 0" in done.text


def test_it_survives_the_loss_of_a_process(here):
    killed = []
    when(
        lambda: list(here.glob("sweep/plans/*.json")) and multiprocessing.active_children(),
        lambda found: killed.append(found[0].kill()),
    )
    assert (costs(run(*WORDS)), len(killed)) == (COSTS, 1)


def test_a_cluster_needs_no_shared_disk_and_may_lose_a_worker(here, tmp_path_factory):
    """The workers start in an empty folder, from which no path of the sweep's leads anywhere."""
    settings = {"n_workers": 0, "host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**settings) as cluster, ExitStack() as workers:
        words = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address, "--no-nanny"]
        words += ["--nthreads", "1", "--no-dashboard", "--host", "127.0.0.1"]
        for _ in range(2):
            worker = subprocess.Popen(
                [*words], cwd=tmp_path_factory.mktemp("worker"), stderr=subprocess.DEVNULL
            )
            workers.enter_context(worker)
            workers.callback(worker.kill)
        lost = []

        def busy():
            return [own.pid for own in list(cluster.scheduler.workers.values()) if own.processing]

        when(
            busy,
            lambda pids: lost.append(os.kill(pids[0], signal.SIGTERM if os.name == "nt" else signal.SIGKILL)),
        )
        done = run(*WORDS, "--cluster", cluster.scheduler_address)
    assert (done.status, costs(done), len(lost)) == (0, COSTS, 1)


@pytest.mark.parametrize(
    ("words", "said"),
    [(("--set", "slot=1,2"), 'Did you mean "slots"?'), (("--table", "lines=week*.csv"), "no file matches")],
)
def test_a_mistake_is_told_before_any_solve(here, words, said):
    done = run("sweep", "spec.yaml", *words)
    assert (done.status, (here / "sweep").exists()) == (2, False)
    assert said in done.err
