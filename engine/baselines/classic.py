"""The `cls-classic` engine: the constraint-based local search of Indra-Payoong and Pinthong, as published.

A variable says whether an order is in one of a fixed number of batches. An order in none has a spare slot
to itself, and counts as a violation of 1. With a schedule, batches are timed as if alone until the end.
"""

import ctypes
import random
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from pickrule.engine.analysis.program import Analysis
from pickrule.engine.baselines.batcher import Batcher
from pickrule.engine.baselines.completing import completed, outcome_of
from pickrule.engine.baselines.history import History
from pickrule.engine.cls.crew import Crew
from pickrule.engine.cls.engine import assemble
from pickrule.engine.cls.resuming import starting_plan
from pickrule.engine.cls.snapshot import TURN
from pickrule.engine.cls.stage import ranked_weights, sample_changes
from pickrule.engine.outcome import Limits, Outcome, Progress
from pickrule.engine.scorer import Draft
from pickrule.engine.timing.site import APART, PINNED

NAME = "cls-classic"
_PATIENCE = 1500  # iterations with no improvement, as in the paper
_PEEK = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_int64] * 9, ctypes.c_double)

Change = dict[int, int]  # new slots of orders
Rank = tuple[float, ...]


def solve(analysis: Analysis, limits: Limits) -> Outcome:
    batcher, own = Batcher(analysis), replace(limits, workers=1)
    with ThreadPoolExecutor(1) as threads:
        crew = assemble(analysis.program(graded=True, by_batch=True), own, threads)
    began, batches = time.monotonic(), len(batcher.in_turn(batcher.queue))
    drafts = _Search(crew, batcher.queue, max(batches, 1)).run() if batcher.queue else batcher.frozen
    return outcome_of(NAME, analysis, completed(analysis, own, drafts), began, crew.moves)


