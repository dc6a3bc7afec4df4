"""Says why each order that a plan leaves out is not in it."""

import time
from collections.abc import Iterable

from pickrule.dsl.exact import Number, written
from pickrule.dsl.model.decisions import Decisions
from pickrule.engine.analysis.demands import releases
from pickrule.engine.analysis.program import Program
from pickrule.engine.conflicts.hopeless import hopeless
from pickrule.engine.outcome import Limits
from pickrule.engine.whatif import STOCK, WhatIf

_SECONDS, _ORDERS_TRIED = 1.0, 200  # the second in place of the first, with `moves`
_BATCHES_TRIED = 4


def why_they_wait(program: Program, plan: Decisions, limits: Limits) -> dict[str, str]:
    """By key. An order is tried alone and in the smallest batches, for as many as there is time for."""
    model, keys = program.model, program.model.data.orders.keys
    planned = {order for orders in plan.members for order in orders}
    waiting = [order for order in range(program.orders) if order not in planned]
    if not waiting:
        return {}
    blocked, until = hopeless(program, [[order] for order in waiting]), time.monotonic() + _SECONDS
    whatif, opens, found, tried = WhatIf(model, plan), releases(model), dict[str, str](), 0
    roomy = sorted(
        (n for n, own in enumerate(plan.members) if not model.earlier.holds(own[0])),
        key=lambda n: len(plan.members[n]),
    )
    for order in waiting:
        if rules := [f'"{rule.name}"' for rule, orders in blocked.items() if order in orders]:
            found[keys[order]] = f"it breaks {_all(rules)} even in a batch of its own"
        elif tried < _ORDERS_TRIED if limits.moves else time.monotonic() < until:
            tried, earliest = tried + 1, opens[order].time if order in opens else None
            found.setdefault(keys[order], _tried(whatif, order, roomy[:_BATCHES_TRIED], earliest))
        else:
            found.setdefault(keys[order], "no place was found for it that was worth its cost")
    return found


def _tried(whatif: WhatIf, order: int, batches: list[int], earliest: Number | None) -> str:
    alone, priorities = whatif.alone(order, earliest), whatif.model.priorities
    if STOCK in alone.broken:
        return "the stock that is left is too little for it"
    trials = [whatif.joining(order, batch) for batch in batches]
    if valid := [trial.objective(priorities) for trial in (alone, *trials) if not trial.broken]:
        rise = next((cost for cost in min(valid) if cost), 0)
        if rise < 0:
            return "the search ended before it had found the place that there is for it"
        return (
            f"planning it would cost {written(rise)} more than its waiting"
            if rise
            else "planning it gains nothing"
        )
    others = (
        f", and joining the smallest batches would break {_all(n for t in trials for n in t.broken)}"
        * bool(trials)
    )
    return f"a batch of its own would break {_all(alone.broken)}{others}"


def _all(names: Iterable[str]) -> str:
    *others, last = dict.fromkeys(names)
    return f"{', '.join(others)} and {last}" if others else last
