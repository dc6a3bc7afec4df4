"""Frees part of a plan, and covers its orders anew with the cheapest columns, by branch and bound.

Costs are reduced costs, so none is below 0 and a partial cover's cost is a bound. This module is in the
subset of Python that `engine/native` compiles.
"""

from pickrule.engine.native.intrinsics import Array, lowest_bit

MOST_FREED = 62
RANDOM, WORK, FOUND, FREED, SLOTS, NOTES = range(6)  # the entries of `notes`
_NEVER = 1 << 50


class Cover:
    orders: int
    waiting: int  # the slot of the orders that are left out
    columns: int
    room: int  # on the stack
    most_work: int
    may_wait: int  # if not, every step tries to take in the orders that are left out

    # The columns, cheapest first. One whose policy is below 0 is an order that is left out.
    members: Array
    starts: Array
    column_policy: Array
    column_cost: Array

    # The plan. A slot's cost is that of its batch.
    batch_of: Array
    policy: Array
    slot_cost: Array
    waiting_cost: Array

    notes: Array
    slot_size: Array
    freed_slots: Array
    bit_of: Array  # a freed order's bit, else -1
    users: Array  # by bit: how many columns have it
    cheapest: Array  # and the least that one of those costs for each of its orders
    picked: Array
    best: Array

    # A stack of lists of the columns that still fit.
    bits: Array
    cost: Array
    each: Array
    column: Array


def recombine(site: Cover, size: int, slack: int, more: int) -> int:
    """Frees about `size` orders. The new cover may cost `slack` more, and have `more` batches more.

    It never has the first batch that was freed. Returns whether the plan has changed.
    """
    budget = _free_some(site, size) + slack
    count = _list_columns(site, budget)
    site.notes[WORK], site.notes[FOUND] = 0, 0
    _search(site, 0, count, (1 << site.notes[FREED]) - 1, budget, 0, site.notes[SLOTS] + more)
    if site.notes[FOUND]:
        _install(site)
    return site.notes[FOUND] > 0


def _below(site: Cover, count: int) -> int:
    site.notes[RANDOM] = site.notes[RANDOM] * 6364136223846793005 + 1442695040888963407
    return ((site.notes[RANDOM] >> 33 & 0x7FFFFFFF) * count) >> 31


def _cost_with(site: Cover, order: int) -> int:
    return (
        site.waiting_cost[order]
        if site.batch_of[order] == site.waiting
        else site.slot_cost[site.batch_of[order]]
    )


def _free_some(site: Cover, size: int) -> int:
    """A dear batch, then those that good columns tie to what is free already. Returns their cost."""
    for slot in range(site.waiting + 1):
        site.slot_size[slot] = 0
    for order in range(site.orders):
        site.bit_of[order] = -1
        site.slot_size[site.batch_of[order]] += 1
    site.notes[FREED], site.notes[SLOTS] = 0, 0
    one, other = _below(site, site.orders), _below(site, site.orders)
    cost = _free(site, one if _cost_with(site, one) > _cost_with(site, other) else other, MOST_FREED)
    for order in range(0 if site.may_wait else site.orders):
        cost += _free(site, order, size) if site.batch_of[order] == site.waiting else 0
    for attempt in range(1, 1000):
        if site.notes[FREED] >= min(size - 2, site.orders):
            break
        column, inside = _below(site, 1 + _below(site, min(site.columns, 8 * site.orders))), 0
        for at in range(site.starts[column], site.starts[column + 1]):
            inside += site.bit_of[site.members[at]] >= 0
        if (
            2 * inside >= site.starts[column + 1] - site.starts[column]
            or (inside and attempt > 200)
            or attempt & 15 == 0
        ):
            for at in range(site.starts[column], site.starts[column + 1]):
                cost += _free(site, site.members[at], min(size + 2, MOST_FREED))
    return cost


