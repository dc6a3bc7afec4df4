"""The Python API: load a spec, solve it, check a plan."""

import json
import signal
import sys
import threading
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

from pickrule import checking, present
from pickrule.documents import Given
from pickrule.dsl.build import build_model, check_table_names
from pickrule.dsl.diagnostics import Diagnostic, InputError, error, suggest
from pickrule.dsl.spec.document import Node, Scalar, parse_document
from pickrule.dsl.spec.reader import read_spec
from pickrule.dsl.spec.records import Spec, TableSpec
from pickrule.dsl.time.physics import physics_of
from pickrule.engine import solving
from pickrule.engine.analysis.program import Analysis
from pickrule.engine.outcome import Limits, Progress
from pickrule.engine.scorer import score
from pickrule.plan import Plan
from pickrule.readers import cell_text, read_sheet
from pickrule.recalling import Recollection
from pickrule.settings import Settings, settings_of

_STANDARD_TABLES = (
    "lines",
    "orders",
    "items",
    "locations",
    "policies",
    "pickers",
    "box_types",
    "stock",
    "paths",
    "distances",
)


@dataclass(frozen=True)
class Watcher:
    """Whoever waits for a solve. `measures` asks for the figures of first-in-first-out too."""

    report: Callable[[Progress], None] = lambda progress: None
    announce: Callable[[str], None] = lambda text: print(text, file=sys.stderr, flush=True)
    stop: threading.Event = field(default_factory=threading.Event)
    measures: bool = True


class Problem:
    """A valid spec with its data. Get one from `load`."""

    def __init__(self, analysis: Analysis, settings: Settings, notes: tuple[Diagnostic, ...]) -> None:
        self._analysis, self._model, self._settings = analysis, analysis.model, settings
        self.name = analysis.model.name
        self.notes = notes  # warnings and notices

    def solve(
        self,
        *,
        engine: str | None = None,
        time_limit: float | None = None,
        seed: int | None = None,
        workers: int | None = None,
        moves: int | None = None,
    ) -> Plan:
        """The best plan found. The spec's `solve` supplies what is not given. Ctrl-C ends the search."""
        settings = self._settings.overridden(
            engine=engine, time_limit=time_limit, seed=seed, workers=workers, moves=moves
        )
        return self._solve(settings, time.monotonic(), Watcher())

    def check(self, plan: Given) -> Plan:
        """Scores a plan, given as a `Plan`, as its JSON already parsed, or as the path of plan.json.

        A path may also be that of a table with each order's batch.
        """
        return checking.check(self._analysis, plan)

    def _solve(self, settings: Settings, began: float, watcher: Watcher) -> Plan:
        return self._plans(settings, began, watcher, lists_all=False)[0]

    def _plans(self, settings: Settings, began: float, watcher: Watcher, lists_all: bool) -> list[Plan]:
        """The best plan or, if it `lists_all`, each valid one, best first."""
        limits = Limits(began + settings.time_limit, settings.moves, settings.seed, settings.workers)
        limits = replace(limits, lists_all=lists_all, measures=watcher.measures and not lists_all)
        limits.report, limits.announce, limits.stop = watcher.report, watcher.announce, watcher.stop
        with _stopping_on_signal(limits.stop):
            outcome, scored = solving.solve(self._analysis, settings.engine, limits)
            plans = [present.plan_of(self._model, outcome, scored)]
            for other in outcome.every[1:]:
                own = score(self._model, other)
                as_good = outcome.proven and own.objective == plans[0].objective
                plans.append(present.plan_of(self._model, replace(outcome, plan=other, proven=as_good), own))
        seconds = {"seconds": time.monotonic() - began, "search_seconds": outcome.search_seconds}
        stats = {name: round(value, 3) for name, value in seconds.items()}
        return [
            replace(plan, stats=stats | {"moves": outcome.moves, "seed": settings.seed}) for plan in plans
        ]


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
    notes: list[Diagnostic] = []
    try:
        spec = read_spec(Path(path), _library(), notes)
        _override(spec, params or {}, tables or {})
        check_table_names(spec, notes)
        settings = settings_of(spec)
        sheets = {
            name: read_sheet(table, (tables or {}).get(name), notes) for name, table in spec.tables.items()
        }
        if earlier is None and now is None and not keep:
            model = build_model(spec, sheets, notes)
        else:
            recalled = Recollection(earlier, None if now is None else cell_text(now), keep, notes)
            model = recalled.completed(build_model(spec, sheets, notes, recalled.batches))
        analysis = solving.prepare(replace(model, physics=physics_of(model)))
    except InputError as fault:
        # A column that was hidden or ignored is often the cause.
        raise InputError(*fault.diagnostics, *dict.fromkeys(notes)) from None
    return Problem(analysis, settings, tuple(dict.fromkeys(notes)))


def _library() -> list[Path]:
    folders = (Path(root, "rules") for root in sys.modules["pickrule"].__path__)
    return sorted(next(folder for folder in folders if folder.is_dir()).glob("*.yaml"))


def _override(spec: Spec, params: Mapping[str, Any], tables: Mapping[str, Any]) -> None:
    for name, value in params.items():
        if name not in spec.params:
            raise error(
                None,
                f'the spec has no param "{name}"',
                suggest(name, spec.params) or "Add it under `params`.",
            )
        spec.params[name] = _param(value, f"<param {name}>")
    for name in tables:
        if name not in spec.tables and name not in _STANDARD_TABLES:
            raise error(
                None, f'the spec has no table "{name}"', suggest(name, {*spec.tables, *_STANDARD_TABLES})
            )
        spec.tables.setdefault(name, TableSpec(name))


def _param(value: Any, origin: str) -> Node:
    if isinstance(value, list | tuple | set | frozenset):
        return parse_document(origin, json.dumps([cell_text(item) for item in value]))
    text = repr(value) if isinstance(value, float) else cell_text(value)
    return parse_document(origin, text) if text.startswith("[") else Scalar.given(text, origin)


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
