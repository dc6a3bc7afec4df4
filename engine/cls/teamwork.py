"""One annealing run that all threads share, for plans too large for one thread in the time.

Round by round, the batches or their pickers are dealt out at random. Each thread has the whole plan, moves
only the orders in its own batches, and the changes are then put together.
"""

import numpy as np

from pickrule.engine.cls.crew import Crew
from pickrule.engine.cls.kernel.state import Ints, Longs
from pickrule.engine.cls.runs import Annealer
from pickrule.engine.cls.snapshot import PICKER, Snapshot
from pickrule.engine.cls.stage import Cooling, Stage
from pickrule.engine.cls.walker import Walker

_ENOUGH_SWEEPS_ALONE = 7000  # moves for each order, past which the better of separate runs measures better
_LEAST_ORDERS_EACH, _LEAST_BATCHES_EACH, _LEAST_PICKERS_EACH = 200, 16, 3
_FEWEST_ROUNDS, _ROUND_MOVES, _ROUND_SWEEPS = 100, 80_000, 10


def team_size(crew: Crew, until: float) -> int:
    """Among how many threads the plan is worth sharing out."""
    leader, orders = crew.walkers[0], int(crew.movable.sum())
    if crew.program.model.data.stock:  # two threads could promise the same unit
        return 1
    if crew.moves_in(until - crew.now(leader)) > _ENOUGH_SWEEPS_ALONE * orders:
        return 1
    batches = int(leader.search.plan.active_count[0])
    most = min(len(crew.walkers), (crew.program.pickers or orders) // _LEAST_PICKERS_EACH)
    return max(1, min(most, orders // _LEAST_ORDERS_EACH, batches // _LEAST_BATCHES_EACH))


def run_together(crew: Crew, stage: Stage, until: float, shares: int) -> None:
    """With more threads than shares, several take the same share and the best result is used."""
    leader, orders = crew.walkers[0], int(crew.movable.sum())
    chance = np.random.default_rng(crew.limits.seed)
    annealers = [Annealer(crew, walker) for walker in crew.walkers]
    began = max(map(crew.now, crew.walkers))
    expected = crew.moves_in(until - began)
    cooling = Cooling(stage.steps, expected * shares / orders)
    span = (until - began) * min(
        max(_ROUND_MOVES, _ROUND_SWEEPS * orders) / max(expected, 1), 1 / _FEWEST_ROUNDS
    )
    plan = leader.current()
    for walker in crew.walkers:
        stage.weigh(walker, turn=0)
    while not any(crew.past(walker, until) or stage.reached(walker.best_rank) for walker in crew.walkers):
        teams = (
            chance.permutation(crew.program.pickers) % shares
            if crew.program.pickers
            else np.zeros(0, np.int64)
        )
        owner = _deal(plan, shares, teams, chance)
        temperature = cooling.at((crew.now(leader) - began) / (until - began))

        def work(
            n: int,
            walker: Walker,
            plan: Snapshot = plan,
            owner: Ints = owner,
            teams: Longs = teams,
            heat: float = temperature,
        ) -> Snapshot:
            end = min(crew.now(walker) + span, until)
            crew.adopt(walker, plan)
            crew.free(walker, owner == n % shares)
            if len(teams):
                walker.set_pickers(np.flatnonzero(teams == n % shares))
            while walker.counters["movable"] and not crew.past(walker, end):
                annealers[n].advance(heat, end - walker.moves if crew.repeatable else np.inf, 0.0)
            return walker.current()

        results = crew.each(work)
        parts = [min(results[n::shares], key=lambda result: result.rank) for n in range(shares)]
        crew.adopt(leader, _combine(plan, owner, parts, leader.search.stock.order))
        plan = leader.current()
        # Changes that are each allowed may together break a rule across batches.
        soundest = min(parts, key=lambda part: part.rank)
        plan = soundest if plan.rank[: stage.entry] > soundest.rank[: stage.entry] else plan
    for walker in crew.walkers:
        crew.free(walker)
        walker.set_pickers(np.arange(max(crew.program.pickers, 1)))


def _deal(plan: Snapshot, shares: int, teams: Longs, chance: np.random.Generator) -> Ints:
    """The share that each order falls to: that of its picker, else of its batch, or any if it waits."""
    waiting = len(plan.policy) - 1
    owner: Ints = chance.integers(shares, size=waiting + 1, dtype=np.int32)[plan.batch_of]
    if len(teams):
        owner[:] = teams[plan.postings[PICKER, plan.batch_of]]
    waits = plan.batch_of == waiting
    owner[waits] = chance.integers(shares, size=waits.sum())
    return owner


def _combine(before: Snapshot, owner: Ints, parts: list[Snapshot], chooser: Ints) -> Snapshot:
    """`chooser` has the order of each entry of `taken`."""
    batch_of, policy, postings = before.batch_of.copy(), before.policy.copy(), before.postings.copy()
    taken = np.zeros(len(policy), bool)
    used = [
        np.flatnonzero(np.bincount(part.batch_of[owner == n], minlength=len(policy))[:-1])
        for n, part in enumerate(parts)
    ]
    spare = np.ones(len(policy) - 1, bool)
    spare[np.concatenate(used)] = False
    chosen = np.stack([part.taken for part in parts])[owner[chooser], np.arange(len(chooser))]
    free = iter(np.flatnonzero(spare))
    for n, (part, slots) in enumerate(zip(parts, used, strict=True)):
        # Two threads may have opened the same empty slot.
        renamed = np.arange(len(policy), dtype=np.int32)
        for slot in slots[taken[slots]]:
            renamed[slot] = next(free)
        taken[slots] = True
        batch_of[owner == n] = renamed[part.batch_of[owner == n]]
        policy[renamed[slots]] = part.policy[slots]
        if postings.size:
            postings[:, renamed[slots]] = part.postings[:, slots]
    return Snapshot(batch_of, policy, chosen, postings)
