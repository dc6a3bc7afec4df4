"""Moves made step by step, which are then kept or taken back as a whole."""

from pickrule.engine.cls.kernel.compiling import call, inlined, separate
from pickrule.engine.cls.kernel.plan import (
    copy_posting,
    first_part,
    mark_unsaved,
    peek,
    post,
    relocate,
    rescore,
    save_if_best,
)
from pickrule.engine.cls.kernel.state import Longs, Rules, Search

MOST_REPOSTS = 32  # in one move


@inlined
def note_values(rules: Rules, noted: Longs) -> None:
    for rule in range(rules.terms):
        noted[rule] = rules.value[rule]


@inlined
def change_since(rules: Rules, noted: Longs) -> float:
    change = 0.0
    for rule in range(rules.terms):
        change += rules.weight[rule] * (rules.value[rule] - noted[rule])
    return change


@inlined
def begin(search: Search) -> None:
    counters = search.plan.counters[0]
    counters["steps"] = counters["takes"] = counters["reposts"] = 0
    note_values(search.rules, search.trail.before)


@separate
def step(search: Search, order: int, target: int) -> float:
    """Relocates an order. Returns the weighted change since `begin`."""
    source = search.plan.batch_of[order]
    carry(search, order, target)
    rescore(search.rules, source, target)
    return change_since(search.rules, search.trail.before)


@inlined
def carry(search: Search, order: int, target: int) -> None:
    """A step that leaves both batches to be rescored."""
    plan, trail, counters = search.plan, search.trail, search.plan.counters[0]
    trail.order[counters["steps"]], trail.source[counters["steps"]] = order, plan.batch_of[order]
    counters["steps"] += 1
    relocate(plan, search.rules, order, target)


@separate
def repost(search: Search, batch: int, picker: int, turn: int, hold: int) -> None:
    """The plan must be totalled before it is scored again."""
    plan, trail, counters = search.plan, search.trail, search.plan.counters[0]
    trail.reposted[counters["reposts"]] = batch
    copy_posting(plan.postings, batch, trail.postings, counters["reposts"])
    counters["reposts"] += 1
    counters["applied"] += 1
    post(plan.postings, batch, picker, turn, hold)
    call(search.rules.settle, (search.rules.symbols, batch))


@inlined
def change_so_far(search: Search) -> float:
    search.plan.counters[0]["scored"] += 1
    call(search.rules.total, (search.rules.symbols,))
    return change_since(search.rules, search.trail.before)


@inlined
def has_moved(search: Search, order: int) -> bool:
    found = False
    for at in range(search.plan.counters[0]["steps"]):
        found |= search.trail.order[at] == order
    return found


@separate
def finish(search: Search, keep: bool) -> None:
    plan, rules, trail, stock = search.plan, search.rules, search.trail, search.stock
    for at in range(plan.counters[0]["reposts"] - 1, -1, -1):
        if keep:
            mark_unsaved(plan, search.best, plan.orders + trail.reposted[at])
        else:
            copy_posting(trail.postings, at, plan.postings, trail.reposted[at])
            call(rules.settle, (rules.symbols, trail.reposted[at]))
    for at in range(plan.counters[0]["takes"]):
        if keep:
            mark_unsaved(plan, search.best, first_part(plan) + stock.step_part[at])
        else:
            back = plan.counters[0]["takes"] - 1 - at
            call(stock.retake, (rules.symbols, stock.step_part[back], -stock.step_amount[back]))
    for at in range(0 if keep else plan.counters[0]["takes"]):
        call(rules.settle, (rules.symbols, plan.batch_of[stock.order[stock.step_part[at]]]))
    for at in range(plan.counters[0]["steps"] - 1, -1, -1):
        order, target = trail.order[at], plan.batch_of[trail.order[at]]
        if keep:
            mark_unsaved(plan, search.best, order)
            mark_unsaved(plan, search.best, plan.orders + target)
        else:
            relocate(plan, rules, order, trail.source[at])
            call(rules.settle, (rules.symbols, target))
            call(rules.settle, (rules.symbols, trail.source[at]))
    if keep:
        save_if_best(plan, rules, search.best, stock.taken)
    else:
        call(rules.total, (rules.symbols,))


@inlined
def foresee(search: Search, order: int, target: int, policy: int, allowed: float) -> float:
    """The weighted change if the order joined a batch with that policy. Past `allowed` it may be too low."""
    plan, source = search.plan, search.plan.batch_of[order]
    change = peek(
        plan, search.rules, order, source, plan.orders, target, plan.policy[source], policy, allowed
    )
    return change if search.rules.exact or change > allowed else _try(search, order, target, policy)


@separate
def _try(search: Search, order: int, target: int, policy: int) -> float:
    plan, rules = search.plan, search.rules
    source, change = plan.batch_of[order], 0.0
    note_values(rules, search.trail.so_far)
    for undoing in (False, True):
        relocate(plan, rules, order, source if undoing else target)
        plan.policy[target], policy = policy, plan.policy[target]
        rescore(rules, source, target)
        change = change if undoing else change_since(rules, search.trail.so_far)
    return change
