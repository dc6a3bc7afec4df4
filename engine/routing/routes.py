"""Gives the batches of a plan their routes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from pickrule.dsl.evaluate import Decisions, Route
from pickrule.dsl.floor.grounds import Floor, SortKey
from pickrule.dsl.model import Model
from pickrule.engine.routing.effort import CAREFUL, Effort, affordable


def lines_picked(model: Model, plan: Decisions, orders: Sequence[int]) -> list[int]:
    """With stock, the parts of which something is taken."""
    lines = model.data.links["order"].rows_with
    return [line for order in orders for line in lines[order] if not model.data.stock or plan.taken[line]]


def _stops(model: Model, floor: Floor, plan: Decisions) -> list[list[int]]:
    return [
        sorted({floor.stop_of[line] for line in lines_picked(model, plan, orders)}) for orders in plan.members
    ]


def measured(model: Model, plan: Decisions) -> Decisions:
    """With the lengths of its routes, but not the routes themselves, which take far longer."""
    from pickrule.engine.routing.router import router_of

    assert model.floor is not None
    router, routing, routes = router_of(model.floor), model.floor.routing, []
    for stops, policy in zip(_stops(model, model.floor, plan), plan.policies, strict=True):
        length, certain = router.length(stops, routing[policy], CAREFUL)
        routes.append(Route(stops, (), Fraction(length, router.ground.scale), certain))
    return replace(plan, routes=routes)


def routed(
    model: Model,
    plan: Decisions,
    effort: Effort | None = None,
    given: Mapping[int, Sequence[int]] | None = None,
) -> Decisions:
    """Without an `effort` it does its best, keeping only the routes that are certain.

    `given` has the stops of some batches in an order, which holds unless their routing sets its own.
    """
    floor = model.floor
    if floor is None:
        return plan
    stops = _stops(model, floor, plan)
    if isinstance(floor.ground, SortKey):
        return replace(plan, routes=[Route(own) for own in stops])
    from pickrule.engine.routing.router import router_of  # it loads NumPy and LLVM

    router, routes = router_of(floor), dict(enumerate(plan.routes))
    given = {n: order for n, order in (given or {}).items() if floor.routing[plan.policies[n]] == "optimal"}
    routes |= {n: replace(router.in_order(order), certain=False) for n, order in given.items()}
    # What a frozen batch walks is decided, so no shorter route exists for it.
    walked = {tuple(batch.orders): batch.route for batch in model.earlier.frozen if batch.route}
    for n, orders in enumerate(plan.members if walked else ()):
        if route := walked.get(tuple(orders)):
            routes[n] = replace(route, certain=True)
    open_ones = [n for n in range(len(stops)) if n not in given and not (n in routes and routes[n].certain)]
    find = router.route if effort else router.best_route
    effort = effort or affordable([len(stops[n]) for n in open_ones])
    for n in open_ones:
        found = find(stops[n], floor.routing[plan.policies[n]], effort)
        routes[n] = found if n not in routes or found.length <= routes[n].length else routes[n]
    return replace(plan, routes=[routes[n] for n in range(len(stops))])
