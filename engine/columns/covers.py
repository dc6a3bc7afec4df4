"""Tries every way to cover the orders with listed columns whose reduced costs stay within a gap.

Where columns are few, that settles a node far sooner than more relaxations would. This module is in the
subset of Python that `engine/native` compiles.
"""

from pickrule.engine.native.intrinsics import Array, Reals, lowest_bit

WORK, FOUND, NOTES = range(3)  # the entries of `notes`
GAP, TARGET, STEP, LEVELS = range(4)  # and of `levels`


class Site:
    orders: int
    words: int
    policies: int
    lines: int
    tables: int
    capacity: int  # of a batch, for the orders' `load`
    most_work: int
    room: int  # on the stack
    notes: Array
    levels: Reals

    # The columns, cheapest first. No cost is below 0.
    bits: Array
    cost: Reals
    each: Reals  # the cost for each of its orders
    load: Array
    policy: Array  # for an order that waits, one past the last
    values: Reals  # in each line

    constants: Reals  # by line
    counted: Array  # by table and policy
    allowed: Array  # by table and number
    added: Reals  # by table, line and number
    by_count: Reals  # what a plan with at least so many batches costs beyond the bound

    stack: Array  # lists of the columns that still fit
    left: Array  # by depth, the orders to cover
    users: Array
    cheapest: Reals
    with_policy: Array
    picked: Array
    best: Array


def cover(site: Site, count: int, load: int) -> None:
    _search(site, 0, count, 0, load, 0.0)


def _search(site: Site, low: int, high: int, depth: int, load: int, spent: float) -> None:
    words, batches = site.words, depth - site.with_policy[site.policies]
    slack = site.by_count[min(batches + (load + site.capacity - 1) // site.capacity, site.orders + 1)]
    order = _scarcest(site, low, high, depth, site.levels[GAP] - spent - slack)
    if order == site.orders:
        _judge(site, depth)
    for at in range(low, high if order >= 0 and order != site.orders else low):
        column = site.stack[at]
        rest = site.levels[GAP] - spent - slack - site.cost[column]
        if 2 * high - low > site.room:
            site.notes[WORK] = site.most_work + 1
        if rest < 0.0 or site.notes[WORK] > site.most_work:
            break
        if site.bits[column * words + (order >> 6)] >> (order & 63) & 1:
            end = _those_beside(site, column, low, high, rest)
            for word in range(words):
                site.left[(depth + 1) * words + word] = (
                    site.left[depth * words + word] & ~site.bits[column * words + word]
                )
            site.picked[depth] = column
            site.with_policy[site.policy[column]] += 1
            _search(site, high, end, depth + 1, load - site.load[column], spent + site.cost[column])
            site.with_policy[site.policy[column]] -= 1


def _those_beside(site: Site, column: int, low: int, high: int, rest: float) -> int:
    """Lists, from `high` on, those that share no order with it and cost no more than the rest."""
    end, at, first = high, low, site.bits[column * site.words]
    while at < high and site.cost[site.stack[at]] <= rest:
        other = site.stack[at]
        shared = site.bits[other * site.words] & first
        for word in range(1, site.words):
            shared |= site.bits[other * site.words + word] & site.bits[column * site.words + word]
        site.stack[end] = other
        end, at = end + (shared == 0), at + 1
    site.notes[WORK] += at - low
    return end


def _scarcest(site: Site, low: int, high: int, depth: int, rest: float) -> int:
    """The order that the fewest columns have; `orders` if none is left, or -1 if the rest is too little."""
    for word in range(site.words):
        bits = site.left[depth * site.words + word]
        while bits:
            order, bits = 64 * word + lowest_bit(bits), bits & (bits - 1)
            site.users[order], site.cheapest[order] = 0, 1e200
    for at in range(low, high):
        each = site.each[site.stack[at]]
        for word in range(site.words):
            bits = site.bits[site.stack[at] * site.words + word]
            while bits:
                order, bits = 64 * word + lowest_bit(bits), bits & (bits - 1)
                site.users[order] += 1
                site.cheapest[order] = each if each < site.cheapest[order] else site.cheapest[order]
    site.notes[WORK] += 5 * (high - low) + 30
    chosen, fewest = site.orders, high - low + 1
    for word in range(site.words):
        bits = site.left[depth * site.words + word]
        while bits:
            order, bits = 64 * word + lowest_bit(bits), bits & (bits - 1)
            rest -= site.cheapest[order]
            if site.users[order] < fewest:
                chosen, fewest = order, site.users[order]
    return -1 if rest < 0.0 else chosen


def _judge(site: Site, depth: int) -> None:
    """Keeps the cover if it meets the limits and the target, which then falls."""
    site.notes[WORK] += 5 * depth
    for line in range(site.lines - 1, -1, -1):
        value = site.constants[line]
        for at in range(depth):
            value += site.values[site.picked[at] * site.lines + line]
        for table in range(site.tables):
            number = 0
            for policy in range(site.policies):
                number += site.counted[table * site.policies + policy] * site.with_policy[policy]
            value += site.added[(table * site.lines + line) * (site.orders + 1) + number]
            value += 0.0 if site.allowed[table * (site.orders + 1) + number] else 1e200
        if value > (0.0 if line else site.levels[TARGET]):
            break
        if line == 0:
            site.levels[GAP] -= site.levels[TARGET] - (value - site.levels[STEP])
            site.levels[TARGET], site.notes[FOUND] = value - site.levels[STEP], depth
            for at in range(depth):
                site.best[at] = site.picked[at]
