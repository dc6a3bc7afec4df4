"""Every plan of a tiny model, from the `csp` engine, scored exactly."""

from pickrule.engine.csp.plans import plans
from pickrule.engine.scorer import score


def last_step(model, steps=None):
    """So many steps, or else the end of the last shift."""
    return (
        model.schedule.steps_to(max(model.schedule.ends)) if model.schedule and steps is None else steps or 0
    )


def all_plans(model, steps=None):
    return plans(model, last_step(model, steps), lambda plan: True)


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
    workable = plans(model, last_step(model, steps), lambda plan: is_workable(model, plan))
    return min((result.objective for plan in workable if (result := score(model, plan)).valid), default=None)
