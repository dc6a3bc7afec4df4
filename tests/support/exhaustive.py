"""Every plan of a tiny model, scored exactly."""

from dataclasses import replace
from itertools import product

from pickrule.engine.routing.routes import routed
from pickrule.engine.scorer import decisions_from, score
from pickrule.engine.sourcing import is_sound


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


def all_plans(model, steps=None):
    policies = range(model.data.policies.size if model.data.policies else 1)
    for batches in partitions(list(range(model.data.orders.size)), model.leave_out):
        for chosen in product(policies, repeat=len(batches)):
            for taken in all_takes(model, batches):
                plan = decisions_from(zip(batches, chosen, strict=True), taken)
                if is_sound(model.data, plan):
                    yield from all_timings(model, routed(model, plan), steps)


def is_workable(model, plan):
    """Shifts, and one batch at a time, in code that shares nothing with the scorer's."""
    if model.schedule is None:
        return True
    spans = [
        (start, start + max(length, 0))
        for start, length in zip(plan.starts, model.durations(plan), strict=True)
    ]
    free = [not model.earlier.holds(orders[0]) for orders in plan.members]
    for n, (picker, (start, finish)) in enumerate(zip(plan.pickers, spans, strict=True)):
        end = model.schedule.ends[picker]
        if free[n] and (start < model.free_from[picker] or (end is not None and finish > end)):
            return False
        for other in range(n if model.schedule.pickers else 0):
            apart = spans[other][1] <= start or finish <= spans[other][0]
            if plan.pickers[other] == picker and not apart and (free[n] or free[other]):
                return False
    return True


def optimum(model, steps=None):
    """The best objective, or None if no plan is valid."""
    scores = (score(model, plan) for plan in all_plans(model, steps) if is_workable(model, plan))
    return min((result.objective for result in scores if result.valid), default=None)
