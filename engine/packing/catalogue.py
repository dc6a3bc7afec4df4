"""Finds the packings of all jobs: each distinct one once, and then with more effort where doubt is left."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, field

from pickrule.dsl.model.model import Rule
from pickrule.engine.loading.loader import MOST_EFFORT
from pickrule.engine.outcome import Limits, Progress
from pickrule.engine.packing.exhaustive import pack_exhaustively, steps_for
from pickrule.engine.packing.filling import Filling
from pickrule.engine.packing.front import Crate, Front, Packing, in_order
from pickrule.engine.packing.judge import Judge
from pickrule.engine.packing.kinds import Job
from pickrule.engine.packing.proofs import Proofs
from pickrule.engine.packing.scales import Scales

_MOST_PACKINGS = 64  # for one job
_MANY_JOBS = 3000  # with more, the search too needs much of the time
_MOST_STEPS = 100, 3000, 200_000  # of an exhaustive search, by effort
_ROUNDS = 0, 25, 400  # of improvement
_SHARE, _HEAD_START, _WORK_PER_MOVE = 0.25, 0.05, 4


@dataclass
class Result:
    """If it is `complete`, no packing is missing that a better plan needs. Then, with none, there is none."""

    front: Front = field(default_factory=lambda: Front(_MOST_PACKINGS))
    nearest: Packing | None = None
    complete: bool = False
    effort: int = 0
    blamed: tuple[Rule, ...] = ()
    misfit: int | None = None  # a kind that goes in no box

    @property
    def packings(self) -> list[Packing]:
        """The cheapest first. If none is valid, one that is not."""
        real = [packing for packing in self.front if not packing.worth.doubtful]
        return in_order(real) or ([self.nearest] if self.nearest else [])

    @property
    def is_packed(self) -> bool:
        return any(not packing.worth.doubtful for packing in self.front)


class Catalogue:
    """Jobs that have a packing are refined for a share of the budget. Those that lack one may take it all."""

    def __init__(self, scales: Scales, limits: Limits, share: float = _SHARE) -> None:
        self.scales, self._limits, self.results = scales, limits, dict[Job, Result]()
        self._began, self._seconds, self._share = time.monotonic(), limits.seconds_left, share

    def _spent(self) -> float:
        limits = self._limits
        if limits.stop.is_set():
            return 1.0
        if limits.moves is None:
            return (time.monotonic() - self._began) / max(self._seconds, 1e-9)
        return self.scales.loader.work / _WORK_PER_MOVE / max(limits.moves, 1_000_000)

    def add(self, jobs: Iterable[Job]) -> None:
        """With the least effort; and while it is behind time, the first packing that turns up will do."""
        new, began = [job for job in dict.fromkeys(jobs) if job not in self.results], self._spent()
        for n, job in enumerate(new):
            if n % 256 == 0:
                self._limits.report(Progress("Packing boxes"))
            self.results[job] = Result()
            paced = began + _HEAD_START + self._share * n / len(new)
            self._work_on(job, effort=0, until=paced if len(new) > _MANY_JOBS else 0.5)

    def refine(self) -> None:
        for effort in range(1, MOST_EFFORT + 1):
            open_ones = [
                job for job, result in self.results.items() if not result.complete and result.effort < effort
            ]
            for job in sorted(open_ones, key=lambda job: (self.results[job].is_packed, sum(job.counts))):
                until = self._share if self.results[job].is_packed else 0.9
                if self._spent() < until:
                    self._limits.report(Progress("Looking for better packings"))
                    self._work_on(job, effort, until)

    def _work_on(self, job: Job, effort: int, until: float) -> None:
        result, judge = self.results[job], Judge(self.scales, job, effort)
        proofs, earlier, result.effort = Proofs(judge), result.packings, effort

        def go_on() -> bool:
            return self._spent() < until

        result.front = Front(_MOST_PACKINGS)
        filling = Filling(judge, proofs.resources, result.front, self._limits.seed + effort)
        for packing in earlier:
            filling.consider(packing.crates)
        filling.in_one_box()
        if result.is_packed and not go_on():
            return
        result.complete = self._is_proven(proofs, result)
        if not result.complete and steps_for(job.counts) <= _MOST_STEPS[effort]:
            result.complete = pack_exhaustively(judge, result.front, go_on)
            result.complete &= result.front.complete and not any(p.worth.doubtful for p in result.front)
        blamed = dict(judge.blamed)
        if not result.is_packed and (misfit := proofs.misfit()):
            result.complete, (result.misfit, blamed) = True, misfit
        if not (result.complete and result.is_packed):
            filling.box_by_box(go_on)
        for n in range(0 if result.complete else _ROUNDS[effort] + 1):
            if n % 25 == 0 and (proven := self._is_proven(proofs, result)):
                result.complete, blamed = proven, judge.blamed
            if result.complete or n == _ROUNDS[effort] or not go_on():
                break
            filling.improve()
        result.blamed, result.nearest = tuple(blamed), _packing(judge, filling.best)

    def _is_proven(self, proofs: Proofs, result: Result) -> bool:
        best = result.packings[0].worth if result.is_packed else None
        return not (best and (best.ties or self.scales.reading.is_shared)) and proofs.nothing_beats(best)


def _packing(judge: Judge, crates: list[Crate]) -> Packing | None:
    return Packing(judge.total(crates), tuple(crates)) if crates else None
