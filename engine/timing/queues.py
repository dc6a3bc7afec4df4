"""Keeps each picker's batches in order, and retimes the queues that a move touches. This is native code."""

from pickrule.engine.timing.profile import _measure
from pickrule.engine.timing.site import APART, APART_COUNT, PINNED, STALE, TOUCHED, Site, rescore_picker
from pickrule.engine.timing.starts import _set_start, _time_queue


def _touch(site: Site, batch: int) -> None:
    if not site.is_touched[batch] and batch != site.WAITING:
        site.is_touched[batch], site.touched[site.counts[TOUCHED]] = 1, batch
        site.counts[TOUCHED] += 1


def _retime(site: Site) -> None:
    for at in range(site.counts[TOUCHED]):
        _requeue(site, site.touched[at])
    for at in range(site.counts[STALE]):
        picker = site.stale[at]
        site.is_stale[picker] = 0
        _time_queue(site, site.WAITING + 1 + picker, picker)
    site.counts[TOUCHED], site.counts[STALE] = 0, 0


def _requeue(site: Site, batch: int) -> None:
    picker, was_in = site.picker[batch], site.queue[batch]
    head = site.WAITING + 1 + picker
    near = site.before[batch] if was_in == picker + 1 else site.before[head]
    site.queue[batch] = 0
    if was_in > 0:
        site.after[site.before[batch]], site.before[site.after[batch]] = site.after[batch], site.before[batch]
        _make_stale(site, was_in - 1)
    if site.size[batch]:
        _measure(site, batch)
    rescore_picker(site, batch)
    if not site.size[batch] or site.turn[batch] == PINNED:
        _set_start(site, batch, site.hold[batch] - 1 if site.size[batch] else 0)
    elif site.turn[batch] == APART or not site.PICKERS:
        head = site.WAITING + 1 + site.PICKERS
        site.before[head], site.after[head], site.before[batch], site.after[batch] = batch, batch, head, head
        site.queue[batch] = APART if site.turn[batch] == APART else 0
        _time_queue(site, head, picker)
    else:
        _enqueue(site, batch, head, near)
        site.queue[batch] = picker + 1
        _make_stale(site, picker)
    site.counts[APART_COUNT] += (site.queue[batch] == APART) - (was_in == APART)


def _enqueue(site: Site, batch: int, head: int, near: int) -> None:
    while near != head and _precedes(site, batch, near):
        near = site.before[near]
    while site.after[near] != head and _precedes(site, site.after[near], batch):
        near = site.after[near]
    site.before[batch], site.after[batch] = near, site.after[near]
    site.before[site.after[batch]], site.after[near] = batch, batch


def _precedes(site: Site, a: int, b: int) -> bool:
    return site.place[a] < site.place[b] or (site.place[a] == site.place[b] and a < b)


def _make_stale(site: Site, picker: int) -> None:
    if not site.is_stale[picker]:
        site.is_stale[picker], site.stale[site.counts[STALE]] = 1, picker
        site.counts[STALE] += 1
