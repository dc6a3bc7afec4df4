"""Proves that no plan exists by showing it of a few orders, under the rules that more orders cannot help."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, islice

from pickrule.dsl.data.types import BATCH
from pickrule.dsl.model.decisions import Decisions
from pickrule.dsl.model.model import Rule
from pickrule.engine.analysis import ir
from pickrule.engine.analysis.counts import reads_only_policies
from pickrule.engine.analysis.demands import companies
from pickrule.engine.analysis.monotone import only_worsens
from pickrule.engine.analysis.program import Analysis
from pickrule.engine.analysis.trends import RISES, Trends
from pickrule.engine.conflicts.hopeless import takes_longer_with_more
from pickrule.engine.outcome import Conflict, Limits, Progress, Proof, Unsuitable
from pickrule.engine.scorer import score

MOST_ORDERS = 7
_MOST_TRIED, _SHARE, _EACH_SECONDS, _EACH_MOVES = 24, 0.25, 0.5, 2_000_000


class _MoreBatches(Trends):
    moving = (ir.Batches,)


class Subsets:
    """A valid plan stays valid under these rules when orders are taken out of it."""

    def __init__(self, analysis: Analysis, limits: Limits) -> None:
        program, model, self._limits = analysis.program(graded=False, by_batch=True), analysis.model, limits
        terms = tuple(
            term
            for term in program.hard
            if only_worsens(term, program)
            or (reads_only_policies(term.formula) and _MoreBatches(program.ranges).of(term.formula) <= RISES)
        )
        self._program, self._companies = replace(program, terms=terms, levels=()), companies(model)
        plain = not (model.leave_out or model.earlier.frozen or model.data.stock or any(model.packings.ties))
        self.apply = (
            plain and self._program.is_whole and (not program.pickers or takes_longer_with_more(program))
        )

    def closed(self, orders: Sequence[int]) -> list[int]:
        """With all that must share their batches."""
        return sorted(
            {*orders, *(n for own, _ in self._companies if not set(own).isdisjoint(orders) for n in own)}
        )

    def rules(self, orders: Sequence[int]) -> list[Rule]:
        tying = (rule for own, rules in self._companies if own[0] in orders for rule in rules)
        every = dict.fromkeys((*(term.rule for term in self._program.terms), *tying))
        return [rule for rule in every if rule is not self._program.model.physics.punctual]

    def refutes(self, orders: Sequence[int]) -> bool:
        """`orders` are closed."""
        from pickrule.engine.cpsat import layouts  # OR-Tools is slow to load
        from pickrule.engine.cpsat.builder import Builder
        from pickrule.engine.cpsat.model import Built, add_rules
        from pickrule.engine.cpsat.optimize import is_infeasible
        from pickrule.engine.cpsat.tours import Lengths

        program, build, lengths = self._program, Builder(), Lengths(self._program.model)
        groups = list(dict.fromkeys(tuple(self.closed([order])) for order in orders))
        sets = (sorted(sum(own, ())) for size in range(len(groups)) for own in combinations(groups, size + 1))
        columns = sorted((tuple(own), policy) for own in sets for policy in range(program.policies))
        layout = layouts.by_first_order(build, program, columns, whole=False)
        moves = self._limits.moves and _EACH_MOVES
        limits = replace(self._limits, deadline=time.monotonic() + _EACH_SECONDS, moves=moves, workers=1)
        try:
            add_rules(build, program, layout, lengths, lambda: None)
            return lengths.certain and is_infeasible(
                Built(program, build, layout, {}, [], 0, True, None), limits
            )
        except Unsuitable:
            return False

    def fewest(self, orders: list[int]) -> list[int]:
        """Of some that it refutes."""
        for order in orders[::-1]:
            others = sorted(set(orders) - set(self.closed([order])))
            orders = others if order in orders and others and self.refutes(others) else orders
        return orders


def small_conflict(analysis: Analysis, nearest: Decisions, limits: Limits) -> Proof | None:
    """It tries the orders at which the nearest plan breaks a rule."""
    subsets, until = Subsets(analysis, limits), time.monotonic() + _SHARE * limits.seconds_left
    limits.report(Progress("Looking for orders that cannot be planned"))
    tried = (
        dict.fromkeys(tuple(subsets.closed(own)) for own in _suspects(analysis, nearest))
        if subsets.apply
        else ()
    )
    for orders in islice((own for own in tried if len(own) <= MOST_ORDERS), _MOST_TRIED):
        if limits.stop.is_set() or (not limits.moves and time.monotonic() > until):
            break
        if subsets.refutes(orders):
            few = subsets.fewest(list(orders))
            about = tuple(analysis.model.data.orders.keys[order] for order in few)
            which = "this order" if len(few) == 1 else f"these {len(few)} orders"
            why = f"No plan exists even for {which} alone."
            return Proof(tuple(Conflict(rule, about) for rule in subsets.rules(few)), why)
    return None


def _suspects(analysis: Analysis, plan: Decisions) -> Iterator[list[int]]:
    """For each breach: its orders; with their batches; and with the batches that are worked just before."""
    data, scored, found = analysis.model.data, score(analysis.model, plan), []
    home = {order: n for n, orders in enumerate(plan.members) for order in orders}
    for breach in (breach for result in (*scored.rules, *scored.physics) for breach in result.breaches[:4]):
        orders = [row for var, row in breach.about if var.type.table is data.orders]
        orders += [
            data.links["order"].values[row] for var, row in breach.about if var.type.table is data.lines
        ]
        orders += [n for var, row in breach.about if var.type == BATCH for n in plan.members[row]]
        found += [orders[:MOST_ORDERS]] * bool(orders)
    yield from found
    for orders in found:
        own = home[orders[0]]
        before = sorted(
            range(len(plan.members)),
            key=lambda n: (n != own, plan.starts[n] > plan.starts[own], plan.starts[own] - plan.starts[n]),
        )
        yield list(
            dict.fromkeys([*orders, *(order for n in before[:MOST_ORDERS] for order in plan.members[n])])
        )[:MOST_ORDERS]
    yield from ([order] for orders in found for order in orders)
