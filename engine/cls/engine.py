"""The `cls` engine: compile the rules, make a first plan, repair it, then lower each priority in turn."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from pickrule.engine.analysis.monotone import shorter_is_better
from pickrule.engine.analysis.program import Analysis, Program
from pickrule.engine.cls import mending, recombine
from pickrule.engine.cls.crew import TYPICAL_SPEED, Crew
from pickrule.engine.cls.kernel import loading
from pickrule.engine.cls.neighbours import NEIGHBOURS
from pickrule.engine.cls.opening import open_search
from pickrule.engine.cls.resuming import tidy_up
from pickrule.engine.cls.runs import run_apart, run_briefly
from pickrule.engine.cls.stage import plan_stage
from pickrule.engine.cls.teamwork import run_together, team_size
from pickrule.engine.cls.walker import Walker
from pickrule.engine.generate.functions import generate
from pickrule.engine.native.machine import Native
from pickrule.engine.outcome import Limits, Outcome, Progress
from pickrule.engine.routing.effort import CAREFUL, QUICK, Effort
from pickrule.engine.routing.routes import routed

NAME = "cls"
_FEW_ORDERS = 20
_MOVES_PER_KICK, _MOST_KICKS = 7000, 8  # the first is for each pair of orders
_LEAST_SECONDS = 0.2  # of search, even if loading used up the limit
_FIRST_RUN = "Compiling the search kernel. This happens once, takes about half a minute, and is not timed."


def solve(analysis: Analysis, limits: Limits) -> Outcome:
    with searching(analysis, limits) as search:
        search.improve()
        return search.outcome()


@contextmanager
def searching(analysis: Analysis, limits: Limits, effort: Effort | None = None) -> Iterator["Search"]:
    with ThreadPoolExecutor(limits.workers, thread_name_prefix="pickrule") as threads:
        yield Search(assemble(analysis.program(graded=True, by_batch=True), limits, threads, effort))


class Search:
    """It has a first plan from the start, and can take turns with other methods."""

    def __init__(self, crew: Crew) -> None:
        self.crew = crew
        crew.limits.deadline = max(crew.limits.deadline, time.monotonic() + _LEAST_SECONDS)
        resumed = open_search(crew)
        self._began = time.monotonic()
        if crew.movable.any():
            mending.mend(crew, resumed or crew.best())

    def improve(self, until: float | None = None) -> None:
        """Up to that reading of the crew's clock. It ends sooner if it stops gaining."""
        self.crew.pause = until
        if self.crew.movable.any():
            _search(self.crew)
        self.crew.pause = None

    def repair(self, until: float) -> bool:
        """Looks just for a valid plan, and says whether it has one."""
        self.crew.pause = until
        if self.crew.movable.any():
            _search(self.crew, repairs_only=True)
        self.crew.pause = None
        return not self.crew.best().rank[0]

    def outcome(self) -> Outcome:
        return _outcome(self.crew, time.monotonic() - self._began)


def assemble(
    program: Program, limits: Limits, threads: ThreadPoolExecutor, effort: Effort | None = None
) -> Crew:
    limits.report(Progress("Compiling the rules"))
    program, effort = program.guided(), effort or _effort(program, limits)
    generated = generate(program, effort, recombine.POOL_ROOM)
    native = Native(generated.source, generated.symbols.kinds)
    chance = np.random.default_rng(limits.seed)
    seeds = chance.integers(1 << 62, size=limits.workers).tolist()
    walkers = [Walker(program, generated, native, NEIGHBOURS, seed) for seed in seeds]
    compiling_since: list[float] = []

    def announce() -> None:
        compiling_since.append(time.monotonic())
        limits.announce(_FIRST_RUN)
        limits.report(Progress("Compiling the search kernel"))

    kernel = loading.load(walkers[0].search, announce)
    limits.deadline += sum(time.monotonic() - since for since in compiling_since)
    near = chance.integers(program.orders, size=program.orders * NEIGHBOURS, dtype=np.int32)
    return Crew(
        program, kernel, walkers, limits, threads, near, effort, [level.floor for level in program.levels]
    )


def _effort(program: Program, limits: Limits) -> Effort:
    """Routes can be shortened afterwards, unless that might break a rule or raise a cost.

    A few orders make so few different batches that each is worth routing well from the start. With
    time to spare, better routes also keep the search from favouring batches that were routed luckily.
    """
    if program.orders <= _FEW_ORDERS or not shorter_is_better(program):
        return CAREFUL
    budget = limits.moves or limits.seconds_left * limits.workers * TYPICAL_SPEED
    return replace(QUICK, kicks=min(max(int(budget / program.orders**2 / _MOVES_PER_KICK), 0), _MOST_KICKS))


def _search(crew: Crew, repairs_only: bool = False) -> None:
    entries = 1 if repairs_only else 1 + len(crew.program.levels)
    for entry in range(entries):
        best = crew.best()
        if crew.limits.stop.is_set() or (entry and best.rank[0]):
            return
        if best.rank[entry] <= (crew.floors[entry - 1] if entry else 0):
            continue
        crew.activity = "Searching" if entry else "Looking for a valid plan"
        crew.gather()
        stage = plan_stage(crew, entry)
        # Without a valid plan nothing else matters, so repair may take all that is left.
        until = crew.share_of_rest(1 / (entries - entry) if entry else 1)
        if entry and (shares := team_size(crew, until)) > 1:
            run_together(crew, stage, until, shares)
            continue
        if entry:
            run_briefly(crew, stage, until)
            crew.gather()
            stage = plan_stage(crew, entry)
            if recombine.suits(crew, stage, until):
                recombine.run_rounds(crew, stage, until)
        run_apart(crew, stage, until)


def _outcome(crew: Crew, seconds: float) -> Outcome:
    best, levels, model, walker = crew.best(), crew.program.levels, crew.program.model, crew.walkers[0]
    violation, *costs = best.rank[: 1 + len(levels)]
    crew.adopt(walker, best)
    if model.schedule:
        tidy_up(crew, walker)
    plan = routed(model, walker.decisions(model), crew.effort)
    if violation:
        return Outcome(NAME, nearest=plan, moves=crew.moves, search_seconds=seconds)
    objective = tuple(level.exact(cost) for level, cost in zip(levels, costs, strict=True))
    # By itself a local search has one proof: the cost cannot be lower in any plan at all.
    sure = crew.program.is_whole and (
        all(route.certain for route in plan.routes) or shorter_is_better(crew.program)
    )
    bound = tuple(
        level.exact(floor) if sure and (floor == cost or floor > level.floor) else None
        for level, floor, cost in zip(levels, crew.floors, costs, strict=True)
    )
    values = zip(crew.program.terms, walker.search.rules.value.tolist(), strict=True)
    by_rule = {
        term.rule: term.exact(value)
        for term, value in values
        if term.rule in model.rules and term.rule.kind != "hard"
    }
    return Outcome(
        NAME, plan, by_rule, sure and bound == objective, bound, moves=crew.moves, search_seconds=seconds
    )
