"""Searches all sets of orders for those whose reduced cost is below a threshold, by branch and bound.

It adds groups of orders, which branching has tied together. Each step tries every group that is left, and
sorts them by what they add. A set is then reached only through its dearest group, and may be completed only
with cheaper ones. A knapsack over their gains bounds what that can bring.

This module is in the subset of Python that `engine/native` compiles.
"""

from pickrule.engine.native.intrinsics import Array, Narrow, Reals, call, lowest_bit

WORK, MOST_WORK, STOP, FOUND, ROOT_ENDS, NOTES = range(6)  # the entries of `notes`
THRESHOLD, ASKED, BEST, FIXED, BASE, HOPE, LEVELS = range(7)  # and of `levels`
MOST_CELLS = 128  # of a knapsack
_ROW = MOST_CELLS + 1


class Site:
    bench: int  # as in `partition/scoring.py`
    shift: int
    foresee: int
    waiting: int
    width: int
    size: Narrow
    members: Narrow
    seen: Array

    policy: int
    groups: int
    loads: int
    lists_all: int  # if not, each find raises the bar
    root_work: int  # for each first group
    room: int  # for finds, and for their orders
    member_room: int
    notes: Array
    levels: Reals

    # By share.
    price: Reals
    steady_price: Reals  # 0 if an order can add less to it than its margin
    forbidden: Array

    # By group.
    group_start: Array
    group_orders: Array
    credit: Reals
    owed: Reals  # the credit, less its margins in the shares that are not steady
    gain: Reals  # and less all margins: the most that it can lower a reduced cost
    weight: Array  # for each load
    apart: Narrow  # for each other group
    capacity: Array  # by load

    # Cuts. An order pays for one if the cut's bit is set. It then flips the bit, or sets it if it is sticky.
    cut_words: int
    cuts_of: Array
    sticky: Array
    penalty: Reals

    # Stacks, by depth.
    candidate: Array
    rest: Reals  # a bound on the reduced cost with that candidate, plus its gain
    knapsack: Reals
    left: Array
    cut_bits: Array

    found_orders: Array
    found_start: Array
    found_cost: Reals


def search(site: Site, count: int, thread: int, threads: int) -> None:
    """The first `count` candidates may be used. Threads take turns over the dearest group of a set."""
    for at in range(site.loads * _ROW):
        site.knapsack[at] = 1e200
    for load in range(site.loads):
        site.left[load] = site.capacity[load]
    site.notes[ROOT_ENDS] = site.notes[MOST_WORK]
    _extend(site, 0, count, thread, threads, -1, -1e200, site.levels[FIXED], site.levels[BASE])


def _extend(
    site: Site,
    depth: int,
    count: int,
    thread: int,
    threads: int,
    last: int,
    low: float,
    so_far: float,
    owing: float,
) -> None:
    """`so_far` is the set's reduced cost but for its shares; `owing` is that for its bound, `low`."""
    kept, row = (
        _try_each(site, depth, count, thread == 0, last, low, so_far, owing),
        (depth + 1) * site.groups,
    )
    sack = (depth + 1) * site.loads * _ROW
    for load in range(site.loads if kept > 1 else 0):
        for cell in range(site.left[depth * site.loads + load] + 1):
            site.knapsack[sack + load * _ROW + cell] = 0.0
    for at in range(1, kept):
        _pack(site, depth, site.candidate[row + at - 1])
        group = site.candidate[row + at]
        if depth == 0:
            site.levels[THRESHOLD] = site.levels[ASKED] if site.lists_all else _bar(site)
            site.notes[ROOT_ENDS] = min(site.notes[WORK] + site.root_work, site.notes[MOST_WORK])
        if site.notes[STOP] or site.notes[WORK] > site.notes[ROOT_ENDS]:
            break
        bound, hope = site.rest[row + at] - site.gain[group], _at_most(site, depth + 1, depth, group)
        if (threads == 1 or at % threads == thread) and hope > -1.0 and bound - hope < site.levels[THRESHOLD]:
            for load in range(site.loads):
                spare = site.left[depth * site.loads + load] - site.weight[group * site.loads + load]
                site.left[(depth + 1) * site.loads + load] = spare
            paid = _charge(site, depth, group)
            _join(site, group, 0)
            then, owed = so_far + paid - site.credit[group], owing + paid - site.owed[group]
            _extend(site, depth + 1, at, 0, 1, group, bound, then, owed)
            _leave(site, group, 0)


