"""Proofs that no plan exists, from single orders and those that must stay together."""

from collections.abc import Sequence
from itertools import product

from pickrule.dsl.data.types import BATCH
from pickrule.dsl.exact import Number
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.decisions import Decisions
from pickrule.dsl.model.evaluate import Evaluator
from pickrule.dsl.model.model import Model, Rule
from pickrule.dsl.passes.physics import frozen_plan
from pickrule.dsl.tree import contains
from pickrule.engine.analysis import ir
from pickrule.engine.analysis.demands import Demand, companies, deadlines, releases
from pickrule.engine.analysis.kinks import never_gains_by_waiting
from pickrule.engine.analysis.monotone import joining, only_worsens
from pickrule.engine.analysis.program import Program
from pickrule.engine.analysis.trends import RISES
from pickrule.engine.outcome import Conflict, Proof
from pickrule.engine.routing.routes import measured
from pickrule.engine.scorer import Draft, breaches, decisions_from, with_durations
from pickrule.engine.sourcing import first_fit, short_items


def certain_conflict(program: Program) -> Proof | None:
    """A rule that fails in every plan or in a frozen batch, or orders that break one in any batch."""
    model, keys = program.model, program.model.data.orders.keys
    for term in (term for term in program.hard if term.floor > 0 and model.packings.trusts(term.rule)):
        if program.is_whole or not ir.is_scheduled(term.formula):
            return Proof((Conflict(term.rule),))
    if model.earlier.frozen and (broken := _broken_by_frozen(program)):
        return Proof(broken)
    if model.leave_out:
        return None
    if short := short_items(model.data, model.earlier):
        return Proof((Conflict(None, tuple(model.data.tables["items"].keys[item] for item in short)),))
    free = [order for order in range(program.orders) if not model.earlier.holds(order)]
    if blocked := hopeless(program, [[order] for order in free]):
        return Proof(
            tuple(Conflict(rule, tuple(keys[n] for n in sorted(own))) for rule, own in blocked.items())
        )
    groups = [(own, rules) for own, rules in companies(model) if not any(map(model.earlier.holds, own))]
    groups = [(own, rules) for own, rules in groups if all(map(model.packings.trusts, rules))]
    if not model.packings.of_order and (blocked := hopeless(program, [own for own, _ in groups])):
        orders, rules = next(group for group in groups if any(group[0][0] in own for own in blocked.values()))
        rules = rules + [rule for rule, own in blocked.items() if orders[0] in own]
        about = tuple(keys[n] for n in orders)
        why = f"These {len(orders)} orders must share a batch, and no batch may hold them all."
        return Proof(tuple(Conflict(rule, about) for rule in dict.fromkeys(rules)), why)
    return None


def _broken_by_frozen(program: Program) -> tuple[Conflict, ...]:
    model, keys = program.model, program.model.data.orders.keys
    plan = with_durations(model, frozen_plan(model))
    for term in program.hard:
        if ir.per_batch(term.formula) and (orders := sorted(_orders_failing(term.rule, plan, model))):
            return Conflict(term.rule, tuple(keys[n] for n in orders)), Conflict(model.physics.pins[0])
    return ()


def hopeless(program: Program, groups: Sequence[Sequence[int]]) -> dict[Rule, set[int]]:
    """The orders of the groups that no valid batch can hold, by the rules that are in the way.

    Each is tried by itself, with every policy, packing and picker, as early as it can start.
    """
    model = program.model
    terms = [
        term
        for term in program.hard
        if model.packings.trusts(term.rule)
        and only_worsens(term, program)
        and never_gains_by_waiting(term.formula, program.ranges)
    ]
    walking = [term.rule for term in terms if contains(term.formula, ir.Distance)]
    opens, closes = (releases(model), deadlines(model)) if takes_longer_with_more(program) else ({}, {})
    timed = bool(closes) or any(ir.is_scheduled(term.formula) for term in terms)
    blocked: dict[Rule, set[int]] = {}
    taken, packings = first_fit(model.data), max(map(len, model.packings.of_order), default=1)
    for policy, packing in product(range(program.policies if terms or closes else 0), range(packings)):
        for picker, free in enumerate(model.free_from if timed else [0]):
            waits = [max((opens[n] for n in own if n in opens), key=_time, default=None) for own in groups]
            starts = [max(free, wait.time) if wait and timed else free for wait in waits]
            drafts = (Draft(own, policy, picker, start) for own, start in zip(groups, starts, strict=True))
            plan = decisions_from(drafts, taken, model.packings.nth(packing))
            walks = bool(walking) or (timed and program.reads_distance)
            plan = measured(model, plan) if walks else plan
            plan = with_durations(model, plan) if timed else plan
            failing = {term.rule: _orders_failing(term.rule, plan, model) for term in terms}
            for orders, start, length in zip(plan.members, plan.starts, plan.durations, strict=False):
                for due in (
                    closes[n] for n in orders if n in closes and start + max(length, 0) > closes[n].time
                ):
                    failing.setdefault(due.rule, set()).update(orders)
            unsure = {
                n
                for own, route in zip(plan.members, plan.routes, strict=False)
                if not route.certain
                for n in own
            }
            for rule in failing:
                failing[rule] -= unsure if rule in walking or timed else set()
            doomed = set().union(*failing.values())
            for own, wait, start in zip(groups, waits, starts, strict=True):
                for rule in [rule for rule, orders in failing.items() if not orders.isdisjoint(own)]:
                    for cause in [rule, wait.rule] if wait and start > free else [rule]:
                        blocked.setdefault(cause, set()).update(own)
            groups = [own for own in groups if not doomed.isdisjoint(own)]
            if not groups:
                return {}
    doomed = {order for own in groups for order in own}
    return {rule: orders & doomed for rule, orders in blocked.items() if orders & doomed}


def _time(demand: Demand) -> Number:
    return demand.time


def takes_longer_with_more(program: Program) -> bool:
    """Is no batch quicker than some of its orders alone?"""
    if program.timeline is None or not program.model.packings.complete:
        return False
    return joining(program).of(program.timeline.busy) <= RISES


def _orders_failing(rule: Rule, plan: Decisions, model: Model) -> set[int]:
    """In a plan that has only some of the orders. The rule takes each batch on its own."""
    first = next(iter(rule.clauses), None)
    rows = (
        {breach.about[0][1] for breach in breaches(rule, Evaluator(plan))}
        if isinstance(first, e.For)
        else set()
    )
    if isinstance(first, e.For) and first.var.type == BATCH:
        return {order for row in rows for order in plan.members[row]}
    if isinstance(first, e.For) and first.var.type.table is model.data.lines:
        rows = {model.data.links["order"].values[row] for row in rows}
    elif isinstance(first, e.For) and first.var.type.table is not model.data.orders:
        return set()
    return rows & {order for orders in plan.members for order in orders}
