"""Every plan of a model, as the solutions of a constraint problem. Of the rules, it knows only the scorer."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import product
from math import comb, prod
from typing import Any

import constraint

from pickrule.dsl.exact import Number
from pickrule.dsl.model.decisions import Decisions
from pickrule.dsl.model.model import Model
from pickrule.engine.routing.routes import routed
from pickrule.engine.scorer import Draft, decisions_from
from pickrule.engine.sourcing import is_sound

_WAITS = -1
Values = Mapping[tuple[str, int], Any]


def count_plans(model: Model, steps: int) -> int:
    """At most; and past 10^18, some number above that."""
    ways = (model.data.policies.size if model.data.policies else 1) * (
        len(model.schedule.starts) * (steps + 1) if model.schedule else 1
    )
    by_batches = [1]
    for _ in range(min(model.data.orders.size - sum(b.size for b in model.earlier.frozen), 30)):
        joined = [(n + model.leave_out) * count for n, count in enumerate(by_batches)]
        by_batches = [a + ways * b for a, b in zip([*joined, 0], [0, *by_batches], strict=True)]
    stock = model.data.stock
    lines = zip(stock.parts, stock.needed, strict=True) if stock else ()
    choices = [comb(needed + len(parts) - 1, needed) for parts, needed in lines]
    return sum(by_batches) * prod([*(n for n in choices if n > 1), *map(len, model.packings.of_order)][:200])


class _Passes(constraint.Constraint):  # type: ignore[misc]
    """Is asked only when every variable has a value."""

    def __init__(self, test: Callable[[Values], bool]) -> None:
        self._test = test

    def __call__(self, variables: Any, domains: Any, assignments: Values, forwardcheck: bool = False) -> bool:
        return len(assignments) < len(variables) or self._test(assignments)

    def preProcess(self, *_: Any) -> None:
        pass


def plans(model: Model, steps: int, passes: Callable[[Decisions], bool]) -> Iterator[Decisions]:
    """Those that pass, with starts up to so many steps. An order's `home` is the first order of its batch."""
    problem, orders = constraint.Problem(constraint.BacktrackingSolver()), range(model.data.orders.size)

    def decide(name: str, n: int, order: int, options: Sequence[Any], unused: Any, leads: bool) -> None:
        """It is open if the order `leads` its batch, or else if it does not wait."""
        problem.addVariable((name, n), list(dict.fromkeys([*options, unused]))[::-1])
        allowed = set(options)
        problem.addConstraint(
            lambda home, value: (
                value in allowed if (home == order if leads else home != _WAITS) else value == unused
            ),
            [("home", order), (name, n)],
        )

    for order in orders:
        earlier = model.earlier.homes[order] if model.earlier.holds(order) else None
        free = [first for first in range(order + 1) if not model.earlier.holds(first)]
        problem.addVariable(
            ("home", order), [earlier.first] if earlier else [_WAITS] * model.leave_out + free
        )
        for first in free[:-1] if not earlier else ():
            problem.addConstraint(
                lambda own, its, first=first: own != first or its == first, [("home", order), ("home", first)]
            )
        policies = (
            [earlier.policy or 0]
            if earlier
            else range(model.data.policies.size if model.data.policies else 1)
        )
        posts = [(earlier.picker or 0, earlier.start or 0)] if earlier else _posts(model, steps)
        decide("policy", order, order, policies, None, leads=True)
        decide("post", order, order, posts, None, leads=True)
    for order, own in enumerate(model.packings.of_order):
        decide("packing", order, order, own, own[0], leads=False)
    stock, order_of = model.data.stock, model.data.links["order"].values
    for line, (parts, needed) in enumerate(zip(stock.parts, stock.needed, strict=True) if stock else ()):
        decide(
            "takes",
            line,
            order_of[parts[0]],
            list(_shares(needed, len(parts))),
            (0,) * len(parts),
            leads=False,
        )
    plan_of = _reader(model)
    problem.addConstraint(_Passes(lambda values: (plan := plan_of(values)) is not None and passes(plan)))
    return filter(None, map(plan_of, problem.getSolutionIter()))


def _posts(model: Model, steps: int) -> list[tuple[int, Number]]:
    schedule = model.schedule
    return (
        list(product(range(len(schedule.starts)), map(schedule.time_at, range(steps + 1))))
        if schedule
        else [(0, 0)]
    )


def _shares(amount: int, places: int) -> Iterator[tuple[int, ...]]:
    if places == 1:
        yield (amount,)
    for first in range(amount + 1 if places > 1 else 0):
        yield from ((first, *rest) for rest in _shares(amount - first, places - 1))


def _reader(model: Model) -> Callable[[Values], Decisions | None]:
    """It gives None for a plan that overdraws the stock."""
    orders, stock = range(model.data.orders.size), model.data.stock

    @lru_cache(maxsize=4096)
    def untimed(homes: tuple[int, ...], policies: Any, taken: Any, packings: Any) -> Decisions | None:
        drafts = (Draft([n for n in orders if homes[n] == first], policies[first]) for first in orders)
        plan = decisions_from(drafts, list(taken), list(packings))
        return routed(model, plan) if is_sound(model.data, plan) else None

    def plan_of(values: Values) -> Decisions | None:
        homes, policies = (tuple(values[name, order] for order in orders) for name in ("home", "policy"))
        taken = tuple(n for line in range(len(stock.parts) if stock else 0) for n in values["takes", line])
        packings = tuple(values["packing", order] for order in range(len(model.packings.of_order)))
        plan = untimed(homes, policies, taken, packings)
        if plan is None or model.schedule is None:
            return plan
        posts = [values["post", own[0]] for own in plan.members]
        return replace(plan, pickers=[picker for picker, _ in posts], starts=[start for _, start in posts])

    return plan_of
