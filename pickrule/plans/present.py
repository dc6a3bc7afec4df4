"""Puts an engine's row numbers and a score into the user's keys and words."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any, cast

from pickrule.dsl.data.dataset import Dataset
from pickrule.dsl.data.times import write_time
from pickrule.dsl.data.types import BOX
from pickrule.dsl.exact import Number, tidy, written
from pickrule.dsl.model import box as packed
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.decisions import Decisions
from pickrule.dsl.model.geometry import misfit
from pickrule.dsl.model.grounds import SortKey
from pickrule.dsl.model.model import Model, Rule
from pickrule.engine import outcome
from pickrule.engine.picking import pick_orders, puts
from pickrule.engine.scorer import Breach, Score
from pickrule.engine.sourcing import overdrawn
from pickrule.plan import (
    Batch,
    Box,
    Change,
    Conflict,
    Diagnosis,
    Fifo,
    Pick,
    Plan,
    RuleResult,
    Status,
    Unit,
    Waiting,
)
from pickrule.plans.changes import changes_of, ids_of
from pickrule.plans.result import Ids, Result


def result_of(model: Model, found: outcome.Outcome, scored: Score | None) -> Result:
    """`scored` is for its plan, or else for its nearest miss."""
    plan, shown = found.plan, found.plan or found.nearest
    statuses: tuple[Status, Status] = ("feasible", "optimal") if plan else ("unknown", "infeasible")
    bare = Plan(
        status=statuses[found.proven],
        engine=found.engine,
        conflict=conflicts_of(model, found.conflict),
        diagnosis=_diagnosis(found),
    )
    if shown is None or scored is None:
        return Result(bare, model)
    ids = ids_of(model, shown)
    numbers = Ids(ids, box_ids(shown, ids))
    faults = (*faults_of(model, shown, scored, numbers), *overdrafts(model, shown))
    bare = replace(bare, rules=rules_of(model, shown, scored, numbers, searched=True), faults=faults or None)
    if plan is None:
        return Result(bare, model)
    left_out = left_out_of(model, plan)
    whole = replace(
        bare,
        objective=scored.objective,
        bound=found.bound,
        fifo=Fifo(**vars(found.fifo)) if found.fifo else None,
        batches=batches_of(model, plan, numbers),
        boxes=boxes_of(model, plan, numbers),
        left_out=left_out,
        waiting=tuple(Waiting(key, found.waiting[key]) for key in left_out if key in found.waiting) or None,
        changes=changes_of(model, plan, ids),
    )
    return Result(whole, model, plan, numbers)


def _diagnosis(found: outcome.Outcome) -> Diagnosis | None:
    if found.minimal is None:
        return None
    changes = (
        Change(
            rule=own.rule.name, change=own.words, limit=own.limit, smallest=own.smallest, enough=own.enough
        )
        for own in found.changes
    )
    return Diagnosis(why=found.why, minimal=found.minimal, changes=tuple(changes))


def overdrafts(model: Model, plan: Decisions) -> Iterator[str]:
    for part in overdrawn(model.data, plan):
        item, location = (key_of(model.data, noun, part) for noun in ("item", "location"))
        yield f'it takes more of "{item}" from "{location}" than is there'


def batches_of(model: Model, plan: Decisions, numbers: Ids) -> tuple[Batch, ...]:
    """In the order of their starts, or else of their ids."""
    data, lengths, picks = model.data, model.durations(plan), list(_picks(model, plan, numbers.boxes))
    schedule, ids = model.schedule, numbers.batches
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
            picks=picks[n],
            route=cast(Any, tuple(routes[n].way)) if routes else None,
        )
        for n in sorted(range(len(ids)), key=lambda n: (plan.starts[n], plan.pickers[n], ids[n]))
    )


def faults_of(model: Model, plan: Decisions, score: Score, numbers: Ids) -> Iterator[str]:
    """What physics has against the plan."""
    ids = numbers.batches
    for result in score.physics:
        yield from (f"{_in_words(breach, ids, {})} ({result.rule.name})" for breach in result.breaches)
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
            rule=None if is_physics else name,
            about=conflict.about,
            reason=name if is_physics else conflict.reason,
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


def _picks(model: Model, plan: Decisions, boxes: Sequence[int]) -> Iterator[tuple[Pick, ...]]:
    """Batch by batch. A line that goes into several boxes has a pick for each."""
    data, stock, numbers = model.data, model.data.stock, line_numbers(model.data)

    def quantity(line: int) -> Number:
        return tidy(plan.taken[line] * stock.step.values[line]) if stock else data.quantity.values[line]

    rows: Iterable[list[tuple[int, int | None, Number]]]
    if model.boxing:
        rows = ([(line, boxes[box], units) for line, box, units in own] for own in puts(model, plan))
    else:
        rows = ([(line, None, quantity(line)) for line in own] for own in pick_orders(model, plan))
    for orders, own in zip(plan.members, rows, strict=True):
        slots, order_of = {order: slot for slot, order in enumerate(orders, 1)}, data.links["order"].values
        yield tuple(
            Pick(
                line=numbers[line],
                location=key_of(data, "location", line),
                order=data.orders.keys[order_of[line]],
                sku=key_of(data, "item", line),
                quantity=amount,
                slot=slots[order_of[line]],
                stop=stop if model.floor else None,
                box=box,
            )
            for stop, (_, together) in enumerate(groupby(own, lambda row: _place_of(model, row[0])), 1)
            for line, box, amount in together
        )


def _place_of(model: Model, line: int) -> tuple[int, int] | None:
    return (model.floor.stop_of[line], model.data.links["location"].values[line]) if model.floor else None


def box_ids(plan: Decisions, batches: Sequence[int]) -> list[int]:
    """From 1, in the order of their batches' ids."""
    ids = [0] * len(plan.boxes)
    for number, n in enumerate(sorted(range(len(ids)), key=lambda n: batches[plan.boxes[n].batch]), 1):
        ids[n] = number
    return ids


