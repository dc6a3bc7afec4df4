"""The Python API: load a spec, solve it, check a plan."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from pickrule.dsl.diagnostics import InputError
from pickrule.dsl.model.model import Rule
from pickrule.engine import solving
from pickrule.engine.analysis.program import Analysis
from pickrule.engine.diagnosis.narrowing import explained
from pickrule.engine.outcome import Limits, Outcome, Progress
from pickrule.engine.reserves import seconds_to_finish
from pickrule.engine.scorer import Score, score
from pickrule.loading import Findings, Request, examine
from pickrule.plan import Plan
from pickrule.plans import checking, present
from pickrule.plans.documents import Given
from pickrule.plans.history import History
from pickrule.plans.result import Result
from pickrule.settings import Settings


@dataclass(frozen=True)
class Watcher:
    """Whoever waits for a solve. `explains` asks for the figures of first-in-first-out too."""

    report: Callable[[Progress], None] = lambda progress: None
    announce: Callable[[str], None] = lambda text: print(text, file=sys.stderr, flush=True)
    stop: threading.Event = field(default_factory=threading.Event)
    explains: bool = True


class Problem:
    """A valid spec with its data. Get one from `load`."""

    def __init__(self, found: Findings) -> None:
        assert found.analysis is not None
        self._found, self._analysis, self._settings = found, found.analysis, found.settings
        self._model = found.analysis.model
        self.name = self._model.name
        self.notes = found.diagnostics  # warnings and notices

    def solve(
        self,
        *,
        engine: str | None = None,
        time_limit: float | None = None,
        seed: int | None = None,
        workers: int | None = None,
        moves: int | None = None,
        best_effort: bool = False,
    ) -> Plan:
        """The best plan found. The spec's `solve` supplies what is not given. Ctrl-C ends the search.

        With `best_effort`, if no plan is found for all the orders, as few as possible are left out.
        """
        settings = self._settings.overridden(
            engine=engine, time_limit=time_limit, seed=seed, workers=workers, moves=moves
        )
        return self._results(settings, time.monotonic(), Watcher(), best_effort=best_effort)[0].plan

    def check(self, plan: Given, *, best_effort: bool = False) -> Plan:
        """Scores a plan, given as a `Plan`, as its JSON already parsed, or as the path of plan.json.

        A path may also be that of a table with each order's batch. With `best_effort`, orders may wait.
        """
        return self._checked(plan, best_effort).plan

    def _checked(self, plan: Given, best_effort: bool = False) -> Result:
        result = checking.check(self._analysis, plan)
        if best_effort and result.decisions is None:
            return _as_best_effort(checking.check(self._lenient, plan))
        return result

    @cached_property
    def _lenient(self) -> Analysis:
        return self._found.lenient()

    def _with_rules(self, rules: Iterable[Rule]) -> "Problem":
        return Problem(replace(self._found, analysis=self._analysis.with_rules(rules)))

    def _solve(self, settings: Settings, began: float, watcher: Watcher) -> Plan:
        return self._results(settings, began, watcher)[0].plan

    def _results(
        self,
        settings: Settings,
        began: float,
        watcher: Watcher,
        lists_all: bool = False,
        best_effort: bool = False,
    ) -> list[Result]:
        """The best plan or, if it `lists_all`, each valid one, best first."""
        seconds = max(settings.time_limit - seconds_to_finish(self._model), settings.time_limit / 2)
        limits = Limits(began + seconds, settings.moves, settings.seed, settings.workers)
        limits = replace(limits, lists_all=lists_all, explains=watcher.explains and not lists_all)
        history = History(began, watcher.report)
        limits.report, limits.announce, limits.stop = history.report, watcher.announce, watcher.stop
        with _stopping_on_signal(limits.stop):
            analysis, outcome, scored = self._outcome(settings.engine, limits, best_effort)
            results = [present.result_of(analysis.model, outcome, scored)]
            for other in outcome.every[1:]:
                own = score(analysis.model, other)
                as_good = outcome.proven and own.objective == results[0].plan.objective
                results.append(
                    present.result_of(analysis.model, replace(outcome, plan=other, proven=as_good), own)
                )
        times = {"seconds": time.monotonic() - began, "search_seconds": outcome.search_seconds}
        stats: dict[str, Any] = {name: round(value, 3) for name, value in times.items()}
        stats |= {"moves": outcome.moves, "seed": settings.seed} | history.up_to(results[0].plan.objective)
        results = results if analysis is self._analysis else list(map(_as_best_effort, results))
        return [replace(result, plan=replace(result.plan, stats=stats)) for result in results]

    def _outcome(
        self, engine: str, limits: Limits, best_effort: bool
    ) -> tuple[Analysis, Outcome, Score | None]:
        analysis = self._analysis
        # `auto` knows when to give up. Any other engine has half the time to plan every order.
        kept = limits.seconds_left / 2 if best_effort and engine != "auto" else 0
        first = replace(limits, deadline=limits.deadline - kept, is_hasty=best_effort)
        outcome, scored = solving.solve(analysis, engine, first)
        limits.deadline = first.deadline + kept
        if best_effort and outcome.plan is None:
            analysis = self._lenient
            outcome, scored = solving.solve(analysis, engine, limits)
        if outcome.is_infeasible and limits.explains:
            outcome = explained(analysis, outcome, limits)
        return analysis, outcome, scored


def _as_best_effort(result: Result) -> Result:
    """What is proven of it is not proven of the spec as written."""
    plan = result.plan
    if result.decisions is None:
        return result
    return replace(
        result, plan=replace(plan, status="feasible" if plan.valid else plan.status, best_effort=True)
    )


def load(
    path: str | PathLike[str],
    params: Mapping[str, Any] | None = None,
    tables: Mapping[str, Any] | None = None,
    *,
    earlier: Given | None = None,
    now: Any = None,
    keep: Collection[int] = (),
) -> Problem:
    """Reads and checks a spec. Raises `InputError` if it, or its data, is at fault.

    `params` overrides the spec's params. `tables` replaces tables by name, each with a path,
    a list of rows or a data frame; the spec's settings for that table still apply.

    `earlier` is a plan to start from. Those of its batches that started before `now`, or whose ids
    are in `keep`, are frozen.
    """
    return loaded(Request(Path(path), params or {}, tables or {}, earlier, now, keep))


def loaded(request: Request) -> Problem:
    found = examine(request)
    if found.analysis is None or not found.is_valid:
        raise InputError(*found.diagnostics)
    return Problem(found)


@contextmanager
def _stopping_on_signal(stop: threading.Event) -> Iterator[None]:
    """The first Ctrl-C ends the search with its best plan. A second one interrupts as usual."""
    usual = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or usual is None:
        yield
        return

    def on_signal(*_: Any) -> None:
        stop.set()
        signal.signal(signal.SIGINT, usual)

    signal.signal(signal.SIGINT, on_signal)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
