"""Puts an engine's row numbers and a score into the user's keys and words."""

from collections.abc import Sequence
from typing import Any

from pickrule.dsl import expressions as e
from pickrule.dsl.data.dataset import Dataset
from pickrule.dsl.data.times import write_time
from pickrule.dsl.evaluate import Decisions
from pickrule.dsl.exact import written
from pickrule.dsl.model import Model
from pickrule.engine.scorer import Breach, Score, durations
from pickrule.plan import Batch, Pick, RuleResult


def batches_of(model: Model, plan: Decisions, ids: Sequence[int]) -> tuple[Batch, ...]:
    data, lengths = model.data, durations(model, plan)
    return tuple(
        Batch(
            id=ids[n],
            orders=tuple(data.orders.keys[order] for order in orders),
            policy=data.policies.keys[plan.policies[n]] if data.policies else None,
            duration=lengths[n] if lengths else None,
            picks=_picks(data, orders),
        )
        for n, orders in enumerate(plan.members)
    )


def _picks(data: Dataset, orders: Sequence[int]) -> tuple[Pick, ...]:
    """With no layout there is no walk, so they come order by order."""

    def key(noun: str, line: int) -> str | None:
        link = data.links.get(noun)
        return (
            link.type.table.keys[link.values[line]]
            if link and link.type.table and link.values[line] is not None
            else None
        )

    quantities = data.quantity.values
    return tuple(
        Pick(
            line=number,
            location=key("location", line),
            order=data.orders.keys[order],
            sku=key("item", line),
            quantity=quantities[line],
            slot=slot,
        )
        for slot, order in enumerate(orders, 1)
        for number, line in enumerate(data.links["order"].rows_with[order], 1)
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
        return f"the line in row {table.columns['order'].locate(value).line}"
    if table:
        return f"entry {value + 1} of the list"
    if kind == "time":
        return write_time(value, var.type.dated)
    return f'"{value}"' if kind == "text" else str(value).lower() if kind == "condition" else written(value)
