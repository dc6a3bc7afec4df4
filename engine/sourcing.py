"""The physics of stock: a first choice of places, what is short, and what a plan overdraws."""

from collections import Counter
from collections.abc import Mapping

from pickrule.dsl.data.dataset import Dataset
from pickrule.dsl.model.decisions import Decisions
from pickrule.dsl.model.earlier import Earlier
from pickrule.dsl.model.model import Model


def first_fit(data: Dataset, given: Mapping[int, int] | None = None) -> list[int]:
    """What to take of each part. Lines with no choice come first; the rest stay whole where they can.

    `given` settles some whole lines. If a SKU is then short, its first places are overdrawn; else nothing is.
    """
    stock = data.stock
    if stock is None:
        return []
    taken, left = [0] * len(stock.place), list(stock.supply)
    for part, amount in (given := given or {}).items():
        taken[part] = amount
        left[stock.place[part]] -= amount
    lines = (line for line in zip(stock.parts, stock.needed, strict=True) if line[0][0] not in given)
    for parts, needed in sorted(lines, key=lambda line: len(line[0]) > 1):
        for part in sorted(parts, key=lambda part, needed=needed: -min(left[stock.place[part]], needed)):  # type: ignore[misc]
            taken[part] = max(min(left[stock.place[part]], needed), 0)
            needed -= taken[part]
        taken[parts[0]] += needed
        for part in parts:
            left[stock.place[part]] -= taken[part]
    return taken


def as_before(data: Dataset, earlier: Earlier) -> list[int]:
    """What the earlier plan took, if that is still there; else what its frozen batches took."""
    before = {part: amount for takes in earlier.taken.values() for part, amount in takes.items()}
    taken = first_fit(data, before)
    if before and overdrawn(data, Decisions([range(data.orders.size)], taken=taken)):
        return first_fit(data, earlier.frozen_takes)
    return taken


def first_choices(model: Model) -> list[int]:
    """What is taken as before; then, for each packing, 1 if it is its order's cheapest."""
    packed = [int(n == own.start) for own in model.packings.of_order for n in own]
    return [*as_before(model.data, model.earlier), *packed]


def overdrawn(data: Dataset, plan: Decisions) -> list[int]:
    """One part at each place from which the planned orders take more than there is."""
    stock, lines = data.stock, data.links["order"].rows_with
    if stock is None:
        return []
    drawn, example = Counter[int](), {}
    for part in (part for orders in plan.members for order in orders for part in lines[order]):
        drawn[stock.place[part]] += plan.taken[part]
        example[stock.place[part]] = part
    return [example[place] for place, amount in drawn.items() if amount > stock.supply[place]]


def is_sound(data: Dataset, plan: Decisions) -> bool:
    """Is every planned line picked in full, from stock that is there?"""
    if data.stock is None:
        return True
    planned, order_of = {order for orders in plan.members for order in orders}, data.links["order"].values
    return not overdrawn(data, plan) and all(
        min(plan.taken[parts.start : parts.stop]) >= 0 and sum(plan.taken[parts.start : parts.stop]) == needed
        for parts, needed in zip(data.stock.parts, data.stock.needed, strict=True)
        if order_of[parts[0]] in planned
    )


def short_items(data: Dataset, earlier: Earlier) -> list[int]:
    """The items of which all the orders together need more than there is."""
    everything = Decisions([range(data.orders.size)], taken=first_fit(data, earlier.frozen_takes))
    return sorted({data.links["item"].values[part] for part in overdrawn(data, everything)})
