"""Code that keeps the batches it sees, each once, with its share of every fold over batches."""

from collections.abc import Sequence
from textwrap import indent
from typing import cast

from pickrule.engine.analysis import ir
from pickrule.engine.generate.symbols import Symbols, random_codes
from pickrule.engine.generate.totals import OverBatches

MOST_SHARES = 256
COLUMNS, MEMBERS, OPEN = range(3)  # the entries of `pool_count`

_KEEP = '''\
def keep(batch):
    """Adds the batch to the pool, unless a share is out of bounds, it costs too much, or it is there."""
    row = pool_count[0] * POOL_SHARES
{copies}
    worth = 0.0
    for at in range(POOL_SHARES):
        if pool_shares[row + at] > pool_most[at] or pool_shares[row + at] < pool_least[at]:
            return 0
        worth += pool_price[at] * pool_shares[row + at]
    code = policy[batch] * POLICY_CODE
    for at in range(first[batch], first[batch] + size[batch]):
        code += pool_code[members[at]]
        worth -= pool_credit[members[at]]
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


class Pool:
    """`folds` are those whose shares it holds, in order. One with keys has a share for each."""

    def __init__(self, symbols: Symbols, folds: Sequence[OverBatches], room: int) -> None:
        self.folds, self.width = list[OverBatches](), 0
        for fold in sorted(folds, key=lambda fold: fold.has_keys):
            if not fold.has_keys or self.width + fold.width <= MOST_SHARES:
                self.folds.append(fold)
                self.width += fold.width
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
        symbols.changing("pool_least", "the least that each share may be", self.width)
        symbols.changing("pool_most", "and the most", self.width)
        symbols.changing("pool_final", "whether no more orders can bring it back to 0", self.width)
        symbols.changing("pool_price", "what a unit of it costs", self.width, "float64")
        symbols.changing("pool_credit", "what it is worth to hold each order", symbols.orders, "float64")
        symbols.changing("pool_limit", "the most that a batch may cost beyond that", 1, "float64")

    def share_of(self, fold: ir.Int) -> int:
        """Those with no keys come first, so each is one share."""
        return [stored.fold for stored in self.folds].index(cast(ir.Fold, fold))

    def _copies(self, batch: str, depth: int) -> str:
        lines = ["cell = row"]
        for fold in self.folds:
            lines += fold.copied(batch, "pool_shares", "cell")
        return indent("\n".join(lines), "    " * depth)

    @property
    def source(self) -> str:
        return _KEEP.format(copies=self._copies("batch", 1))

    @property
    def listing_source(self) -> str:
        return _LIST_ALL.format(copies=self._copies("0", 3))
