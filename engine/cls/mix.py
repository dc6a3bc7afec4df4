"""How the search's work is shared among the kinds of move."""

import numpy as np

from pickrule.dsl.tree import contains
from pickrule.engine.analysis import ir
from pickrule.engine.analysis.monotone import waiting_can_help
from pickrule.engine.analysis.program import Program
from pickrule.engine.cls.bundles import bundles_of
from pickrule.engine.cls.kernel import anneal as a
from pickrule.engine.cls.kernel.state import Floats

_USUAL = {
    **{a.NEAR_SWAP: 50.0, a.TWIN_SWAP: 3.0, a.ANY_SWAP: 12.0, a.NEAR_JOIN: 14.0, a.ANY_JOIN: 4.0},
    **{a.OPEN: 1.0, a.LEAVE: 3.0, a.REPOLICY: 8.0, a.CHAIN: 4.0, a.REGROUP: 1.0, a.DISSOLVE: 1.0},
    **{a.RESOURCE: 60.0, a.RESTOCK: 40.0, a.REPOST: 20.0, a.TIMELY_SWAP: 40.0, a.BUNDLES: 120.0},
}
_MEMORY = 0.8


def _usual(program: Program) -> Floats:
    shares = np.array([_USUAL[kind] for kind in range(a.KINDS)])
    shares[a.LEAVE] *= program.model.leave_out
    shares[a.REPOLICY] *= program.policies > 1
    shares[a.BUNDLES] *= (bool(bundles_of(program)) and program.orders > 1) * (
        1 if program.model.packings.bundles else 0.5
    )
    shares[a.REPOST] *= program.pickers > 0 or waiting_can_help(program)
    shares[a.TIMELY_SWAP] *= program.orders > 1 and any(contains(f, ir.Start) for f in program.formulas)
    # Packings are seldom worth changing, and each try costs a whole move.
    shares[[a.RESOURCE, a.RESTOCK]] *= (program.choices > program.orders) * (
        1 if program.model.data.stock else 0.2
    )
    if program.orders == 1:
        shares[
            [a.NEAR_SWAP, a.TWIN_SWAP, a.ANY_SWAP, a.NEAR_JOIN, a.ANY_JOIN, a.CHAIN, a.REGROUP, a.DISSOLVE]
        ] = 0
    return shares


def _running(shares: Floats) -> Floats:
    running: Floats = np.cumsum(shares) / shares.sum()
    running[np.flatnonzero(shares)[-1] :] = 2  # no rounding error may lead to a kind with no share
    return running


def for_sampling(program: Program) -> Floats:
    shares = _usual(program)
    shares[a.CHAIN :] = 0
    return _running(shares)


def for_reposting() -> Floats:
    """Batches stay as they are."""
    return _running(np.eye(a.KINDS)[a.REPOST])


class Mix:
    """Kinds whose moves are seldom kept get less. Compound ones get more when simple ones stall."""

    def __init__(self, program: Program) -> None:
        self._usual = _usual(program)
        self.shares = _running(self._usual)

    def learn(self, tally: Floats) -> None:
        work, kept = tally[a.WORK : a.KEPT], tally[a.KEPT :]
        if work.sum() < 400 * a.BLOCK:
            return
        overall = (kept.sum() + 1) / work.sum()
        success = (kept + 1) / (work + 1 / overall) / overall
        success[a.CHAIN :] = np.maximum(success[a.CHAIN :] * 4, 0.4)  # each of theirs moves several orders
        self.shares = _running(self._usual * np.clip(success, 0.1, 4) ** 0.75)
        tally *= _MEMORY
