"""Puts an engine's row numbers and a score into the user's keys and words."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, cast

from pickrule.dsl import expressions as e
from pickrule.dsl.data.dataset import Dataset
from pickrule.dsl.data.times import write_time
from pickrule.dsl.evaluate import Decisions
from pickrule.dsl.exact import tidy, written
from pickrule.dsl.floor.grounds import SortKey
from pickrule.dsl.model import Model
from pickrule.engine import outcome
from pickrule.engine.routing.routes import lines_picked
from pickrule.engine.scorer import Breach, Score
from pickrule.plan import Batch, Conflict, Pick, RuleResult


def batches_of(model: Model, plan: Decisions, ids: Sequence[int]) -> tuple[Batch, ...]:
    """In the order of their starts, or else of their ids."""
    data, lengths, numbers = model.data, model.durations(plan), line_numbers(model.data)
    schedule = model.schedule
    routes = plan.routes if model.floor and not isinstance(model.floor.ground, SortKey) else None
    return tuple(
        Batch(
            id=ids[n],
            orders=tuple(data.orders.keys[order] for order in plan.members[n]),
            policy=data.policies.keys[plan.policies[n]] if data.policies else None,
            picker=schedule.pickers.keys[plan.pickers[n]] if schedule and schedule.pickers else None,
            start=schedule.written(plan.starts[n]) if schedule else None,
            finish=schedule.written(plan.starts[n] + max(lengths[n], 0)) if schedule else None,
            frozen=model.earlier.holds(plan.members[n][0]) or None,
            duration=lengths[n] if lengths else None,
            distance=routes[n].length if routes else None,
            picks=tuple(_picks(model, plan, n, numbers)),
            route=cast(Any, tuple(routes[n].way)) if routes else None,
        )
        for n in sorted(range(len(ids)), key=lambda n: (plan.starts[n], plan.pickers[n], ids[n]))
    )


def faults_of(model: Model, plan: Decisions, score: Score, ids: Sequence[int]) -> Iterator[str]:
    """What physics has against the plan."""
    for result in score.physics:
        yield from (f"{_in_words(breach, ids)} ({result.rule.name})" for breach in result.breaches)
    if schedule := model.schedule:
        for a, b in score.clashes:
            picker = schedule.pickers.keys[plan.pickers[a]] if schedule.pickers else ""
            yield f'picker "{picker}" starts batch {ids[b]} before finishing batch {ids[a]}'
        yield from (
            f"batch {ids[n]} starts between two steps of {written(schedule.step)}" for n in score.off_step
        )


def conflicts_of(model: Model, conflicts: Sequence[outcome.Conflict]) -> tuple[Conflict, ...]:
    def shown(conflict: outcome.Conflict) -> Conflict:
        name, is_physics = conflict.rule.name if conflict.rule else None, conflict.rule not in model.rules
        return Conflict(
            rule=None if is_physics else name, about=conflict.about, reason=name if is_physics else None
        )

    return tuple(dict.fromkeys(map(shown, conflicts)))


def line_numbers(data: Dataset) -> list[int]:
    """For each row of `lines`, which of its order's lines it is, or is a part of."""
    numbers, counts = list[int](), Counter[int]()
    for parts in data.line_parts:
        order = data.links["order"].values[parts[0]]
        counts[order] += 1
        numbers += [counts[order]] * len(parts)
    return numbers


def key_of(data: Dataset, noun: str, line: int) -> str | None:
    """That of the line's order, item or location."""
    link = data.links.get(noun)
    return (
        link.type.table.keys[link.values[line]]
        if link and link.type.table and link.values[line] is not None
        else None
    )


def _picks(model: Model, plan: Decisions, batch: int, numbers: Sequence[int]) -> Iterator[Pick]:
    """In walking order, with those at one location together. With no layout, order by order."""
    data, floor, stock = model.data, model.floor, model.data.stock
    slots, order_of = (
        {order: slot for slot, order in enumerate(plan.members[batch], 1)},
        data.links["order"].values,
    )
    lines, stops = lines_picked(model, plan, plan.members[batch]), dict[int, int]()
    if floor:
        visit = {stop: n for n, stop in enumerate(dict.fromkeys(plan.routes[batch].stops))}
        places = {line: (visit[floor.stop_of[line]], data.links["location"].values[line]) for line in lines}
        lines.sort(key=places.__getitem__)
        for stop, (_, together) in enumerate(groupby(lines, places.__getitem__), 1):
            stops |= dict.fromkeys(together, stop)
    for line in lines:
        yield Pick(
            line=numbers[line],
            location=key_of(data, "location", line),
            order=data.orders.keys[order_of[line]],
            sku=key_of(data, "item", line),
            quantity=tidy(plan.taken[line] * stock.step.values[line])
            if stock
            else data.quantity.values[line],
            slot=slots[order_of[line]],
            stop=stops.get(line),
        )


def left_out_of(model: Model, plan: Decisions) -> tuple[str, ...]:
    planned = {order for orders in plan.members for order in orders}
    return tuple(key for order, key in enumerate(model.data.orders.keys) if order not in planned)


def rules_of(score: Score, ids: Sequence[int]) -> tuple[RuleResult, ...]:
    return tuple(
        RuleResult(
            name=result.rule.name,
            kind=result.rule.kind,
            priority=result.rule.priority,
            value=result.value,
            cost=result.cost,
            broken=tuple(_in_words(breach, ids) for breach in result.breaches) or None,
        )
        for result in score.rules
    )


def _in_words(breach: Breach, ids: Sequence[int]) -> str:
    about = ", ".join(_named(var, value, ids) for var, value in breach.about) or "the plan"
    return f"{about}: off by {written(breach.violation)}"


def _named(var: e.Var, value: Any, ids: Sequence[int]) -> str:
    kind, table = var.type.kind, var.type.table
    if kind == "batch":
        return f"batch {ids[value]}"
    if table and table.keys:
        return f'{table.noun} "{table.keys[value]}"'
    if table and table.columns:
        return f"the {table.noun} in row {next(iter(table.columns.values())).locate(value).line}"
    if table:
        return f"entry {value + 1} of the list"
    if kind == "time":
        return write_time(value, var.type.dated)
    return f'"{value}"' if kind == "text" else str(value).lower() if kind == "condition" else written(value)
