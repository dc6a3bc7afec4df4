"""Changing the plan, scoring it, and keeping the best one."""

from pickrule.engine.cls.kernel.compiling import call, call_for_float, entry_point, inlined, separate
from pickrule.engine.cls.kernel.state import Best, Ints, Longs, Plan, Postings, Rules, Search

POOL_PER_ORDER = 16  # a repack takes at most 6 places for each order, and a stretch that then grows 4 more


@inlined
def empty_slot(plan: Plan) -> int:
    return plan.active[plan.active_count[0]]  # type: ignore[no-any-return]


@inlined
def member(plan: Plan, batch: int, position: int) -> int:
    return plan.members[plan.first[batch] + position]  # type: ignore[no-any-return]


@inlined
def post(postings: Postings, slot: int, picker: int, turn: int, hold: int) -> bool:
    """True if that changed anything."""
    same = postings.picker[slot] == picker and postings.turn[slot] == turn and postings.hold[slot] == hold
    postings.picker[slot], postings.turn[slot], postings.hold[slot] = picker, turn, hold
    return not same


@inlined
def copy_posting(source: Postings, at: int, target: Postings, slot: int) -> bool:
    return post(target, slot, source.picker[at], source.turn[at], source.hold[at])


@inlined
def peek(
    plan: Plan, rules: Rules, x: int, a: int, y: int, b: int, policy_a: int, policy_b: int, allowed: float
) -> float:
    """The weighted change, or less, if x went from a to b and y from b to a. Either may be "no order"."""
    gain = (y != plan.orders) - (x != plan.orders)
    size_a = plan.size[a] + gain if a != plan.waiting else 0
    size_b = plan.size[b] - gain if b != plan.waiting else 0
    plan.counters[0]["scored"] += 1
    return call_for_float(
        rules.peek, (rules.symbols, x, a, y, b, size_a, size_b, policy_a, policy_b, allowed)
    )


@inlined
def relocate(plan: Plan, rules: Rules, order: int, target: int) -> None:
    """Moves an order. Both batches must be settled, and the plan totalled, before it is scored again."""
    source = plan.batch_of[order]
    plan.size[source] -= 1
    last = member(plan, source, plan.size[source])
    plan.members[plan.first[source] + plan.position[order]] = last
    plan.position[last] = plan.position[order]
    if plan.size[source] == 0 and source != plan.waiting:
        plan.active_count[0] -= 1
        _rank_as(plan, source, plan.active_count[0])
    if plan.size[target] == 0 and target != plan.waiting:
        _rank_as(plan, target, plan.active_count[0])
        plan.active_count[0] += 1
    if plan.size[target] == plan.room[target]:
        _grow(plan, target, order)
    plan.members[plan.first[target] + plan.size[target]] = order
    plan.position[order] = plan.size[target]
    plan.size[target] += 1
    plan.batch_of[order] = target
    plan.counters[0]["applied"] += 1
    call(rules.shift, (rules.symbols, order, source, target))


@inlined
def _rank_as(plan: Plan, slot: int, rank: int) -> None:
    other = plan.active[rank]
    plan.active[plan.rank[slot]], plan.rank[other] = other, plan.rank[slot]
    plan.active[rank], plan.rank[slot] = slot, rank


@separate
def _grow(plan: Plan, batch: int, in_transit: int) -> None:
    counters, room = plan.counters[0], 2 * plan.size[batch] + 4
    if counters["pool_end"] + room >= plan.pool_size:
        counters["pool_end"] = 0
        for slot in range(plan.waiting + 1):
            plan.first[slot] = counters["pool_end"]
            plan.room[slot] = 2 * plan.size[slot] + 4 if plan.size[slot] or slot == batch else 0
            counters["pool_end"] += plan.room[slot]
        for order in range(plan.orders):
            if order != in_transit:
                plan.members[plan.first[plan.batch_of[order]] + plan.position[order]] = order
        return
    for position in range(plan.size[batch]):
        plan.members[counters["pool_end"] + position] = member(plan, batch, position)
    plan.first[batch], plan.room[batch] = counters["pool_end"], room
    counters["pool_end"] += room


@inlined
def rescore(rules: Rules, a: int, b: int) -> None:
    call(rules.settle, (rules.symbols, a))
    call(rules.settle, (rules.symbols, b))
    call(rules.total, (rules.symbols,))


@inlined
def first_part(plan: Plan) -> int:
    """Where the parts of lines start among the entries of `Best.unsaved`."""
    return plan.orders + plan.waiting + 1


@inlined
def mark_unsaved(plan: Plan, best: Best, entry: int) -> None:
    if not best.is_unsaved[entry]:
        best.is_unsaved[entry] = 1
        best.unsaved[plan.counters[0]["unsaved"]] = entry
        plan.counters[0]["unsaved"] += 1


@inlined
def save_if_best(plan: Plan, rules: Rules, best: Best, taken: Longs) -> None:
    """Brings the channels' costs up to date. Less violation is better; then lower costs, by priority."""
    for channel in range(rules.channels):
        rules.cost[channel] = 0
    for rule in range(rules.terms):
        rules.cost[rules.channel[rule]] += rules.value[rule] * rules.factor[rule]
    difference = 0.0
    for channel in range(rules.channels):
        if channel >= rules.hard and difference != 0:
            break
        difference += rules.cost[channel] - best.cost[channel]
    if difference >= 0 or rules.apart[0]:
        return
    counters = plan.counters[0]
    for channel in range(rules.channels):
        best.cost[channel] = rules.cost[channel]
    for at in range(counters["unsaved"]):
        entry = best.unsaved[at]
        best.is_unsaved[entry] = 0
        if entry < plan.orders:
            best.batch_of[entry] = plan.batch_of[entry]
        elif entry < first_part(plan):
            slot = entry - plan.orders
            best.policy[slot] = plan.policy[slot]
            if plan.timed:
                copy_posting(plan.postings, slot, best.postings, slot)
        else:
            best.taken[entry - first_part(plan)] = taken[entry - first_part(plan)]
    counters["unsaved"] = 0


@entry_point
def adopt(search: Search, batch_of: Ints, policy: Ints, taken: Longs, postings: Postings) -> None:
    """Makes the plan the given one, at a cost that follows the number of differences."""
    plan, rules, best, stock = search.plan, search.rules, search.best, search.stock
    changed = search.trail.source
    for slot in range(plan.waiting + 1):
        changed[slot] = plan.policy[slot] != policy[slot]
        plan.policy[slot] = policy[slot]
        if plan.timed:
            changed[slot] |= copy_posting(postings, slot, plan.postings, slot)
    for part in range(stock.parts):
        if stock.taken[part] != taken[part]:
            changed[batch_of[stock.order[part]]] = 1
            call(stock.retake, (rules.symbols, part, taken[part] - stock.taken[part]))
            mark_unsaved(plan, best, first_part(plan) + part)
    for order in range(plan.orders):
        if plan.batch_of[order] != batch_of[order]:
            changed[plan.batch_of[order]] = changed[batch_of[order]] = 1
            relocate(plan, rules, order, batch_of[order])
            mark_unsaved(plan, best, order)
    for slot in range(plan.waiting + 1):
        if changed[slot]:
            call(rules.settle, (rules.symbols, slot))
            mark_unsaved(plan, best, plan.orders + slot)
    call(rules.total, (rules.symbols,))
    save_if_best(plan, rules, best, stock.taken)
