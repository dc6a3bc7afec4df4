"""Every plan of a tiny model, scored exactly."""

from itertools import product

from pickrule.engine.scorer import decisions_from, score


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


def all_plans(model):
    policies = range(model.data.policies.size if model.data.policies else 1)
    for batches in partitions(list(range(model.data.orders.size)), model.leave_out):
        for chosen in product(policies, repeat=len(batches)):
            yield decisions_from(zip(batches, chosen, strict=True))


def optimum(model):
    """The best objective, or None if no plan is valid."""
    scores = (score(model, plan) for plan in all_plans(model))
    return min((result.objective for result in scores if result.valid), default=None)
