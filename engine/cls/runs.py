"""Annealing runs that each thread makes on its own, for plans small enough to anneal many times over."""

import math
import threading
import time

import numpy as np

from pickrule.engine.analysis.program import Program
from pickrule.engine.cls.crew import Crew
from pickrule.engine.cls.kernel.anneal import BLOCK
from pickrule.engine.cls.kernel.state import Floats
from pickrule.engine.cls.mix import Mix
from pickrule.engine.cls.stage import Cooling, Stage
from pickrule.engine.cls.walker import Walker

SHORTEST_RUN = 20_000
_FRUITLESS_RUNS = 24  # full-length runs in a row with no gain, after which more are not worth the wait
_MOST_ORDERS_FOR_LENIENCE = 300  # in larger plans a breach drifts too long before it is mended
_WARMTHS = (1.0, 1.0, 3.0, 3.0, 1.0, 1.0, 12.0, 12.0)
_CHUNK_SECONDS, _CHUNK = 0.002, 8192
_STEPS_PER_RUN = 200


def full_length(program: Program) -> int:
    """The work past which one run gains less than a second run would."""
    return max(4000 * program.choices**2, 100_000)


class Annealer:
    """Drives one walker in chunks that are short enough to keep the limits."""

    def __init__(self, crew: Crew, walker: Walker) -> None:
        self._crew, self._walker = crew, walker
        self._mix, self._chunk, self._calls = Mix(crew.program), _CHUNK if crew.repeatable else BLOCK, 0

    def advance(
        self, temperature: float, most: float, adaptation: float, shares: Floats | None = None
    ) -> int:
        """`shares` take the place of those that it has learnt."""
        walker, began = self._walker, time.monotonic()
        work = int(max(min(self._chunk, most), 1))
        done = self._crew.kernel.anneal(
            walker.search,
            temperature,
            work,
            self._mix.shares if shares is None else shares,
            adaptation,
            walker.tally,
        )
        walker.work += done
        if not self._crew.repeatable:
            self._chunk = (
                min(int(done * _CHUNK_SECONDS / max(time.monotonic() - began, 1e-6)), 4 * self._chunk) + 1
            )
        self._calls += 1
        if self._calls % 8 == 0:
            self._mix.learn(walker.tally)
        return done


def run_briefly(crew: Crew, stage: Stage, until: float) -> None:
    """Gives a fair plan to stop with, and one whose moves show at which temperature good plans form."""

    def run(n: int, walker: Walker) -> None:
        length = min(crew.moves_in(until - crew.now(walker)) / 50, full_length(crew.program))
        stage.weigh(walker, turn=0)
        Runner(crew, stage, walker, until).run(max(length, SHORTEST_RUN), warmth=4.0)

    crew.each(run)


def run_apart(crew: Crew, stage: Stage, until: float) -> None:
    finished = threading.Event()
    crew.each(lambda n, walker: Runner(crew, stage, walker, until, finished).run_all(n))


class Runner:
    def __init__(
        self, crew: Crew, stage: Stage, walker: Walker, until: float, finished: threading.Event | None = None
    ) -> None:
        self._crew, self._stage, self._walker, self._until = crew, stage, walker, until
        # Which thread finishes first is a matter of timing, so a repeatable search must not listen.
        self._finished = threading.Event() if crew.repeatable or finished is None else finished
        self._annealer = Annealer(crew, walker)

    def is_over(self) -> bool:
        if self._stage.reached(self._walker.best_rank):
            self._finished.set()
        return self._finished.is_set() or self._crew.past(self._walker, self._until)

    def run_all(self, thread: int) -> None:
        crew, walker, entry = self._crew, self._walker, self._stage.entry
        full = full_length(crew.program)
        length = full if entry else 100.0 * crew.program.orders  # repair wants the first valid plan soon
        fruitless = run = 0
        while fruitless < _FRUITLESS_RUNS and not self.is_over():
            length, before = min(max(length, SHORTEST_RUN), full), walker.best_rank[: entry + 1]
            if entry:
                crew.adopt(walker, walker.best())
            takes_turns = entry == 0 or crew.program.orders <= _MOST_ORDERS_FOR_LENIENCE
            self._stage.weigh(walker, turn=(run + thread) * takes_turns)
            self.run(length, _WARMTHS[run % len(_WARMTHS)] if entry or run else 0.0)
            gained = walker.best_rank[: entry + 1] < before
            fruitless = 0 if gained else fruitless + (length == full)
            length, run = full if entry else 2 * length, run + 1

    def run(self, length: float, warmth: float) -> None:
        crew, walker, stage = self._crew, self._walker, self._stage
        began = crew.now(walker)
        expected = max(min(length, crew.moves_in(self._until - began)), BLOCK)
        cooling = Cooling(stage.steps, expected / crew.program.choices, warmth)
        adaptation = float(np.clip(2000 * BLOCK / expected, 1e-3, 0.05))
        done, progress, check, valid = 0, 0.0, 0.05, walker.counters["valid_blocks"]
        while progress < 1 and not self.is_over():
            done += self._annealer.advance(cooling.at(progress), length / _STEPS_PER_RUN, adaptation)
            progress = max(done / length, (crew.now(walker) - began) / max(self._until - began, 1e-9))
            if progress > check and stage.entry:
                if walker.counters["valid_blocks"] == valid:
                    self._come_back()
                check, valid = progress + 0.05, walker.counters["valid_blocks"]
        if stage.entry == 0:
            self._descend(cooling.at(1), adaptation)

    def _descend(self, temperature: float, adaptation: float) -> None:
        """Goes on in the cold for as long as the violation keeps falling."""
        least, idle, patience = math.inf, 0, 100 * self._crew.program.orders
        while idle < patience and not self.is_over():
            idle += self._annealer.advance(temperature, patience, adaptation)
            if (violation := self._walker.violation) < least:
                least, idle = violation, 0

    def _come_back(self) -> None:
        """Some breaches, such as one batch too many, cannot be undone step by step. Price those out."""
        walker, held = self._walker, self._stage.held
        penalties, rules = walker.search.penalties, walker.search.rules
        broken = [channel for channel in held if rules.cost[channel] > walker.search.best.cost[channel]]
        penalties.least[broken] = np.minimum(4 * penalties.when_met[broken], penalties.most[broken])
        self._crew.adopt(walker, walker.best())
