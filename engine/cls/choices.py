"""What the kernel chooses for each order besides its batch: where lines are picked, and a packing.

It knows both as parts of a line. An order's packings are those of one more line, of one unit, in plenty.
"""

from typing import Any

import numpy as np

from pickrule.dsl.model.model import Model
from pickrule.engine.cls.kernel.sources import MOST_TAKES
from pickrule.engine.cls.kernel.state import Ints, Longs, Stock
from pickrule.engine.native.machine import Native


def stretches(owners: Ints | Longs, items: Longs, count: int) -> tuple[Ints, Ints]:
    """The items in the order of their owners, and where each owner's start."""
    starts = np.concatenate([[0], np.cumsum(np.bincount(owners, minlength=count))])
    return items[np.argsort(owners, kind="stable")].astype(np.int32), starts.astype(np.int32)


def choices_of(model: Model, arrays: dict[str, Any], native: Native) -> Stock:
    stock, packings = model.data.stock, model.packings.of_order
    places, lines = len(stock.supply) if stock else 0, stock.parts if stock else []
    packed = [order for order, own in enumerate(packings) for _ in own]
    order = np.array([*(model.data.links["order"].values if stock else ()), *packed], np.int32)
    place = np.array([*(stock.place if stock else ()), *[places] * len(packed)], np.int32)
    sizes = np.array([len(parts) for parts in (*lines, *packings)], np.int32)
    siblings, firsts = np.repeat(sizes, sizes), (sizes.cumsum() - sizes)[sizes > 1]
    users = np.flatnonzero((siblings > 1) & (place < places))
    trail = np.zeros(MOST_TAKES, np.int32), np.zeros(MOST_TAKES, np.int64)
    return Stock(
        len(siblings),
        native.address("retake"),
        arrays.get("taken", np.zeros(1, np.int64)),
        arrays.get("drawn", np.zeros(1, np.int64)),
        np.array([*(stock.supply if stock else ()), 1], np.int64),  # nothing is ever drawn from the last
        place,
        order,
        siblings,
        *stretches(order[firsts], firsts, model.data.orders.size),
        *stretches(place[users], users, places + 1),
        *trail,
        trail[0].copy(),
        trail[1].copy(),
    )


def decided(model: Model, taken: Longs) -> tuple[list[int], list[int]]:
    """What is taken from stock, and each order's packing."""
    parts = len(model.data.stock.place) if model.data.stock else 0
    return taken[:parts].tolist(), np.flatnonzero(taken[parts:]).tolist()
