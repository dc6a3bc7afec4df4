"""The `auto` engine: a plan from the search, then a proof or a bound from whichever method is in reach."""

import time
from dataclasses import replace
from typing import TYPE_CHECKING

from pickrule.engine.analysis.program import Analysis
from pickrule.engine.engines import TINY
from pickrule.engine.outcome import Limits, Outcome, Unsuitable

if TYPE_CHECKING:
    from pickrule.engine.cls.engine import Search
    from pickrule.engine.columns.prover import Prover

_FEW = 20  # orders, which CP-SAT may prove in time that the search has no use for
_REFUTABLE = 60  # for which it may prove that no plan exists
_TO_REPAIR = 0.4  # of the time, before it looks for a few orders that cannot be planned
_FIRST_TRY = 1.5  # seconds
_AMPLE_MOVES = 30_000  # over the square of the orders: a search that gains nothing in so many seldom will


def solve(analysis: Analysis, limits: Limits) -> Outcome:
    orders, tried = analysis.model.data.orders.size, None
    if orders <= TINY:
        seconds = min(limits.seconds_left / 3, _FIRST_TRY)
        tried = _cpsat(analysis, replace(limits, deadline=time.monotonic() + seconds))
        if tried.proven or (limits.stop.is_set() and tried.plan):
            return tried
    found = _search(analysis, limits, 1 / 2 if orders <= TINY else 1)
    has_time = limits.seconds_left > 0.5 if limits.moves is None else tried is None
    if (
        not (found.proven or limits.stop.is_set())
        and has_time
        and orders <= (_FEW if found.plan else _REFUTABLE)
    ):
        found = found.joined(_cpsat(analysis, limits))
    return found.joined(tried) if tried else found


def _cpsat(analysis: Analysis, limits: Limits) -> Outcome:
    from pickrule.engine.cpsat import engine  # each engine takes most of a second to import

    try:
        return engine.solve(analysis, limits)
    except Unsuitable:
        return Outcome("cpsat")


def _search(analysis: Analysis, limits: Limits, share: float) -> Outcome:
    from pickrule.engine.cls.engine import searching
    from pickrule.engine.columns.prover import Prover
    from pickrule.engine.conflicts.subsets import small_conflict
    from pickrule.engine.partition.bench import workshop_of

    kept = 0 if limits.moves else (1 - share) * limits.seconds_left
    limits.deadline -= kept
    try:
        with searching(analysis, limits) as search:
            prover = Prover(workshop_of(analysis), search)
            if prover.is_in_reach:
                _take_turns(search, prover)
            if not prover.is_settled and not search.repair(search.crew.share_of_rest(_TO_REPAIR)):
                found = prover.outcome()
                if proof := found.nearest and small_conflict(analysis, found.nearest, limits):
                    return Outcome.refuted("cpsat", proof)
                if limits.is_hasty:
                    return found
            if not prover.is_settled:
                search.improve()
            if prover.is_in_reach:
                prover.run(search.crew.last)
            return prover.outcome()
    finally:
        limits.deadline += kept


def _take_turns(search: "Search", prover: "Prover") -> None:
    """Proving gets a short turn, and long ones if it has come near, or the search has stopped gaining."""
    crew = search.crew
    prover.prepare()
    prover.run(crew.share_of_rest(0.15))
    for share in (0.45, 0.6, 1.0) if prover.has_relaxed else ():
        if prover.is_settled or prover.is_done or (crew.limits.is_hasty and crew.best().rank[0]):
            break
        before, until = crew.best().rank, crew.share_of_rest(share)
        ample = crew.now(crew.walkers[0]) + _AMPLE_MOVES * crew.program.orders**2 / crew.moves_in(1)
        search.improve(min(until, ample))
        if prover.is_near() or (ample < until and crew.best().rank == before):
            prover.run(crew.share_of_rest(max(share, 0.7)))
