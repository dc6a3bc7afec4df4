"""Moves that change where lines are picked. None takes stock that a planned order has."""

import numpy as np

from pickrule.engine.cls.kernel.chance import any_below
from pickrule.engine.cls.kernel.compiling import call, inlined, separate
from pickrule.engine.cls.kernel.compound import some_target
from pickrule.engine.cls.kernel.plan import member
from pickrule.engine.cls.kernel.state import Plan, Search, Stock
from pickrule.engine.cls.kernel.trail import begin, change_so_far, finish, step

MOST_TAKES = 256  # in one move
_PLACES_TRIED, _LINES_AT_ONCE = 12, 5


@inlined
def _take(search: Search, part: int, amount: int) -> None:
    stock, counters = search.stock, search.plan.counters[0]
    stock.step_part[counters["takes"]], stock.step_amount[counters["takes"]] = part, amount
    counters["takes"] += 1
    counters["applied"] += 1
    call(stock.retake, (search.rules.symbols, part, amount))


@inlined
def _settle(search: Search, part: int) -> None:
    call(search.rules.settle, (search.rules.symbols, search.plan.batch_of[search.stock.order[part]]))


@inlined
def _free(stock: Stock, part: int) -> int:
    return stock.supply[stock.place[part]] - stock.drawn[stock.place[part]]  # type: ignore[no-any-return]


@inlined
def _some_line(plan: Plan, stock: Stock, order: int) -> int:
    """The first part of one of the order's lines that has a choice of places, or -1."""
    start, count = stock.choices_start[order], stock.choices_start[order + 1] - stock.choices_start[order]
    return stock.choices[start + any_below(plan, count)] if count else -1


@separate
def send_elsewhere(search: Search, order: int) -> float:
    """Moves what a line takes from one place to others. Where those are spoken for, it trades."""
    plan, stock = search.plan, search.stock
    first = _some_line(plan, stock, order)
    if first < 0:
        return np.inf
    count = stock.siblings[first]
    source = first + any_below(plan, count)
    while stock.taken[source] == 0:
        source = first + (source - first + 1) % count
    left = (
        stock.taken[source] if any_below(plan, 4) else 1 + any_below(plan, min(stock.taken[source], 1 << 30))
    )
    for _ in range(4):
        target = first + (source - first + 1 + any_below(plan, count - 1)) % count
        amount = min(left, _free(stock, target))
        start, users = stock.users_start[stock.place[target]], stock.users_start[stock.place[target] + 1]
        turn = any_below(plan, users - start)
        for at in range(min(users - start, 64) if amount < left else 0):
            rival = stock.users[start + (turn + at) % (users - start)]
            owner = stock.order[rival]
            can_trade = plan.batch_of[owner] != plan.waiting and search.reach.is_movable[owner]
            if stock.taken[rival] and rival != target and can_trade:
                traded = min(left - max(amount, 0), stock.taken[rival])
                _take(search, rival, -traded)
                _take(search, rival + source - target, traded)  # lines of one SKU have the same places
                _settle(search, rival)
                amount = max(amount, 0) + traded
                break
        if amount > 0:
            _take(search, source, -amount)
            _take(search, target, amount)
            left -= amount
        if left == 0:
            break
    _settle(search, first)
    return change_so_far(search)


@separate
def resource(search: Search, order: int, allowed: float) -> float:
    begin(search)
    change = send_elsewhere(search, order)
    finish(search, change <= allowed)
    return change


@separate
def restock(search: Search, order: int, allowed: float) -> float:
    """Takes a few lines out of a batch, and puts each back where it does least harm.

    Half the time the order first goes to another batch, perhaps in exchange, and the lines are theirs.
    """
    plan, stock = search.plan, search.stock
    home, other = plan.batch_of[order], order
    target = some_target(search, order) if plan.orders > 1 and any_below(plan, 2) else home
    begin(search)
    if target != home:
        if plan.size[target] and any_below(plan, 2):
            other = member(plan, target, any_below(plan, plan.size[target]))
            step(search, other, home)
        step(search, order, target)
    lines = 0
    for turn in range(2 + any_below(plan, _LINES_AT_ONCE - 1) if target == home else _LINES_AT_ONCE):
        owner = (
            member(plan, home, any_below(plan, plan.size[home]))
            if target == home
            else other
            if turn % 2
            else order
        )
        first, emptied = _some_line(plan, stock, owner), 0
        for part in range(first, first + stock.siblings[first] if first >= 0 else first):
            if stock.taken[part] and plan.counters[0]["takes"] < MOST_TAKES // 4:
                emptied += stock.taken[part]
                _take(search, part, -stock.taken[part])
        if emptied:
            stock.open_line[lines], stock.open_amount[lines] = first, emptied
            lines += 1
            _settle(search, first)
    change, whole = change_so_far(search), True
    for at in range(lines):
        change, complete = _refill(search, stock.open_line[at], stock.open_amount[at], change)
        whole &= complete
    change = change if whole else np.inf
    finish(search, change <= allowed)
    return change


@separate
def _refill(search: Search, first: int, left: int, change: float) -> tuple[float, bool]:
    """Takes from the places that cost least for each unit. Returns the change so far, and if that was all."""
    plan, stock, counters = search.plan, search.stock, search.plan.counters[0]
    count = stock.siblings[first]
    while left and counters["takes"] < MOST_TAKES - 2:
        least, chosen, turn, tried = np.inf, -1, any_below(plan, count), 0
        for at in range(count):
            part = first + (turn + at) % count
            amount = min(left, _free(stock, part))
            if amount > 0 and tried < _PLACES_TRIED:
                _take(search, part, amount)
                _settle(search, part)
                harm, tried = (change_so_far(search) - change) / amount, tried + 1
                _take(search, part, -amount)
                counters["takes"] -= 2
                if harm < least:
                    least, chosen = harm, part
        if chosen < 0:
            break
        amount = min(left, _free(stock, chosen))
        _take(search, chosen, amount)
        _settle(search, chosen)
        change, left = change_so_far(search), left - amount
    return change, left == 0
