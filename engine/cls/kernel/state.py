"""The arrays that one thread of the search works on. The kernel sees them as bare pointers."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Floats = NDArray[np.float64]

# Numbers that change live in a one-row record array, as a tuple's own fields cannot be assigned.
COUNTERS = np.dtype(
    [
        ("random", np.uint64),
        ("pool_end", np.int64),
        ("unsaved", np.int64),
        ("steps", np.int64),
        ("takes", np.int64),
        ("reposts", np.int64),
        ("movable", np.int64),
        ("pickers", np.int64),  # how many this thread may give batches to
        ("seed", np.int64),  # the first order of the batch that the first plan is growing, or -1
        ("latest", np.int64),  # and its last
        ("scored", np.int64),
        ("applied", np.int64),
        ("valid_blocks", np.int64),
    ],
    align=True,
)


class Postings(NamedTuple):
    """Who works each batch, and when: see `timing.site`."""

    picker: Longs
    turn: Longs
    hold: Longs


class Plan(NamedTuple):
    """Batches are slots. Their orders lie in one pool, in stretches that grow as needed."""

    orders: int  # also stands for "no order"
    waiting: int  # the slot of the orders that are left out
    policies: int
    leave_out: bool
    timed: bool
    pool_size: int
    batch_of: Ints
    position: Ints
    size: Ints
    first: Ints
    room: Ints
    members: Ints
    policy: Ints
    postings: Postings
    active: Ints  # all slots but `waiting`, those in use first
    rank: Ints  # each slot's index in `active`
    active_count: Ints
    counters: NDArray[Any]


class Rules(NamedTuple):
    """The generated functions, by address, and what they compute.

    A channel is one hard rule or one priority. The hard ones come first, then the priorities, highest first.
    """

    symbols: int
    peek: int
    shift: int
    settle: int
    total: int
    exact: bool
    terms: int
    hard: int
    channels: int
    value: Longs
    weight: Floats
    channel: Ints
    factor: Longs  # from a rule's scale to its channel's
    cost: Longs  # by channel
    apart: Longs  # how many batches are timed as if alone. With any, this is not a real plan


class Best(NamedTuple):
    """The best plan met, and which orders and slots have changed since it was saved."""

    cost: Longs
    batch_of: Ints
    policy: Ints
    postings: Postings
    taken: Longs
    unsaved: Ints  # orders, slots and parts of lines, numbered on from one another
    is_unsaved: Ints


class Reach(NamedTuple):
    """The orders that this thread may move, and those that each goes well with."""

    width: int
    movable: Ints
    is_movable: Ints
    near: Ints  # `width` for each order
    near_count: Ints
    pickers: Ints
    bundle: Ints  # equal for those that had best move together


class Kin(NamedTuple):
    """Each order's groups, and each group's orders, as stretches of two arrays; and the orders in time."""

    groups: Ints
    groups_start: Ints
    orders: Ints
    orders_start: Ints
    in_line: Ints  # the orders, most urgent first
    urgency: Ints  # each one's index in that


class Trail(NamedTuple):
    """The steps of a compound move, so that it can be undone."""

    order: Ints
    source: Ints
    before: Longs  # each rule's value at the start
    so_far: Longs  # and before a step that is only tried
    reposted: Ints
    postings: Postings  # those that the reposted batches had


class Stock(NamedTuple):
    """Where lines are picked. A line has a part for each place that has its SKU, side by side."""

    parts: int
    retake: int
    taken: Longs
    drawn: Longs
    supply: Longs
    place: Ints
    order: Ints
    siblings: Ints  # how many parts this one's line has
    choices: Ints  # for each order, the first part of each line that has several
    choices_start: Ints
    users: Ints  # for each place, its parts of such lines
    users_start: Ints
    step_part: Ints  # the trail of a move
    step_amount: Longs
    open_line: Ints  # lines that a move has yet to fill again
    open_amount: Longs


class Times(NamedTuple):
    """What the generated timing has made of the postings."""

    queued: bool  # is there a limit to the pickers?
    holds_matter: bool
    horizon: int
    some_mark: int
    start: Longs
    start_sum: Longs
    length: Longs
    place: Longs
    before: Longs
    after: Longs


class Penalties(NamedTuple):
    """By channel: what a unit costs. Those that adapt rise while the channel is worse than it must be."""

    now: Floats
    least: Floats
    most: Floats
    when_met: Floats


class Search(NamedTuple):
    plan: Plan
    rules: Rules
    best: Best
    reach: Reach
    trail: Trail
    penalties: Penalties
    stock: Stock
    times: Times
