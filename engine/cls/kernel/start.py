"""Before the search: which orders go well together, and a first plan. Both ask the rules themselves."""

import numpy as np

from pickrule.engine.cls.kernel.chance import any_below
from pickrule.engine.cls.kernel.compiling import entry_point, inlined
from pickrule.engine.cls.kernel.plan import peek
from pickrule.engine.cls.kernel.state import Floats, Ints, Search
from pickrule.engine.cls.kernel.trail import begin, finish, step

_STRANGERS_TRIED = 24
_LAST_LOOK = 1000


@entry_point
def find_neighbours(search: Search, near: Ints, harm: Floats, start: int, stop: int, tries: int) -> None:
    """Improves some rows of `near`, with every order alone in its batch. `harm` is what pairing up changes.

    With more orders than tries, it tries random ones and its neighbours' neighbours in turn.
    """
    plan, width = search.plan, search.reach.width
    for order in range(start, stop):
        row = order * width
        offset, worst = any_below(plan, plan.orders), _worst(harm, row, width)
        for attempt in range(min(tries, plan.orders)):
            other = (offset + attempt) % plan.orders
            if tries < plan.orders:
                other = any_below(plan, plan.orders)
                if attempt % 2:
                    other = near[near[row + any_below(plan, width)] * width + any_below(plan, width)]
            if other == order:
                continue
            a, b = plan.batch_of[order], plan.batch_of[other]
            seen = np.inf
            for policy in range(plan.policies):
                seen = min(seen, peek(plan, search.rules, order, a, plan.orders, b, 0, policy, harm[worst]))
            if seen < harm[worst] and not _holds(near, row, width, other):
                near[worst], harm[worst] = other, seen
                worst = _worst(harm, row, width)


@inlined
def _worst(harm: Floats, row: int, width: int) -> int:
    worst = row
    for at in range(row, row + width):
        worst = at if harm[at] > harm[worst] else worst
    return worst


@inlined
def _holds(near: Ints, row: int, width: int, order: int) -> bool:
    found = False
    for at in range(row, row + width):
        found |= near[at] == order
    return found


@entry_point
def fill_batches(search: Search, unplaced: Ints, where: Ints, count: int, batches: int) -> int:
    """Grows some batches, each from one order, while that lowers the weighted cost.

    The first `count` of `unplaced` are the orders that are still alone, and `where` is each one's index
    in it. Returns how many are alone afterwards.
    """
    plan, rules, reach = search.plan, search.rules, search.reach
    for _ in range(batches):
        if count == 0:
            break
        seed = chosen = unplaced[count - 1]
        batch = plan.batch_of[seed]
        while chosen >= 0:
            count -= 1
            unplaced[where[chosen]] = unplaced[count]
            where[unplaced[count]] = where[chosen]
            where[chosen] = plan.orders
            latest, chosen, least, best_policy = chosen, -1, 0.0, plan.policy[batch]
            width, offset = reach.width, any_below(plan, max(count, 1))
            for option in range(2 * width + min(count, _LAST_LOOK)):
                if option >= 2 * width + _STRANGERS_TRIED and chosen >= 0:
                    break
                if option < 2 * width:
                    other = reach.near[(seed if option % 2 else latest) * width + option // 2]
                else:
                    other = unplaced[(offset + option) % count]
                if where[other] >= count:
                    continue
                for policy in range(plan.policies):
                    seen = peek(
                        plan, rules, other, plan.batch_of[other], plan.orders, batch, 0, policy, least
                    )
                    if seen < least:
                        chosen, least, best_policy = other, seen, policy
            if chosen >= 0 and not _join(search, chosen, batch, best_policy):
                chosen = -1
    return count


@inlined
def _join(search: Search, order: int, batch: int, policy: int) -> bool:
    plan, former = search.plan, search.plan.policy[batch]
    begin(search)
    plan.policy[batch] = policy
    better = step(search, order, batch) < 0
    plan.policy[batch] = policy if better else former
    finish(search, better)
    return better


@entry_point
def set_reach(search: Search, near: Ints, is_movable: Ints) -> None:
    """Lets this thread move only some orders, and aim only at them."""
    reach, counters = search.reach, search.plan.counters[0]
    counters["movable"] = 0
    for order in range(search.plan.orders):
        reach.is_movable[order] = is_movable[order]
        if is_movable[order]:
            reach.movable[counters["movable"]] = order
            counters["movable"] += 1
            row, count = order * reach.width, 0
            for at in range(row, row + reach.width):
                reach.near[row + count] = near[at]
                count += is_movable[near[at]]
            reach.near_count[order] = count
            if count == 0:
                reach.near[row] = order
