"""Cheap proofs that no plan exists, tried before any engine runs."""

from itertools import product

from pickrule.dsl import expressions as e
from pickrule.dsl.data.types import BATCH
from pickrule.dsl.decisions import Decisions
from pickrule.dsl.evaluate import Evaluator
from pickrule.dsl.model import Model, Rule
from pickrule.dsl.time.physics import frozen_plan
from pickrule.dsl.tree import contains
from pickrule.engine.analysis import ir
from pickrule.engine.analysis.kinks import never_gains_by_waiting
from pickrule.engine.analysis.monotone import only_worsens
from pickrule.engine.analysis.program import Program
from pickrule.engine.outcome import Conflict
from pickrule.engine.routing.routes import measured
from pickrule.engine.scorer import Draft, breaches, decisions_from, with_durations
from pickrule.engine.sourcing import first_fit, short_items


def certain_conflict(program: Program) -> tuple[Conflict, ...]:
    """A rule that fails in every plan or in a frozen batch, or orders that break one in any batch."""
    model = program.model
    for term in (term for term in program.hard if term.floor > 0 and model.packings.trusts(term.rule)):
        if program.is_whole or not ir.is_scheduled(term.formula):
            return (Conflict(term.rule),)
    if model.earlier.frozen and (broken := _broken_by_frozen(program)):
        return broken
    if model.leave_out:
        return ()
    if short := short_items(model.data, model.earlier):
        return (Conflict(None, tuple(model.data.tables["items"].keys[item] for item in short)),)
    return _hopeless_alone(program)


def _broken_by_frozen(program: Program) -> tuple[Conflict, ...]:
    model, keys = program.model, program.model.data.orders.keys
    plan = with_durations(model, frozen_plan(model))
    for term in program.hard:
        if ir.per_batch(term.formula) and (orders := sorted(_orders_failing(term.rule, plan, model))):
            return Conflict(term.rule, tuple(keys[n] for n in orders)), Conflict(model.physics.pins[0])
    return ()


def _hopeless_alone(program: Program) -> tuple[Conflict, ...]:
    """Each order is tried by itself, with every policy, packing and picker, as early as it can start."""
    model, keys = program.model, program.model.data.orders.keys
    terms = [
        term
        for term in program.hard
        if model.packings.trusts(term.rule)
        and only_worsens(term, program)
        and never_gains_by_waiting(term.formula, program.ranges)
    ]
    rules, walking = (
        [term.rule for term in terms],
        [t.rule for t in terms if contains(t.formula, ir.Distance)],
    )
    timed = any(ir.is_scheduled(term.formula) for term in terms)
    blocked: dict[Rule, set[int]] = {rule: set() for rule in rules}
    doomed, taken = (
        {order for order in range(program.orders) if not model.earlier.holds(order)},
        first_fit(model.data),
    )
    packings = max(map(len, model.packings.of_order), default=1)
    for policy, packing in product(range(program.policies if terms else 0), range(packings)):
        for picker, start in enumerate(model.free_from if timed else [0]):
            alone = sorted(doomed)
            drafts = (Draft([order], policy, picker, start) for order in alone)
            plan = decisions_from(drafts, taken, model.packings.nth(packing))
            plan = measured(model, plan) if walking or (timed and program.reads_distance) else plan
            plan = with_durations(model, plan) if timed else plan
            failing = {rule: _orders_failing(rule, plan, model) for rule in rules}
            for rule in walking:
                failing[rule] -= {
                    order for order, route in zip(alone, plan.routes, strict=True) if not route.certain
                }
            doomed &= set().union(*failing.values())
            if not doomed:
                return ()
            for rule, orders in failing.items():
                blocked[rule] |= orders
    return tuple(
        Conflict(rule, tuple(keys[n] for n in sorted(orders & doomed)))
        for rule, orders in blocked.items()
        if orders & doomed
    )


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
