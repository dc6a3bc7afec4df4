"""Scores many batches on a bench. This module is in the subset of Python that `engine/native` compiles."""

from pickrule.engine.native.intrinsics import Array, Narrow, call


class Site:
    # The bench: the addresses of its table and its generated functions, and the arrays of its one batch.
    bench: int
    shift: int
    foresee: int
    waiting: int
    width: int
    size: Narrow
    members: Narrow
    seen: Array

    orders: Array  # the batches to score, as `Columns` has them
    starts: Array
    policies: Array
    shares: Array


def join(site: Site, order: int) -> None:
    site.members[site.size[0]] = order
    site.size[0] += 1
    call(site.shift, site.bench, order, site.waiting, 0)


def leave(site: Site) -> None:
    site.size[0] -= 1
    call(site.shift, site.bench, site.members[site.size[0]], 0, site.waiting)


def score_all(site: Site, count: int) -> None:
    """Each is scored with the orders that are on the bench already."""
    for column in range(count):
        last = site.starts[column + 1] - 1
        for at in range(site.starts[column], last):
            join(site, site.orders[at])
        call(site.foresee, site.bench, site.orders[last], site.policies[column])
        for at in range(site.width):
            site.shares[column * site.width + at] = site.seen[at]
        for _ in range(site.starts[column], last):
            leave(site)
