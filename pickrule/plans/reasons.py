"""Where a plan's cost comes from, and what it would take to have one order elsewhere."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

from pickrule.dsl.diagnostics import error, suggest
from pickrule.dsl.exact import Number
from pickrule.engine.analysis.demands import releases
from pickrule.engine.whatif import Trial, WhatIf
from pickrule.plans.result import Result

_SECONDS_TO_JOIN, _SECONDS_TO_SWAP = 5, 3


@dataclass(frozen=True)
class Costs:
    """By rule. `rest` is what belongs to no one batch: rules across batches, and orders that wait."""

    batches: dict[Any, dict[str, Number]]
    rest: dict[str, Number]


def costs_of(result: Result) -> Costs:
    assert result.decisions is not None
    whatif, places = (
        WhatIf(result.model, result.decisions),
        {own: n for n, own in enumerate(result.ids.batches)},
    )
    local = [own for own in whatif.shares if own.rule.kind != "hard" and own.is_local]
    batches = {
        batch.id: {own.rule.name: own.of(whatif.evaluator, whatif.plan, [places[batch.id]]) for own in local}
        for batch in result.plan.batches
    }
    rest = {
        rule.name: rule.cost - sum(own.get(rule.name, 0) for own in batches.values())
        for rule in result.plan.rules
        if rule.kind != "hard"
    }
    return Costs(batches, rest)


@dataclass(frozen=True)
class Alternative:
    """`extra` is what the plan would cost more, at each priority, and `rules` the same by rule."""

    move: Literal["join", "swap", "alone", "wait"]
    batch: Any
    partner: str | None
    blocked_by: tuple[str, ...]
    extra: tuple[Number, ...]
    rules: dict[str, Number]


@dataclass(frozen=True)
class Placement:
    """The alternatives that break no rule come first, cheapest first. Of swaps, each batch has its best."""

    order: str
    batches: tuple[Any, ...]
    companions: tuple[str, ...]
    alternatives: tuple[Alternative, ...]
    untried: int  # batches that there was no time for

    @property
    def best(self) -> Alternative | None:
        return next((own for own in self.alternatives if not own.blocked_by), None)


def placement_of(result: Result, key: str) -> Placement:
    assert result.decisions is not None
    model, orders, ids = result.model, result.model.data.orders, result.ids.batches
    if (order := orders.index.get(orders.comparable(key))) is None:
        raise error(None, f'there is no order "{key}"', suggest(key, orders.keys))
    whatif, members = WhatIf(model, result.decisions), result.decisions.members
    homes = whatif.homes(order)

    def shown(move: Any, trial: Trial, batch: int | None = None, partner: int | None = None) -> Alternative:
        rules = {rule.name: cost for rule, cost in trial.costs.items() if cost}
        blocks = tuple(name.removeprefix('"').removesuffix('"') for name in trial.broken)
        where = None if batch is None else ids[batch], None if partner is None else orders.keys[partner]
        return Alternative(move, *where, blocks, trial.objective(model.priorities), rules)

    found, others = [], [n for n in _most_alike_first(result, order) if n not in homes]
    companions = tuple(orders.keys[n] for n in sorted({n for home in homes for n in members[home]} - {order}))
    if companions or not homes:
        release = releases(model).get(order)
        found.append(shown("alone", whatif.alone(order, release.time if release else None)))
    if homes and model.leave_out:
        found.append(shown("wait", whatif.waiting(order)))
    tried = 0
    for tried, batch in enumerate(_for(_SECONDS_TO_JOIN, others), 1):  # noqa: B007
        found.append(shown("join", whatif.joining(order, batch), batch))
    for batch in _for(_SECONDS_TO_SWAP, others if len(homes) == 1 else []):
        swaps = [shown("swap", whatif.joining(order, batch, own), batch, own) for own in members[batch]]
        found += sorted((own for own in swaps if not own.blocked_by), key=lambda own: own.extra)[:1]
    found.sort(key=lambda own: (bool(own.blocked_by), own.extra))
    return Placement(
        orders.keys[order], tuple(ids[n] for n in homes), companions, tuple(found), len(others) - tried
    )


def _for(seconds: float, batches: list[int]) -> Iterator[int]:
    until = time.monotonic() + seconds
    return (batch for batch in batches if time.monotonic() < until)


def _most_alike_first(result: Result, order: int) -> list[int]:
    """By the places, or else the products, that they share with the order."""
    assert result.decisions is not None
    links, members = result.model.data.links, result.decisions.members
    link, lines = links.get("location") or links.get("item") or links["order"], links["order"].rows_with
    own = {link.values[line] for line in lines[order]}
    shared = [len(own & {link.values[line] for n in orders for line in lines[n]}) for orders in members]
    return sorted(range(len(members)), key=lambda n: -shared[n])
