"""Gives the batches of a plan their routes."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from pickrule.dsl.model.decisions import Decisions, Route
from pickrule.dsl.model.grounds import Floor, SortKey
from pickrule.dsl.model.model import Model
from pickrule.engine.picking import in_order_of_stops, lines_picked
from pickrule.engine.routing.effort import CAREFUL, Effort, affordable


def stops_of(model: Model, floor: Floor, plan: Decisions) -> list[list[int]]:
    return [sorted({floor.stop_of[line] for line in lines}) for lines in lines_picked(model, plan)]


def ties_of(model: Model, plan: Decisions, batch: int) -> frozenset[tuple[int, int]]:
    """What the batch's packings ask of the order of its lines."""
    ties = model.packings.ties
    return frozenset(tie for order in plan.members[batch] if ties for tie in ties[plan.packings[order]])


def measured(model: Model, plan: Decisions) -> Decisions:
    """With the lengths of its routes but for ties, and not the routes themselves, which take far longer."""
    from pickrule.engine.routing.router import router_of

    assert model.floor is not None
    router, routing, routes = router_of(model.floor), model.floor.routing, []
    for stops, policy in zip(stops_of(model, model.floor, plan), plan.policies, strict=True):
        length, certain = router.length(stops, routing[policy], CAREFUL)
        routes.append(Route(stops, (), Fraction(length, router.ground.scale), certain))
    return replace(plan, routes=routes)


def routed(
    model: Model,
    plan: Decisions,
    effort: Effort | None = None,
    given: Mapping[int, Route] | None = None,
) -> Decisions:
    """Without an `effort` it does its best, keeping only the routes that are certain.

    `given` has the stops, and perhaps the picks, of some batches. Their order holds unless their routing
    sets its own.
    """
    floor = model.floor
    if floor is None:
        return plan
    stops = stops_of(model, floor, plan)
    if isinstance(floor.ground, SortKey):
        return replace(plan, routes=[Route(own) for own in stops])
    from pickrule.engine.routing.router import router_of  # it loads NumPy and LLVM

    router, routes = router_of(floor), dict(enumerate(plan.routes))
    given = {n: order for n, order in (given or {}).items() if floor.routing[plan.policies[n]] == "optimal"}
    routes |= {
        n: replace(router.in_order(own.stops), certain=False, picks=own.picks) for n, own in given.items()
    }
    # What a frozen batch walks is decided, so no shorter route exists for it.
    walked = {tuple(batch.orders): batch.route for batch in model.earlier.frozen if batch.route}
    for n, orders in enumerate(plan.members if walked else ()):
        if route := walked.get(tuple(orders)):
            routes[n] = replace(route, certain=True)
    open_ones = [n for n in range(len(stops)) if n not in given and not (n in routes and routes[n].certain)]
    find = router.route if effort else router.best_route
    effort = effort or affordable([len(stops[n]) for n in open_ones])
    lines = lines_picked(model, plan) if model.packings.ties else []
    for n in open_ones:
        if ties := ties_of(model, plan, n):
            found = router.tied_route(in_order_of_stops(model, lines[n], stops[n]), ties, effort)
        else:
            found = find(stops[n], floor.routing[plan.policies[n]], effort)
        routes[n] = found if n not in routes or found.length <= routes[n].length else routes[n]
    return replace(plan, routes=[routes[n] for n in range(len(stops))])