def _free(site: Cover, order: int, most: int) -> int:
    """The order's whole batch, if there is room; or the order alone, if it waits."""
    slot = site.batch_of[order]
    waits = slot == site.waiting
    if site.bit_of[order] >= 0 or site.notes[FREED] + (1 if waits else site.slot_size[slot]) > most:
        return 0
    for other in range(order if waits else 0, order + 1 if waits else site.orders):
        if site.batch_of[other] == slot:
            site.bit_of[other] = site.notes[FREED]
            site.notes[FREED] += 1
    site.freed_slots[site.notes[SLOTS]] = slot
    site.notes[SLOTS] += not waits
    return _cost_with(site, order)


def _list_columns(site: Cover, budget: int) -> int:
    barred, count, first = 0, 0, site.freed_slots[0]
    for order in range(site.orders if site.notes[SLOTS] else 0):
        barred |= 1 << site.bit_of[order] if site.batch_of[order] == first else 0
    for column in range(site.columns):
        if site.column_cost[column] > budget:
            break
        bits = 0
        for at in range(site.starts[column], site.starts[column + 1]):
            bit = site.bit_of[site.members[at]]
            if bit < 0:
                bits = 0
                break
            bits |= 1 << bit
        if bits and (bits != barred or site.column_policy[column] != site.policy[first]):
            site.bits[count], site.cost[count], site.column[count] = bits, site.column_cost[column], column
            site.each[count] = site.column_cost[column] // (site.starts[column + 1] - site.starts[column])
            count += 1
    return count


def _scarcest(site: Cover, low: int, high: int, left: int, budget: int) -> int:
    """The bit that the fewest columns have; or -1 if all that are left cannot be covered for the budget."""
    bits = left
    while bits:
        site.users[lowest_bit(bits)], site.cheapest[lowest_bit(bits)], bits = 0, _NEVER, bits & (bits - 1)
    for at in range(low, high):
        bits, each = site.bits[at], site.each[at]
        while bits:
            bit, bits = lowest_bit(bits), bits & (bits - 1)
            site.users[bit], site.cheapest[bit] = site.users[bit] + 1, min(site.cheapest[bit], each)
    site.notes[WORK] += 3 * (high - low) + 60
    chosen = lowest_bit(left)
    while left:
        bit, left = lowest_bit(left), left & (left - 1)
        budget, chosen = budget - site.cheapest[bit], bit if site.users[bit] < site.users[chosen] else chosen
    return chosen if budget >= 0 else -1


def _search(site: Cover, low: int, high: int, left: int, budget: int, depth: int, batches: int) -> int:
    """Covers the bits that are `left` for less than the budget. Returns by how much less."""
    if left == 0:
        site.notes[FOUND] = depth
        for at in range(depth):
            site.best[at] = site.picked[at]
        return budget
    bit, saved = _scarcest(site, low, high, left, budget), 0
    for at in range(low, high if bit >= 0 and 2 * high - low < site.room else low):
        rest, taken = budget - saved - site.cost[at], site.bits[at]
        if rest <= 0 or site.notes[WORK] > site.most_work:
            break
        if taken >> bit & 1:
            end, reached, other = high, taken, low
            while other < high and site.cost[other] < rest:
                fits = site.bits[other] & taken == 0
                site.bits[end], site.cost[end] = site.bits[other], site.cost[other]
                site.each[end], site.column[end] = site.each[other], site.column[other]
                end, reached, other = end + fits, reached | site.bits[other] * fits, other + 1
            site.notes[WORK] += other - low
            fewer = batches - (site.column_policy[site.column[at]] >= 0)
            if reached == left and fewer >= 0:
                site.picked[depth] = site.column[at]
                saved += _search(site, high, end, left & ~taken, rest, depth + 1, fewer)
    return saved


def _install(site: Cover) -> None:
    for at in range(site.notes[SLOTS]):
        site.slot_size[site.freed_slots[at]] = 0
    slot = 0
    for at in range(site.notes[FOUND]):
        column = site.best[at]
        while site.slot_size[slot]:
            slot += 1
        waits = site.column_policy[column] < 0
        if not waits:
            site.slot_size[slot], site.policy[slot] = 1, site.column_policy[column]
            site.slot_cost[slot] = site.column_cost[column]
        for member in range(site.starts[column], site.starts[column + 1]):
            site.batch_of[site.members[member]] = site.waiting if waits else slot
