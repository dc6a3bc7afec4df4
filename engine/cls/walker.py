"""One thread's copy of the plan and of the rules' state, as Python sees it."""

from typing import Any

import numpy as np

from pickrule.dsl.model.decisions import Decisions
from pickrule.dsl.model.model import Model
from pickrule.engine.analysis.monotone import waiting_can_help
from pickrule.engine.analysis.program import Program
from pickrule.engine.cls.bundles import bundles_of
from pickrule.engine.cls.choices import choices_of, decided
from pickrule.engine.cls.kernel import state
from pickrule.engine.cls.kernel.anneal import TALLY_SIZE
from pickrule.engine.cls.kernel.plan import POOL_PER_ORDER
from pickrule.engine.cls.kernel.trail import MOST_REPOSTS
from pickrule.engine.cls.snapshot import Snapshot, rank_of
from pickrule.engine.generate.functions import Generated
from pickrule.engine.native.machine import Native
from pickrule.engine.partition.columns import Columns
from pickrule.engine.scorer import Draft, decisions_from
from pickrule.engine.timing.site import APART_COUNT

_WORST = 1 << 62


class Walker:
    """It starts with every order waiting; `adopt` must give it a plan before anything else."""

    def __init__(
        self, program: Program, generated: Generated, native: Native, neighbours: int, seed: int
    ) -> None:
        orders, slots = program.orders, generated.symbols.slots
        plan = _waiting_plan(program, slots, seed)
        channels = len(program.hard) + len(program.levels) + bool(program.guide)
        value, weight = np.zeros(len(program.terms), np.int64), np.zeros(len(program.terms))
        own = plan._asdict() | {"value": value, "weight": weight}
        # The table holds bare addresses, so the arrays and the machine code must be kept alive here.
        self.native, (self._table, self._supplied) = native, generated.symbols.instantiate(own)
        self.arrays, self.pool, self.generated = self._table.symbols, generated.pool, generated
        stock = choices_of(program.model, self.arrays, native)
        self.postings = self._supplied["postings"] if plan.timed else np.zeros((3, 0), np.int64)
        self._best_postings = self.postings.copy()
        plan = plan._replace(postings=state.Postings(*self.postings))
        place = {term.rule: (n, 1) for n, term in enumerate(program.hard)}
        for n, level in enumerate(program.levels, len(program.hard)):
            place |= {term.rule: (n, level.factor(term)) for term in level.terms}
        place |= {program.guide.rule: (channels - 1, 1)} if program.guide else {}
        rules = state.Rules(
            self._table.address,
            native.address("peek"),
            native.address("shift"),
            native.address("settle"),
            native.address("total"),
            generated.exact,
            len(program.terms),
            len(program.hard),
            channels,
            value,
            weight,
            np.array([place[term.rule][0] for term in program.terms], np.int32),
            np.array([place[term.rule][1] for term in program.terms], np.int64),
            np.zeros(channels, np.int64),
            self.arrays["counts"][APART_COUNT:] if plan.timed else np.zeros(1, np.int64),
        )
        worst, entries = np.full(channels, _WORST, np.int64), orders + slots + stock.parts
        self.search = state.Search(
            plan,
            rules,
            state.Best(
                worst,
                plan.batch_of.copy(),
                _ints(slots),
                state.Postings(*self._best_postings),
                stock.taken[: stock.parts].copy(),
                _ints(entries),
                _ints(entries),
            ),
            state.Reach(
                neighbours,
                _ints(orders),
                _ints(orders),
                _ints(orders * neighbours),
                _ints(orders),
                _ints(max(program.pickers, 1)),
                np.array(bundles_of(program), np.int32),
            ),
            state.Trail(
                _ints(slots),
                _ints(slots),
                np.zeros_like(value),
                np.zeros_like(value),
                _ints(MOST_REPOSTS),
                _postings(MOST_REPOSTS),
            ),
            state.Penalties(*(np.zeros(channels) for _ in state.Penalties._fields)),
            stock,
            _times(program, self.arrays, native),
        )
        self.counters = plan.counters[0]
        self.set_pickers(np.arange(max(program.pickers, 1)))
        self.tally = np.zeros(TALLY_SIZE)
        self.work = 0
        self.searching = False

    @property
    def scored(self) -> int:
        """Moves scored by the search itself, leaving out its opening."""
        return int(self.counters["scored"]) if self.searching else 0

    @property
    def moves(self) -> int:
        """What counts against a budget. Where few moves exist to be scored, drawing them counts too."""
        return max(self.scored, self.work // 8)

    def set_pickers(self, pickers: state.Longs) -> None:
        """Lets this thread give batches to these only."""
        self.search.reach.pickers[: len(pickers)], self.counters["pickers"] = pickers, len(pickers)

    def set_penalties(self, now: state.Floats, least: state.Floats, most: state.Floats) -> None:
        penalties, rules = self.search.penalties, self.search.rules
        penalties.now[:], penalties.least[:], penalties.most[:], penalties.when_met[:] = now, least, most, now
        rules.weight[:] = now[rules.channel] * rules.factor

    def current(self) -> Snapshot:
        plan, rules, stock = self.search.plan, self.search.rules, self.search.stock
        taken = stock.taken[: stock.parts].copy()
        return Snapshot(
            plan.batch_of.copy(),
            plan.policy.copy(),
            taken,
            self.postings.copy(),
            tuple(rules.cost.tolist()),
            rules.hard,
        )

    def decisions(self, model: Model) -> Decisions:
        plan, members, schedule = self.search.plan, dict[int, list[int]](), model.schedule
        for order, slot in enumerate(plan.batch_of.tolist()):
            members.setdefault(slot, []).append(order)
        members.pop(plan.waiting, None)

        def draft(slot: int) -> Draft:
            if schedule is None:
                return Draft(members[slot], int(plan.policy[slot]))
            start = schedule.time_at(int(self.search.times.start[slot]))
            return Draft(members[slot], int(plan.policy[slot]), int(plan.postings.picker[slot]), start)

        return decisions_from(map(draft, members), *decided(model, self.current().taken))

    @property
    def slots_in_use(self) -> state.Longs:
        plan = self.search.plan
        return np.flatnonzero(plan.size[: plan.waiting])

    def shares(self) -> state.Longs:
        """A row for each batch, as the pool would hold it."""
        slots, folds = self.slots_in_use, self.pool.folds if self.pool else []
        rows = (
            self.arrays[fold.shares][slots[:, None] * fold.width + np.arange(fold.width)] for fold in folds
        )
        return np.hstack([np.zeros((len(slots), 0), np.int64), *rows])

    def columns(self) -> Columns:
        plan, slots = self.search.plan, self.slots_in_use
        starts = np.concatenate([[0], plan.size[slots].cumsum()])
        members = np.argsort(plan.batch_of, kind="stable")[: starts[-1]]
        return Columns(members, starts, plan.policy[slots].astype(np.int64), self.shares())

    @property
    def violation(self) -> int:
        return rank_of(self.search.rules.cost.tolist(), self.search.rules.hard)[0]

    @property
    def best_rank(self) -> tuple[int, ...]:
        return rank_of(self.search.best.cost.tolist(), self.search.rules.hard)

    def best(self) -> Snapshot:
        best = self.search.best
        return Snapshot(
            best.batch_of.copy(),
            best.policy.copy(),
            best.taken.copy(),
            self._best_postings.copy(),
            tuple(best.cost.tolist()),
            self.search.rules.hard,
        )


def _ints(*shape: int) -> state.Ints:
    return np.zeros(shape, np.int32)


def _postings(count: int) -> state.Postings:
    return state.Postings(*np.zeros((3, count), np.int64))


def _times(program: Program, arrays: dict[str, Any], native: Native) -> state.Times:
    timeline, names = program.timeline, ("start", "start_sum", "length", "place", "before", "after")
    return state.Times(
        program.pickers > 0,
        waiting_can_help(program),
        timeline.horizon.steps if timeline else 0,
        native.address("some_mark"),
        *(arrays[name] if timeline else np.zeros(0, np.int64) for name in names),
    )


def _waiting_plan(program: Program, slots: int, seed: int) -> state.Plan:
    orders, waiting = program.orders, slots - 1
    plan = state.Plan(
        orders,
        waiting,
        program.policies,
        program.model.leave_out,
        program.timeline is not None,
        POOL_PER_ORDER * slots,
        batch_of=np.full(orders, waiting, np.int32),
        position=np.arange(orders, dtype=np.int32),
        size=_ints(slots),
        first=_ints(slots),
        room=_ints(slots),
        members=_ints(POOL_PER_ORDER * slots),
        policy=_ints(slots),
        postings=_postings(0),
        active=np.arange(slots, dtype=np.int32),
        rank=np.arange(slots, dtype=np.int32),
        active_count=_ints(1),
        counters=np.zeros(1, state.COUNTERS),
    )
    plan.members[:orders] = plan.position
    plan.size[waiting] = plan.room[waiting] = plan.counters["pool_end"] = orders
    plan.counters["random"] = seed
    return plan
