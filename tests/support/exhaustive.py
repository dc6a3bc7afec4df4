"""Every plan of a tiny model, scored exactly."""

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


def all_plans(model):
    policies = range(model.data.policies.size if model.data.policies else 1)
    for batches in partitions(list(range(model.data.orders.size)), model.leave_out):
        for chosen in product(policies, repeat=len(batches)):
            for taken in all_takes(model, batches):
                plan = decisions_from(zip(batches, chosen, strict=True), taken)
                if is_sound(model.data, plan):
                    yield routed(model, plan)


def optimum(model):
    """The best objective, or None if no plan is valid."""
    scores = (score(model, plan) for plan in all_plans(model))
    return min((result.objective for result in scores if result.valid), default=None)
