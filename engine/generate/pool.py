"""Code that keeps the batches it sees, each once, with its share of every fold over batches."""

import math
from textwrap import indent

from pickrule.engine.generate.symbols import Symbols, random_codes
from pickrule.engine.generate.trial import Shares

COLUMNS, MEMBERS, OPEN = range(3)  # the entries of `pool_count`
_SLACKS = [-math.log((n + 0.5) / 256) for n in range(256)]

_KEEP = '''\
def keep(batch):
    """Adds the batch to the pool, unless a share is out of bounds, it costs too much, or it is there."""
    row = pool_count[0] * POOL_SHARES
{copies}
    worth, pool_worth[0] = 0.0, 1e300
    for at in range(POOL_SHARES):
        if pool_shares[row + at] > pool_most[at]:
            return 0
        worth += pool_price[at] * pool_shares[row + at]
    code = policy[batch] * POLICY_CODE
    for at in range(first[batch], first[batch] + size[batch]):
        code += pool_code[members[at]]
        worth -= pool_credit[members[at]]
    pool_worth[0] = worth
    if worth > pool_limit[0]:
        return 0
    cell = code >> 20 & POOL_CELLS - 1
    while pool_seen[cell] != 0:
        if pool_seen[cell] == code:
            return 0
        cell = cell + 1 & POOL_CELLS - 1
    pool_seen[cell] = code
    for at in range(size[batch]):
        pool_members[pool_count[1] + at] = members[first[batch] + at]
    pool_policy[pool_count[0]] = policy[batch]
    pool_count[0] += 1
    pool_count[1] += size[batch]
    pool_start[pool_count[0]] = pool_count[1]
    pool_count[2] = pool_count[0] < POOL_ROOM and pool_count[1] < POOL_MEMBERS
'''

_LIST_ALL = '''\
def list_all(order, tries):
    """Goes on through every set of orders in batch 0, from this one. Returns where to go on, or -1."""
    for _ in range(tries):
        if order < NO_ORDER:
            members[size[0]] = order
            size[0] += 1
            shift(order, WAITING, 0)
            settle(0)
            row = (pool_count[0] + 1) * POOL_SHARES
{copies}
            for at in range(POOL_SHARES):
                order = NO_ORDER if pool_final[at] and pool_shares[row + at] > 0 else order
            order = min(order + 1, NO_ORDER)
        elif size[0] == 0:
            return -1
        else:
            size[0] -= 1
            shift(members[size[0]], 0, WAITING)
            order = members[size[0]] + 1
    return order
'''

