"""What native timing works on, and what it asks of the generated rules. Times are in steps."""

from pickrule.engine.native.intrinsics import Array, Reals

NATURAL, APART, PINNED = 0, -1, -2  # in place of a turn: by due time; as if alone; at its hold, in no queue
TIE_BITS = 12  # a place in a queue is a time, and so many bits to tell equal ones apart
WINDOWS, BENDS, MARKS = 8, 32, 512  # the most that a batch has


class Site:
    """A batch's posting is its `picker`, `turn` and `hold`. Its start follows from all the postings."""

    WAITING: int
    PICKERS: int  # 0 if there is no limit
    HORIZON: int
    STEP_UP: int  # `busy` times this, over the next, is in steps
    STEP_DOWN: int
    ONLY_LIMITS: int  # does `find_limits` say all that hard rules ask of a batch's start?
    MAY_WAIT: int  # can a later start help a rule about one batch?
    WAITING_PAYS: int  # a rule that is not hard?

    size: Array
    picker: Array
    turn: Array  # above 0: a place in the picker's queue
    hold: Array  # above 0: one more than the start that is asked for
    free_from: Array
    blocks_from: Array  # where each picker's blocks start in the next two
    block_start: Array
    block_end: Array

    start: Array
    start_sum: Array
    busy: Array
    length: Array
    place: Array
    queue: Array  # one more than the picker in whose queue the batch stands; else APART or 0
    before: Array  # queues are rings. Their heads come after the slots, and then one for a batch alone
    after: Array
    earliest: Array
    desired: Array
    touched: Array
    is_touched: Array
    stale: Array  # pickers
    is_stale: Array
    counts: Array

    # A batch's profile: the windows in which hard rules mind it least, and where its cost bends upwards.
    windows: Array
    opens: Array
    closes: Array
    bends: Array
    bend_at: Array
    bend_by: Reals
    last_slope: Reals

    marks: Array
    mark_hard: Array
    mark_soft: Reals
    heap_at: Array
    heap_by: Reals


TOUCHED, STALE, MARKED, OPENS, CLOSES, FIRST_ROOT, APART_COUNT, COUNTS = range(8)  # the entries of `counts`


def busy_of(site: Site, batch: int) -> int:
    raise NotImplementedError


def find_limits(site: Site, batch: int) -> None:
    """Calls `_limit` for each earliest or latest start that a hard rule plainly sets."""


def find_marks(site: Site, batch: int) -> None:
    """Calls `_mark` for each other place where a rule about this batch alone may bend or jump."""


def hard_at(site: Site, batch: int, start: int) -> int:
    """The violation of those rules, if the batch started then."""
    raise NotImplementedError


def soft_at(site: Site, batch: int, start: int) -> float:
    raise NotImplementedError


def rescore_times(site: Site, batch: int) -> None:
    """Recomputes what is stored for a batch whose start changed."""


def rescore_picker(site: Site, batch: int) -> None:
    """And what reads its picker, but not its start."""