def _try_each(
    site: Site, depth: int, count: int, keeps: int, last: int, low: float, so_far: float, owing: float
) -> int:
    """Lists those that can lead anywhere in the next row of candidates, cheapest first, and counts them."""
    kept, row = 0, (depth + 1) * site.groups
    site.notes[WORK] += 1 + (count >> 4)
    for at in range(count):
        group = site.candidate[row - site.groups + at]
        hope = _at_most(site, depth, depth, group)
        usable = hope > -1.0 and not (last >= 0 and site.apart[last * site.groups + group])
        if usable and low - site.gain[group] - hope < site.levels[THRESHOLD] and _foresee(site, group):
            paid = _charge(site, depth, group)
            cost, bound, valid = so_far + paid - site.credit[group], owing + paid - site.owed[group], keeps
            for share in range(site.width):
                cost += site.price[share] * site.seen[share]
                bound += site.steady_price[share] * site.seen[share]
                valid &= (site.forbidden[share] == 0) | (site.seen[share] == 0)
            if valid and cost < site.levels[THRESHOLD]:
                _keep(site, group, cost)
            if bound - hope < site.levels[THRESHOLD]:
                rest, spot = bound + site.gain[group], row + kept
                while spot > row and site.rest[spot - 1] > rest:
                    site.rest[spot], site.candidate[spot] = site.rest[spot - 1], site.candidate[spot - 1]
                    spot -= 1
                site.rest[spot], site.candidate[spot], kept = rest, group, kept + 1
    return kept


def _bar(site: Site) -> float:
    """Each first group may bring its own best, unless that is far worse than the best of all."""
    return 0.2 * site.levels[BEST] if 0.2 * site.levels[BEST] < site.levels[ASKED] else site.levels[ASKED]


def _at_most(site: Site, sack: int, depth: int, group: int) -> float:
    """What further groups can gain once this one is added. Far below 0 if it does not fit."""
    least = 1e200
    for load in range(site.loads):
        spare = site.left[depth * site.loads + load] - site.weight[group * site.loads + load]
        if spare < 0:
            return -1e200
        most = site.knapsack[(sack * site.loads + load) * _ROW + spare]
        least = most if most < least else least
    return least * site.levels[HOPE]


def _pack(site: Site, depth: int, group: int) -> None:
    gain = site.gain[group]
    for load in range(site.loads if gain > 0.0 else 0):
        cells, weight = ((depth + 1) * site.loads + load) * _ROW, site.weight[group * site.loads + load]
        for cell in range(cells + site.left[depth * site.loads + load], cells + weight - 1, -1):
            without, within = site.knapsack[cell], site.knapsack[cell - weight] + gain
            site.knapsack[cell] = within if within > without else without


def _charge(site: Site, depth: int, group: int) -> float:
    """What the cuts ask for the group. It leaves their bits for the next depth."""
    paid = 0.0
    for word in range(site.cut_words):
        bits = site.cut_bits[depth * site.cut_words + word]
        for at in range(site.group_start[group], site.group_start[group + 1]):
            own = site.cuts_of[site.group_orders[at] * site.cut_words + word]
            due, bits = bits & own, bits ^ own | own & site.sticky[word]
            while due:
                paid += site.penalty[64 * word + lowest_bit(due)]
                due &= due - 1
        site.cut_bits[(depth + 1) * site.cut_words + word] = bits
    return paid


def _foresee(site: Site, group: int) -> int:
    site.notes[WORK] += 1
    _join(site, group, 1)
    passes = call(site.foresee, site.bench, site.group_orders[site.group_start[group + 1] - 1], site.policy)
    _leave(site, group, 1)
    return passes


def _join(site: Site, group: int, but: int) -> None:
    for at in range(site.group_start[group], site.group_start[group + 1] - but):
        site.members[site.size[0]] = site.group_orders[at]
        site.size[0] += 1
        call(site.shift, site.bench, site.group_orders[at], site.waiting, 0)


def _leave(site: Site, group: int, but: int) -> None:
    for _ in range(site.group_start[group], site.group_start[group + 1] - but):
        site.size[0] -= 1
        call(site.shift, site.bench, site.members[site.size[0]], 0, site.waiting)


def _keep(site: Site, group: int, cost: float) -> None:
    found, end = site.notes[FOUND], site.found_start[site.notes[FOUND]]
    if found < site.room and end < site.member_room:
        for at in range(site.size[0]):
            site.found_orders[end], end = site.members[at], end + 1
        for at in range(site.group_start[group], site.group_start[group + 1]):
            site.found_orders[end], end = site.group_orders[at], end + 1
        site.found_start[found + 1], site.found_cost[found], site.notes[FOUND] = end, cost, found + 1
    elif site.lists_all:
        site.notes[STOP] = 1
    site.levels[BEST] = cost if cost < site.levels[BEST] else site.levels[BEST]
    if not site.lists_all and site.size[0]:
        site.levels[THRESHOLD] = cost


def inspect(site: Site, count: int) -> None:
    """Takes the orders' credit off the `found_cost` of listed batches, and adds the cuts' penalties.

    `candidate` says which batches. Each order is a group. A cost above the threshold may be left too low.
    """
    for at in range(count):
        column, cost = site.candidate[at], site.found_cost[at]
        first, end = site.found_start[column], site.found_start[column + 1]
        for entry in range(first, end):
            cost -= site.credit[site.found_orders[entry]]
        for word in range(site.cut_words if cost < site.levels[THRESHOLD] else 0):
            bits = 0
            for entry in range(first, end):
                own = site.cuts_of[site.found_orders[entry] * site.cut_words + word]
                due, bits = bits & own, bits ^ own | own & site.sticky[word]
                while due:
                    cost += site.penalty[64 * word + lowest_bit(due)]
                    due &= due - 1
        site.found_cost[at] = cost