def boxes_of(model: Model, plan: Decisions, ids: Ids) -> tuple[Box, ...] | None:
    if model.boxing is None:
        return None
    data, numbers = model.data, line_numbers(model.data)

    def units(box: packed.Box) -> Iterator[Unit]:
        if len(box.spots) == sum(box.units_of.values()):
            for line, at, size in box.spots:
                yield Unit(line=numbers[line], sku=key_of(data, "item", line), at=at, size=size)
        else:
            for line, count in box.contents:
                yield from [Unit(line=numbers[line], sku=key_of(data, "item", line))] * count

    return tuple(
        Box(
            id=number,
            order=data.orders.keys[box.order],
            type=model.boxing.types.keys[box.type],
            batch=ids.batches[box.batch],
            units=tuple(units(box)),
        )
        for number, box in sorted(zip(ids.boxes, plan.boxes, strict=True))
    )


def left_out_of(model: Model, plan: Decisions) -> tuple[str, ...]:
    planned = {order for orders in plan.members for order in orders}
    return tuple(key for order, key in enumerate(model.data.orders.keys) if order not in planned)


def rules_of(
    model: Model, plan: Decisions, score: Score, ids: Ids, searched: bool = False
) -> tuple[RuleResult, ...]:
    boxes = dict(zip(plan.boxes, ids.boxes, strict=True))

    def in_words(rule: Rule, breach: Breach) -> str:
        about: dict[e.Expr, Any] = dict(breach.about)
        if model.boxing and isinstance(rule.body, e.Geometric) and (box := about.get(rule.body.box)):
            why = misfit(box, model.boxing) or "has a unit under one that is picked before it"
            if searched and not box.spots:
                why = "could not be loaded" + " in a way that suits every order of picking" * model.stacks
            return f'box {boxes[box]} of order "{model.data.orders.keys[box.order]}" {why}'
        return _in_words(breach, ids.batches, boxes)

    return tuple(
        RuleResult(
            name=result.rule.name,
            kind=result.rule.kind,
            priority=result.rule.priority,
            value=result.value,
            cost=result.cost,
            broken=tuple(in_words(result.rule, breach) for breach in result.breaches) or None,
        )
        for result in score.rules
    )


def _in_words(breach: Breach, ids: Sequence[int], boxes: Mapping[packed.Box, int]) -> str:
    names = (
        f"box {boxes[value]}" if var.type == BOX else _named(var, value, ids) for var, value in breach.about
    )
    about = ", ".join(names) or "the plan"
    return f"{about}: off by {written(breach.violation)}"


def _named(var: e.Var, value: Any, ids: Sequence[int]) -> str:
    kind, table = var.type.kind, var.type.table
    if kind == "batch":
        return f"batch {ids[value]}"
    if table and table.keys:
        return f'{table.noun.replace("_", " ")} "{table.keys[value]}"'
    if table and table.columns:
        return f"the {table.noun} in row {next(iter(table.columns.values())).locate(value).line}"
    if table:
        return f"entry {value + 1} of the list"
    if kind == "time":
        return write_time(value, var.type.dated)
    return f'"{value}"' if kind == "text" else str(value).lower() if kind == "condition" else written(value)
