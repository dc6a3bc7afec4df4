"""The inner loop: draw a move, score it, and keep it if the temperature allows."""

from pickrule.engine.cls.kernel.chance import allowance, any_below, below, draw
from pickrule.engine.cls.kernel.compiling import entry_point, inlined
from pickrule.engine.cls.kernel.compound import chain, dissolve, move_bundles, regroup
from pickrule.engine.cls.kernel.plan import (
    empty_slot,
    mark_unsaved,
    member,
    peek,
    relocate,
    rescore,
    save_if_best,
)
from pickrule.engine.cls.kernel.posting import batch_in_step, post_new, reschedule, shake
from pickrule.engine.cls.kernel.sources import resource, restock, send_elsewhere
from pickrule.engine.cls.kernel.state import Floats, Plan, Search
from pickrule.engine.cls.kernel.trail import begin, change_since, change_so_far, finish, note_values, step

# Kinds of move. "Near" ones aim at the batch of an order that goes well with the one that moves.
NEAR_SWAP, TWIN_SWAP, ANY_SWAP, TIMELY_SWAP, NEAR_JOIN, ANY_JOIN, OPEN, LEAVE, REPOLICY = range(9)
RESOURCE, REPOST, CHAIN, REGROUP, DISSOLVE, RESTOCK, BUNDLES, KINDS = range(9, 17)

# The tally has a row for each of these, with an entry for each kind: work done, and moves kept.
WORK, KEPT, TALLY_SIZE = range(0, 3 * KINDS, KINDS)

BLOCK = 128  # moves of one kind in a row, which keeps the processor's branches predictable
_APPLY_WORK = 3  # what moving an order costs, in moves scored