_WANDER = '''\
def wander(steps, policies, free, largest, lot, heat: float):
    """Anneals batch 0 by itself, on its cost beyond its orders' credit, so that the pool sees cheap ones."""
    for at in range(size[0]):
        position[members[at]] = at
        shift(members[at], WAITING, 0)
    settle(0)
    tried = steps + _grow(free, largest, lot, heat)
    worth = pool_worth[0]
    while steps > 0 and pool_count[2]:
        steps, lot = steps - 1, lot * 6364136223846793005 + 1442695040888963407
        x, y = members[(lot >> 48 & 0xFFFF) * size[0] >> 16], pool_free[(lot >> 32 & 0xFFFF) * free >> 16]
        kind, was = lot >> 28 & 15, policy[0]
        if kind < 3:
            x = NO_ORDER
        if _holds(y):
            x, y = y if size[0] > 1 else NO_ORDER, NO_ORDER
        policy[0] = (lot >> 16 & 255) * policies >> 8 if kind & 3 == 0 else was
        after = size[0] + (y != NO_ORDER) - (x != NO_ORDER)
        if peek(x, 0, y, WAITING, after, 0, policy[0], 0, 0.0) > 0.0:
            policy[0] = was
        else:
            _exchange(x, y)
            settle(0)
            if pool_worth[0] > worth + heat * pool_slack[lot >> 20 & 255]:
                policy[0] = was
                _exchange(y, x)
            else:
                worth = pool_worth[0]
    for at in range(size[0]):
        shift(members[at], 0, WAITING)
    return tried


def _grow(free, largest, lot, heat: float):
    """Adds order after order, each time the one that costs least for its credit."""
    chosen, tried = 0, 0
    while chosen != NO_ORDER and size[0] < largest and pool_count[2]:
        before, chosen, least, tried = pool_worth[0], NO_ORDER, 1e100, tried + free
        for at in range(free):
            y = pool_free[at]
            fits = not _holds(y) and pool_credit[y] > 0.0
            if fits and not peek(NO_ORDER, 0, y, WAITING, size[0] + 1, 0, policy[0], 0, 0.0) > 0.0:
                _exchange(NO_ORDER, y)
                settle(0)
                lot = lot * 6364136223846793005 + 1442695040888963407
                ratio = (pool_worth[0] - before + heat * pool_slack[lot >> 40 & 255]) / pool_credit[y]
                if least > ratio:
                    chosen, least = y, ratio
                _exchange(y, NO_ORDER)
        _exchange(NO_ORDER, chosen)
        settle(0)
    return tried


def _holds(order):
    return position[order] < size[0] and members[position[order]] == order


def _exchange(leaving, entering):
    if leaving != NO_ORDER:
        size[0] -= 1
        last = members[size[0]]
        members[position[leaving]], position[last] = last, position[leaving]
        shift(leaving, 0, WAITING)
    if entering != NO_ORDER:
        members[size[0]], position[entering] = entering, size[0]
        size[0] += 1
        shift(entering, WAITING, 0)
'''


class Pool:
    def __init__(self, symbols: Symbols, shares: Shares, room: int) -> None:
        self.folds, self.width, self.share_of = shares.folds, shares.width, shares.place_of
        room = min(room, (1 << 25) // max(self.width, 1))
        members, cells = 12 * room, 1 << (2 * room).bit_length()
        symbols.number("POOL_SHARES", "how many shares a batch has", self.width)
        symbols.number("POOL_ROOM", "how many batches the pool can hold", room)
        symbols.number("POOL_MEMBERS", "with how many orders", members)
        symbols.number("POOL_CELLS", "the size of `pool_seen`", cells)
        symbols.number("POLICY_CODE", "a code for each step in `policy`", 0x2545F4914F6CDD1D)
        symbols.fixed("pool_code", "a code for each order", lambda: random_codes(symbols.orders))
        symbols.changing("pool_count", "the pool's batches, their orders, and whether it takes more", 3)
        symbols.changing("pool_seen", "the codes of its batches", cells)
        symbols.changing("pool_members", "their orders", members + symbols.orders, "int32")
        symbols.changing("pool_start", "where each one's orders start", room + 1, "int32")
        symbols.changing("pool_policy", "their policies", room, "int32")
        symbols.changing("pool_shares", "their shares", (room + 2) * self.width)
        symbols.changing("pool_most", "the most that each share may be", self.width)
        symbols.changing("pool_final", "whether no more orders can bring it back to 0", self.width)
        symbols.changing("pool_price", "what a unit of it costs", self.width, "float64")
        symbols.changing("pool_credit", "what it is worth to hold each order", symbols.orders, "float64")
        symbols.changing("pool_limit", "the most that a batch may cost beyond that", 1, "float64")
        symbols.changing("pool_worth", "and what the last one did", 1, "float64")
        symbols.changing("pool_free", "the orders that a wandering batch may take", symbols.orders)
        symbols.fixed("pool_slack", "what its steps may lose, at heat 1", lambda: _SLACKS, "float64")

    def _copies(self, batch: str, depth: int) -> str:
        lines = ["cell = row"]
        for fold in self.folds:
            lines += fold.copied(batch, "pool_shares", "cell")
        return indent("\n".join(lines), "    " * depth)

    @property
    def source(self) -> str:
        return _KEEP.format(copies=self._copies("batch", 1)) + "\n\n" + _WANDER

    @property
    def listing_source(self) -> str:
        return _LIST_ALL.format(copies=self._copies("0", 3))