class _Search:
    def __init__(self, crew: Crew, orders: list[int], batches: int) -> None:
        self._crew, self._walker, self._orders = crew, crew.walkers[0], orders
        program, walker, self._chance = crew.program, crew.walkers[0], random.Random(crew.limits.seed)
        self._plan = plan = starting_plan(program, program.model.earlier.frozen)
        plan.postings[TURN, :-1] = np.where(plan.postings[TURN, :-1] == PINNED, PINNED, APART)
        self._waiting, self._history = walker.search.plan.waiting, History()
        slots = np.setdiff1d(np.arange(self._waiting), plan.batch_of[~crew.movable]).tolist()
        self._batches, self._spares = (
            slots[:batches] + [self._waiting] * program.model.leave_out,
            slots[batches:],
        )
        self._units = np.array([(term.rule.kind == "hard") / term.scale for term in program.terms])
        self._peek, self._touched = _PEEK(walker.native.address("peek")), set(self._batches)
        plan.batch_of[crew.movable] = self._waiting
        plan.batch_of[orders] = [self._chance.choice(self._batches) for _ in orders]
        plan.policy[slots] = [self._chance.randrange(program.policies) for _ in slots]
        self._rank = self._score()
        crew.free(walker)
        rules = walker.search.rules
        tiers = [list(range(rules.hard)), *([channel] for channel in range(rules.hard, rules.channels))]
        walker.set_penalties(*[ranked_weights(sample_changes(crew), tiers)] * 3)
        walker.counters["scored"], walker.searching = 0, True

    def run(self) -> list[Draft]:
        crew, plan, history = self._crew, self._plan, self._history
        best, kept, since = self._rank, self._drafts(), 0
        while True:
            if self._rank[0] == 0:
                self._refine()
            if self._rank < best:
                best, kept, since = self._rank, self._drafts(), history.iteration
                costs = (
                    level.exact(int(cost)) for level, cost in zip(crew.program.levels, best[1:], strict=False)
                )
                crew.limits.report(Progress("Searching", None if best[0] else tuple(costs), crew.moves))
            if history.iteration - since > _PATIENCE and best[0] and len(self._spares) > 1:
                self._batches.append(self._spares.pop())  # there may be too few for any valid plan
                self._rank, since = self._score(), history.iteration
            if history.iteration - since > _PATIENCE or self._is_over():
                return kept
            self._trial()
            for order, batch in history.advance():
                if plan.batch_of[order] != batch:
                    self._make({order: batch})

    def _is_over(self) -> bool:
        return self._crew.past(self._walker, self._crew.end)

    def _drafts(self) -> list[Draft]:
        members: dict[int, list[int]] = {}
        for order, slot in enumerate(self._plan.batch_of.tolist()):
            members.setdefault(slot, []).append(order)
        return [
            Draft(own, int(self._plan.policy[slot])) for slot, own in members.items() if slot != self._waiting
        ]

    def _score(self) -> Rank:
        """The total violation, then the costs."""
        walker, rules = self._walker, self._walker.search.rules
        self._crew.adopt(walker, self._plan)
        walker.counters["scored"] += 20
        unassigned = int(walker.search.plan.size[self._spares].sum())
        return float(rules.value @ self._units) + unassigned, *rules.cost[rules.hard :].tolist()

    def _try(self, change: Change) -> Rank:
        homes = self._plan.batch_of
        before, homes[list(change)] = homes[list(change)], list(change.values())
        rank, homes[list(change)] = self._score(), before
        return rank

    def _make(self, change: Change) -> None:
        self._touched |= {*change.values(), *self._plan.batch_of[list(change)].tolist()}
        self._plan.batch_of[list(change)] = list(change.values())
        self._rank = self._score()

    def _members(self, slot: int) -> list[int]:
        found: list[int] = np.flatnonzero((self._plan.batch_of == slot) & self._crew.movable).tolist()
        return found

    def _violated(self) -> int:
        """The slot of an order with no batch, or a batch that breaks a hard rule; or else any batch."""
        walker, size = self._walker, self._walker.search.plan.size
        batches = np.array([slot for slot in self._batches if size[slot]] or self._batches)
        broken = sum(
            (walker.arrays[name][batches] for name in walker.generated.breaches), np.zeros_like(batches)
        )
        spares = np.array(self._spares, int)
        return int(self._chance.choice([*spares[size[spares] > 0], *batches[broken > 0]] or list(batches)))

    def _trial(self) -> None:
        """Tries two flips in a violated constraint, and makes the better."""
        slot, homes = self._violated(), self._plan.batch_of
        members, chance = self._members(slot), self._chance
        if slot in self._spares:
            variables = [(members[0], chance.choice(self._batches)) for _ in range(2)]
        else:
            self._choose_policy(slot)
            among = members if members and chance.random() < 0.5 else self._orders  # schemes 1 and 2
            variables = [(order, slot) for order in chance.sample(among, min(2, len(among)))]
        flips = [(own, change) for own in variables if (change := self._flip(*own, members))]
        if not flips:
            return
        ranks = [self._try(change) for _, change in flips]
        better, (order, batch) = ranks.index(min(ranks)), flips[0][0]
        was_one, rise = bool(homes[order] == batch), ranks[0][0] - self._rank[0]
        self._history.record((order, batch), was_one != (better == 0), rise if was_one else -rise)
        self._make(flips[better][1])

    def _flip(self, order: int, batch: int, members: list[int]) -> Change | None:
        """An order that comes from another batch changes places with one of the members."""
        home, size = int(self._plan.batch_of[order]), self._walker.search.plan.size
        if home == batch:
            change = next(({order: spare} for spare in self._spares if not size[spare]), {})
        else:
            partners = [self._chance.choice(members)] if members and home not in self._spares else []
            change = {order: batch} | dict.fromkeys(partners, home)
        return change if all(self._history.lets_move(*own) for own in change.items()) else None

    def _choose_policy(self, slot: int) -> None:
        policy, ranks = self._plan.policy, []
        if self._crew.program.policies > 1 and slot != self._waiting:
            for policy[slot] in range(self._crew.program.policies):
                ranks.append(self._score())
            policy[slot] = ranks.index(min(ranks))
            self._rank = self._score()

    def _refine(self) -> None:
        """Refined improvement: moves and interchanges that keep the plan valid and make it better."""
        while self._touched and not self._is_over():
            slot = min(self._touched)
            self._touched.remove(slot)
            if slot not in self._spares:
                self._choose_policy(slot)
                for order in self._members(slot):
                    self._interchange(order)

    def _interchange(self, x: int) -> None:
        plan, symbols, nobody = (
            self._walker.search.plan,
            self._walker.search.rules.symbols,
            len(self._plan.batch_of),
        )
        homes, policy, size = (own.tolist() for own in (plan.batch_of, plan.policy, plan.size))
        a, size[self._waiting] = homes[x], -nobody
        self._walker.counters["scored"] += len(self._orders)
        for y, b in (*((nobody, b) for b in self._batches), *((y, homes[y]) for y in self._orders)):
            gain = int(y == nobody)
            sizes = max(size[a] - gain, 0), max(size[b] + gain, 0)
            if a != b and self._peek(symbols, x, a, y, b, *sizes, policy[a], policy[b], 0.0) < 0:
                change = {x: b} if gain else {x: b, y: a}
                if self._try(change) < self._rank:
                    self._make(change)
                    return
                self._score()
