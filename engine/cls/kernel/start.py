"""Before the search: which orders go well together, and a first plan. Both ask the rules themselves."""

import numpy as np

from pickrule.engine.cls.kernel.chance import any_below
from pickrule.engine.cls.kernel.compiling import entry_point, inlined, separate
from pickrule.engine.cls.kernel.plan import member, rescore
from pickrule.engine.cls.kernel.state import Floats, Ints, Kin, Plan, Search
from pickrule.engine.cls.kernel.trail import begin, carry, change_since, finish, foresee

WIDEST_LOOK = 52  # orders tried for each place in a batch: the neighbours of two, and some strangers
_LAST_LOOKS = 20  # times as many, before it calls a batch full
_PLACED_AT_ONCE = 16


@entry_point
def find_neighbours(
    search: Search, kin: Kin, near: Ints, harm: Floats, start: int, stop: int, tries: int, span: int
) -> None:
    """Improves some rows of `near`, with every order alone. `harm` is what pairing up changes.

    An order's neighbours are among the `span` that are most like it in urgency.
    """
    plan, width, is_movable = search.plan, search.reach.width, search.reach.is_movable
    for order in range(start, stop):
        row = order * width
        offset, worst = any_below(plan, span), _worst(harm, row, width)
        first = min(max(kin.urgency[order] - span // 2, 0), plan.orders - span)
        for attempt in range(tries):
            other = kin.in_line[first + (offset + attempt) % span]
            if tries < span and attempt % 4:
                other = _relative(plan, kin, order) if attempt % 4 == 1 else -1
                if other < 0:
                    other = near[near[row + any_below(plan, width)] * width + any_below(plan, width)]
            in_reach = is_movable[order] and is_movable[other] and first <= kin.urgency[other] < first + span
            if other == order or not in_reach:
                continue
            seen = np.inf
            for policy in range(plan.policies):
                seen = min(seen, foresee(search, order, plan.batch_of[other], policy, harm[worst]))
            if seen < harm[worst] and not _holds(near, row, width, other):
                near[worst], harm[worst] = other, seen
                worst = _worst(harm, row, width)


@inlined
def _relative(plan: Plan, kin: Kin, order: int) -> int:
    """Some order from one of this one's groups, or -1 if it has none."""
    first, count = kin.groups_start[order], kin.groups_start[order + 1] - kin.groups_start[order]
    if count == 0:
        return -1
    group = kin.groups[first + any_below(plan, count)]
    first, count = kin.orders_start[group], kin.orders_start[group + 1] - kin.orders_start[group]
    return kin.orders[first + any_below(plan, count)]  # type: ignore[no-any-return]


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
def fill_batches(search: Search, unplaced: Ints, where: Ints, count: int, tolerance: float, look: int) -> int:
    """Grows batches, each from one order, while an order can join for less than `tolerance`.

    The first `count` of `unplaced` are the orders still to place, each alone or with those that it must
    stay with, and `where` is each one's index in it. It places a few, and returns how many are left.
    """
    plan, counters = search.plan, search.plan.counters[0]
    for _ in range(_PLACED_AT_ONCE):
        if count == 0:
            break
        chosen, policy = _next_to_join(search, unplaced, where, count, tolerance, look)
        is_seed = chosen < 0
        counters["latest"] = chosen = unplaced[count - 1] if is_seed else chosen
        for position in range(plan.size[plan.batch_of[chosen]]):
            order = member(plan, plan.batch_of[chosen], position)
            if where[order] < count:
                count -= 1
                unplaced[where[order]] = unplaced[count]
                where[unplaced[count]] = where[order]
                where[order] = plan.orders
        if is_seed:
            counters["seed"] = chosen
        else:
            _merge(search, chosen, policy, True)
    return count


@separate
def _merge(search: Search, order: int, policy: int, keep: bool) -> float:
    """What it changes if the order joins the growing batch, with all that share its own."""
    plan = search.plan
    home, batch = plan.batch_of[order], plan.batch_of[plan.counters[0]["seed"]]
    if home == batch:
        return np.inf
    begin(search)
    former, plan.policy[batch] = plan.policy[batch], policy
    while plan.size[home]:
        carry(search, member(plan, home, 0), batch)
    rescore(search.rules, home, batch)
    change = change_since(search.rules, search.trail.before)
    plan.policy[batch] = policy if keep else former
    finish(search, keep)
    return change


@inlined
def _next_to_join(
    search: Search, unplaced: Ints, where: Ints, count: int, least: float, look: int
) -> tuple[int, int]:
    """The best order and policy for the growing batch, or -1. It looks further only if it finds none."""
    plan, reach = search.plan, search.reach
    seed, latest = plan.counters[0]["seed"], plan.counters[0]["latest"]
    chosen, chosen_policy, offset = -1, 0, any_below(plan, count)
    for option in range(2 * reach.width + min(count, _LAST_LOOKS * look) if seed >= 0 else 0):
        if option >= look and chosen >= 0:
            break
        if option < 2 * reach.width:
            other = reach.near[(seed if option % 2 else latest) * reach.width + option // 2]
        else:
            other = unplaced[(offset + option) % count]
        for policy in range(plan.policies if where[other] < count else 0):
            if plan.size[plan.batch_of[other]] == 1:
                seen = foresee(search, other, plan.batch_of[seed], policy, least)
            else:
                seen = _merge(search, other, policy, False) if option < 2 * reach.width + look else np.inf
            if seen < least:
                chosen, chosen_policy, least = other, policy, seen
    return chosen, chosen_policy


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
