"""Asks whether some hard rules have a valid plan, within a share of the time that is left."""

import time
from collections.abc import Sequence
from dataclasses import replace

from pickrule.dsl.diagnostics import InputError
from pickrule.dsl.model.model import Rule
from pickrule.engine import solving
from pickrule.engine.analysis.program import Analysis
from pickrule.engine.engines import TINY
from pickrule.engine.outcome import Limits, Outcome

_SHARE, _LEAST_SECONDS = 0.85, 1.5  # of the time that is left, for all of them
_SHARE_EACH = 0.35
_MOST_ATTEMPTS, _MOST_MOVES = 150, 5_000_000  # in place of time, with `moves`


class Attempts:
    def __init__(self, analysis: Analysis, limits: Limits) -> None:
        self.analysis, self._limits, self._count = analysis, limits, 0
        self._until = time.monotonic() + max(_SHARE * limits.seconds_left, _LEAST_SECONDS)

    @property
    def are_over(self) -> bool:
        spent = self._count >= _MOST_ATTEMPTS if self._limits.moves else time.monotonic() > self._until
        return spent or self._limits.stop.is_set()

    def at(self, rules: Sequence[Rule], searches: bool = True) -> Outcome:
        """Unless it `searches`, it tries just the quick proofs, and first-in-first-out."""
        analysis, found = self.analysis.with_rules(rules), Outcome("auto")
        tiny = analysis.model.data.orders.size <= TINY
        for engine in ["auto"] if tiny else ["fifo", "auto"][: 1 + searches]:
            if self.are_over or found.proven or found.plan:
                break
            self._count += 1
            deadline = time.monotonic() + _SHARE_EACH * (self._until - time.monotonic())
            moves = self._limits.moves and min(self._limits.moves, _MOST_MOVES)
            limits = replace(self._limits, deadline=deadline, moves=moves, explains=False, lists_all=False)
            limits.report = lambda progress: None
            try:
                found = solving.solve(analysis, engine, limits)[0]
            except InputError:  # a looser limit may not fit 64 bits
                break
            self._until += max(limits.deadline - deadline - 1, 0)  # compiling the kernel is not timed
        return found
