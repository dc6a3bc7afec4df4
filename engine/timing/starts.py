"""Gives the batches in one queue their starts. This is native code."""

from pickrule.engine.timing.site import BENDS, WINDOWS, Site, rescore_times


def _time_queue(site: Site, head: int, picker: int) -> None:
    ready, batch = site.free_from[picker], site.after[head]
    while batch != head:
        site.earliest[batch] = _first_start(site, batch, picker, ready)
        ready, batch = site.earliest[batch] + site.length[batch], site.after[batch]
    if site.WAITING_PAYS:
        _find_desired(site, head)
        _put_off(site, head, picker)
    batch = site.after[head]
    while batch != head:
        if site.earliest[batch] != site.start[batch] or site.is_touched[batch]:
            _set_start(site, batch, site.earliest[batch])
        batch = site.after[batch]


def _set_start(site: Site, batch: int, start: int) -> None:
    site.start_sum[0] += start - site.start[batch]
    site.start[batch], site.is_touched[batch] = start, 0
    rescore_times(site, batch)


def _first_start(site: Site, batch: int, picker: int, ready: int) -> int:
    """In a window if one is left, and clear of the picker's frozen batches."""
    start, tried = max(ready, site.hold[batch] - 1), -1
    while start != tried:
        for window in range(batch * WINDOWS, batch * WINDOWS + site.windows[batch] * (site.hold[batch] == 0)):
            if start <= site.closes[window]:
                start = max(start, site.opens[window])
                break
        tried = start
        for block in range(site.blocks_from[picker], site.blocks_from[picker + 1]):
            if start < site.block_end[block] and site.block_start[block] < start + site.length[batch]:
                start = site.block_end[block]
    return start


def _last_start(site: Site, batch: int, picker: int, latest: int) -> int:
    start, tried = latest, latest + 1
    while start != tried and start > site.earliest[batch]:
        for window in range(batch * WINDOWS + site.windows[batch] - 1, batch * WINDOWS - 1, -1):
            if start >= site.opens[window]:
                start = min(start, site.closes[window])
                break
        tried = start
        for block in range(site.blocks_from[picker + 1] - 1, site.blocks_from[picker] - 1, -1):
            if start < site.block_end[block] and site.block_start[block] < start + site.length[batch]:
                start = site.block_start[block] - site.length[batch]
    return max(start, site.earliest[batch])


def _find_desired(site: Site, head: int) -> None:
    """For each batch, the first start that is best for it and all before it together.

    The heap has the bends in their joint cost, for as long as that falls, as times of the queue's start.
    """
    count, work, batch = 0, 0, site.after[head]
    while batch != head:
        limit, slope = site.earliest[batch], site.last_slope[batch]
        if site.hold[batch] == 0:
            limit = max(limit, site.closes[batch * WINDOWS + site.windows[batch] - 1])
        for bend in range(batch * BENDS, batch * BENDS + site.bends[batch]):
            at = count
            while at and site.heap_at[at - 1] > site.bend_at[bend] - work:
                site.heap_at[at], site.heap_by[at] = site.heap_at[at - 1], site.heap_by[at - 1]
                at -= 1
            site.heap_at[at], site.heap_by[at], count = (
                site.bend_at[bend] - work,
                site.bend_by[bend],
                count + 1,
            )
        while count and site.heap_by[count - 1] <= slope * 1.000000001:
            slope, count = slope - site.heap_by[count - 1], count - 1
        if count:
            site.heap_by[count - 1] -= slope
            while count > 1 and site.heap_at[count - 2] >= limit - work:
                site.heap_by[count - 2] += site.heap_by[count - 1]
                count -= 1
            site.heap_at[count - 1] = min(site.heap_at[count - 1], limit - work)
        site.desired[batch] = site.heap_at[count - 1] + work if count else 0
        work, batch = work + site.length[batch], site.after[batch]


def _put_off(site: Site, head: int, picker: int) -> None:
    next_start, batch = 1 << 62, site.before[head]
    while batch != head:
        latest = min(site.desired[batch], next_start - site.length[batch])
        site.earliest[batch] = _last_start(site, batch, picker, latest)
        next_start, batch = site.earliest[batch], site.before[batch]
