"""Moves of several orders at once, for where hard rules leave no single move open."""

import numpy as np

from pickrule.engine.cls.kernel.chance import any_below
from pickrule.engine.cls.kernel.compiling import inlined, separate
from pickrule.engine.cls.kernel.plan import empty_slot, mark_unsaved, member, rescore
from pickrule.engine.cls.kernel.posting import post_new, shake
from pickrule.engine.cls.kernel.state import Search
from pickrule.engine.cls.kernel.trail import (
    begin,
    carry,
    change_since,
    change_so_far,
    finish,
    foresee,
    has_moved,
    step,
)

_LONGEST_CHAIN = 6
_MEMBERS_TRIED = 12
_TARGETS_TRIED, _MOST_TO_EVEN_UP = 24, 3


@inlined
def companion(search: Search, order: int) -> int:
    """A movable order, most often one that goes well with this one."""
    plan, reach = search.plan, search.reach
    count = reach.near_count[order]
    if count and any_below(plan, 4):
        return reach.near[order * reach.width + any_below(plan, count)]  # type: ignore[no-any-return]
    return reach.movable[any_below(plan, plan.counters[0]["movable"])]  # type: ignore[no-any-return]


@inlined
def _opened(search: Search, order: int) -> int:
    plan = search.plan
    slot = empty_slot(plan)
    plan.policy[slot] = any_below(plan, plan.policies)
    if plan.timed:
        post_new(search, slot, plan.batch_of[order])
    mark_unsaved(plan, search.best, plan.orders + slot)
    return slot


@inlined
def some_target(search: Search, order: int) -> int:
    """A companion's batch; now and then a new batch, or none."""
    plan, lot = search.plan, any_below(search.plan, 8)
    if lot == 0:
        return _opened(search, order)
    return plan.waiting if lot == 1 and plan.leave_out else plan.batch_of[companion(search, order)]


@inlined
def _try_another_policy(search: Search, batch: int) -> int:
    """Half the time, as a larger or smaller batch may need one. Returns the policy that it had."""
    plan, former = search.plan, search.plan.policy[batch]
    if plan.policies > 1 and any_below(plan, 2):
        plan.policy[batch] = any_below(plan, plan.policies)
        mark_unsaved(plan, search.best, plan.orders + batch)
    return former  # type: ignore[no-any-return]


@inlined
def _try_another_posting(search: Search, batch: int, change: float) -> float:
    """Half the time, as a batch with other orders may need another picker or time."""
    if not search.plan.timed or batch == search.plan.waiting or any_below(search.plan, 2):
        return change
    shake(search, batch)
    return change_so_far(search)


@separate
def chain(search: Search, order: int, allowed: float) -> float:
    """Forces one order elsewhere, then makes the best follow-ups until the whole is acceptable.

    This finds two-for-one swaps, cycles through full batches, and moves of orders that must stay together.
    """
    plan = search.plan
    home, target = plan.batch_of[order], some_target(search, order)
    if home == target:
        return np.inf
    begin(search)
    first_target, former = target, _try_another_policy(search, target)
    change = _try_another_posting(search, target, step(search, order, target))
    for _ in range(1 + any_below(plan, _LONGEST_CHAIN - 1)):
        least, chosen, chosen_target = np.inf, -1, -1
        here, there = min(plan.size[home], _MEMBERS_TRIED), min(plan.size[target], _MEMBERS_TRIED)
        turn = any_below(plan, plan.orders)
        for option in range(2 * there + here + 4):
            if option < 2 * there:  # make room in the target
                other = member(plan, target, (turn + option // 2) % plan.size[target])
                to = plan.batch_of[companion(search, other)] if option % 2 else home
            elif option < 2 * there + here:  # follow the order
                other, to = member(plan, home, (turn + option) % plan.size[home]), target
            else:
                other, to = companion(search, order), target
            if plan.batch_of[other] != to and search.reach.is_movable[other] and not has_moved(search, other):
                seen = foresee(search, other, to, plan.policy[to], least)
                if seen < least:
                    least, chosen, chosen_target = seen, other, to
        if chosen < 0:
            break
        change = step(search, chosen, chosen_target)
        target = target if chosen_target == home else chosen_target
        if change <= allowed:
            break
    if change > allowed:
        plan.policy[first_target] = former
    finish(search, change <= allowed)
    return change


@separate
def regroup(search: Search, order: int, allowed: float) -> float:
    """Sends all of a batch, or about half, to one place: a merge, a split, or leaving it out."""
    plan = search.plan
    home, target = plan.batch_of[order], some_target(search, order)
    if home in (target, plan.waiting):
        return np.inf
    whole = plan.size[target] > 0 or (target == plan.waiting and any_below(plan, 2) == 0)
    begin(search)
    change, former = np.inf, (_try_another_policy(search, home), _try_another_policy(search, target))
    for position in range(plan.size[home] - 1, -1, -1):
        if whole or member(plan, home, position) == order or any_below(plan, 2):
            change = step(search, member(plan, home, position), target)
    plan.counters[0]["scored"] += 1
    change = _try_another_posting(search, target, change) if change > allowed else change
    if change > allowed:
        plan.policy[home], plan.policy[target] = former
    finish(search, change <= allowed)
    return change


@separate
def move_bundles(search: Search, order: int, allowed: float) -> float:
    """Sends all that a batch has of a bundle elsewhere, most often in exchange for others."""
    plan, bundle = search.plan, search.reach.bundle
    home, target = plan.batch_of[order], some_target(search, order)
    if home == target:
        return np.inf
    trades = plan.size[target] > 0 and any_below(plan, 4) > 0
    other = member(plan, target, any_below(plan, plan.size[target])) if trades else order
    trades = bundle[other] != bundle[order] and search.reach.is_movable[other] > 0
    begin(search)
    size, evens_up = plan.size[target], any_below(plan, 2)
    for side in range(1 + trades * (1 + evens_up * _MOST_TO_EVEN_UP)):
        if side > 1:
            other = member(plan, target, any_below(plan, plan.size[target]))
            if plan.size[target] <= size or bundle[other] == bundle[order]:
                continue
        source, wanted = (target, bundle[other]) if side else (home, bundle[order])
        for position in range(plan.size[source] - 1, -1, -1):
            piece = member(plan, source, position)
            if bundle[piece] == wanted and search.reach.is_movable[piece]:
                carry(search, piece, home + target - source)
    rescore(search.rules, home, target)
    plan.counters[0]["scored"] += 1
    change = change_since(search.rules, search.trail.before)
    finish(search, change <= allowed)
    return change


@separate
def dissolve(search: Search, order: int, allowed: float) -> float:
    """Empties a small batch, each order going where it does least harm."""
    plan = search.plan
    home = plan.batch_of[order]
    for _ in range(3):
        other = plan.batch_of[search.reach.movable[any_below(plan, plan.counters[0]["movable"])]]
        home = other if plan.size[other] < plan.size[home] else home
    if home == plan.waiting:
        return np.inf
    begin(search)
    change = np.inf
    while plan.size[home]:
        leaving, least, chosen = member(plan, home, any_below(plan, plan.size[home])), np.inf, -1
        for attempt in range(_TARGETS_TRIED):
            to = (
                plan.waiting if attempt == 0 and plan.leave_out else plan.batch_of[companion(search, leaving)]
            )
            seen = foresee(search, leaving, to, plan.policy[to], least) if to != home else np.inf
            if seen < least:
                least, chosen = seen, to
        if chosen < 0:
            change = np.inf
            break
        change = step(search, leaving, chosen)
    finish(search, change <= allowed)
    return change