@entry_point
def anneal(
    search: Search, temperature: float, work: int, shares: Floats, adaptation: float, tally: Floats
) -> int:
    """Does about `work` moves' worth, and returns how much. `shares` are the kinds' parts, added up."""
    plan = search.plan
    counters, done = plan.counters[0], 0
    while done < work:
        kind = _choose(plan, shares)
        before = counters["scored"] + _APPLY_WORK * counters["applied"]
        if kind < RESOURCE:
            _simple_moves(search, kind, temperature, tally)
        else:
            _compound_moves(search, kind, temperature, tally)
        spent = max(counters["scored"] + _APPLY_WORK * counters["applied"] - before, BLOCK // 4)
        tally[WORK + kind] += spent
        done += spent
        _adapt(search, adaptation)
    return done


@inlined
def _choose(plan: Plan, shares: Floats) -> int:
    lot, kind = draw(plan)[0] / 2**32, 0
    while kind < KINDS - 1 and lot >= shares[kind]:
        kind += 1
    return kind


@inlined
def _propose(search: Search, kind: int) -> tuple[int, int, int, int]:
    """An order, the one that it trades places with or "no order", its new batch, and unused random bits."""
    plan, reach = search.plan, search.reach
    first, second = draw(plan)
    third, spare = draw(plan)
    movable = plan.counters[0]["movable"]
    x = reach.movable[below(first, movable)]
    if kind == OPEN:
        return x, plan.orders, empty_slot(plan), spare
    if kind == LEAVE:
        return x, plan.orders, plan.waiting, spare
    if kind in (NEAR_SWAP, TWIN_SWAP, NEAR_JOIN):
        other = reach.near[x * reach.width + below(second, reach.near_count[x])]
    else:
        other = reach.movable[below(second, movable)]
    b = batch_in_step(search, x) if kind == TIMELY_SWAP else plan.batch_of[other]
    if kind in (NEAR_SWAP, TIMELY_SWAP) and b != plan.waiting:
        return x, member(plan, b, below(third, plan.size[b])), b, spare
    if kind in (NEAR_JOIN, ANY_JOIN, TIMELY_SWAP) or (kind == REPOLICY and third & 1):
        return x, plan.orders, b, spare
    return x, other, b, spare


@inlined
def _simple_moves(search: Search, kind: int, temperature: float, tally: Floats) -> None:
    plan, rules, best = search.plan, search.rules, search.best
    for _ in range(BLOCK):
        x, y, b, spare = _propose(search, kind)
        a = plan.batch_of[x]
        if kind == REPOLICY and (a == b or spare & 0x800):  # the policies change, and no order moves
            x = y = plan.orders
            b = empty_slot(plan) if a == b or spare & 0x1000 else b
        if a == b:
            continue
        policy_a, policy_b = plan.policy[a], plan.policy[b]
        if kind == OPEN:
            policy_b = below(spare, plan.policies)
            if plan.timed:
                post_new(search, b, a)
        elif kind == REPOLICY:
            policy_a = any_below(plan, plan.policies) if x == y or spare & 0x1000 else policy_a
            policy_b = any_below(plan, plan.policies)
        allowed = allowance(spare, temperature)
        change = peek(plan, rules, x, a, y, b, policy_a, policy_b, allowed)
        if change > allowed:
            continue
        note_values(rules, search.trail.before)
        for undoing in (False, True):
            if x != plan.orders:
                relocate(plan, rules, x, a if undoing else b)
            if y != plan.orders:
                relocate(plan, rules, y, b if undoing else a)
            plan.policy[a], policy_a = policy_a, plan.policy[a]
            plan.policy[b], policy_b = policy_b, plan.policy[b]
            rescore(rules, a, b)
            if undoing:
                break
            change = change if rules.exact else change_since(rules, search.trail.before)
            if change <= allowed:
                for entry in (x, y, plan.orders + a, plan.orders + b):
                    mark_unsaved(plan, best, entry)
                save_if_best(plan, rules, best, search.stock.taken)
                tally[KEPT + kind] += 1
                break


@inlined
def _compound_moves(search: Search, kind: int, temperature: float, tally: Floats) -> None:
    plan = search.plan
    for _ in range(BLOCK // 8 if kind < CHAIN or kind == BUNDLES else 2):
        first, spare = draw(plan)
        order = search.reach.movable[below(first, plan.counters[0]["movable"])]
        allowed = allowance(spare, temperature)
        if kind == CHAIN:
            change = chain(search, order, allowed)
        elif kind == REGROUP:
            change = regroup(search, order, allowed)
        elif kind == DISSOLVE:
            change = dissolve(search, order, allowed)
        elif kind == BUNDLES:
            change = move_bundles(search, order, allowed)
        elif kind == REPOST:
            change = reschedule(search, order, allowed)
        elif kind == RESOURCE:
            change = resource(search, order, allowed)
        else:
            change = restock(search, order, allowed)
        if change <= allowed:
            tally[KEPT + kind] += 1


@inlined
def _adapt(search: Search, rate: float) -> None:
    """Penalties settle where a channel is as it must be three quarters of the time."""
    rules, penalties = search.rules, search.penalties
    valid = True
    for channel in range(rules.channels):
        if penalties.least[channel] < penalties.most[channel]:
            if rules.cost[channel] <= (0 if channel < rules.hard else search.best.cost[channel]):
                penalties.when_met[channel] = penalties.now[channel]
                penalties.now[channel] = max(penalties.now[channel] / (1 + rate), penalties.least[channel])
            else:
                valid = False
                penalties.now[channel] = min(penalties.now[channel] * (1 + 3 * rate), penalties.most[channel])
    for rule in range(rules.terms):
        rules.weight[rule] = penalties.now[rules.channel[rule]] * rules.factor[rule]
    search.plan.counters[0]["valid_blocks"] += valid


@entry_point
def sample(search: Search, count: int, shares: Floats, changes: Floats) -> None:
    """Makes and undoes some simple moves. `changes` gets a row for each: what it did to every channel."""
    plan, rules = search.plan, search.rules
    for row in range(count):
        kind = _choose(plan, shares)
        x, y, b, spare = _propose(search, kind)
        a, former = plan.batch_of[x], plan.policy[b]
        begin(search)
        if kind == REPOLICY:
            plan.policy[b] = below(spare, plan.policies)
            rescore(rules, a, b)
        elif kind == RESOURCE:
            send_elsewhere(search, x)
        elif kind == REPOST:
            if a != plan.waiting:
                shake(search, a)
                change_so_far(search)
        elif a != b:
            if plan.timed and kind == OPEN:
                post_new(search, b, a)
            step(search, x, b)
            if y != plan.orders:
                step(search, y, a)
        for rule in range(rules.terms):
            change = (rules.value[rule] - search.trail.before[rule]) * rules.factor[rule]
            changes[row * rules.channels + rules.channel[rule]] += change
        plan.policy[b] = former
        finish(search, False)
        rescore(rules, a, b)
