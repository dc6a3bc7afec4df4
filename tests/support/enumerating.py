"""The parts of a plan by plain enumeration, for the oracle of boxes, which `csp` takes as they are packed."""

from dataclasses import replace
from itertools import product


def partitions(orders, leave_out):
    if not orders:
        yield []
        return
    first, *rest = orders
    for others in partitions(rest, leave_out):
        if leave_out:
            yield others
        yield [[first], *others]
        for n, batch in enumerate(others):
            yield [*others[:n], [first, *batch], *others[n + 1 :]]


def all_takes(model, batches):
    """Every way to share out each line of a planned order among its places."""
    stock, planned = model.data.stock, {order for batch in batches for order in batch}
    lines = zip(stock.parts, stock.needed, strict=True) if stock else ()
    ways = [
        [way for way in product(range(needed + 1), repeat=len(parts)) if sum(way) == wanted]
        for parts, needed in lines
        for wanted in [needed * (model.data.links["order"].values[parts[0]] in planned)]
    ]
    return ([amount for way in chosen for amount in way] for chosen in product(*ways))


def all_timings(model, plan, steps):
    """Every picker and start for each batch, up to so many steps or the end of the last shift."""
    schedule = model.schedule
    if schedule is None:
        yield plan
        return
    last = schedule.steps_to(max(schedule.ends)) if steps is None else steps
    posts = list(product(range(len(schedule.starts)), map(schedule.time_at, range(last + 1))))
    homes = [model.earlier.homes[orders[0]] for orders in plan.members]
    options = [[(home.picker, home.start)] if home and home.frozen else posts for home in homes]
    for chosen in product(*options):
        yield replace(plan, pickers=[picker for picker, _ in chosen], starts=[start for _, start in chosen])
