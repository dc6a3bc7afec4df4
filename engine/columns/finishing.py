"""Settles a node whose columns are listed and few, by trying all that they can make."""

import inspect

import numpy as np

from pickrule.engine.analysis.margins import Load
from pickrule.engine.columns import covers
from pickrule.engine.columns.goal import Goal
from pickrule.engine.columns.master import Prices
from pickrule.engine.columns.node import Node
from pickrule.engine.native.machine import SymbolTable, shared
from pickrule.engine.partition.columns import WAITS, Columns, Floats

_EXACT_IN_FLOATS = 2.0**50


def finish(
    goal: Goal,
    node: Node,
    columns: Columns,
    costs: Floats,
    prices: Prices,
    target: int,
    step: int,
    load: Load | None,
    work: int,
) -> tuple[Columns | None, int]:
    """The best plan found that costs no more than the target; and the work done, which may pass `work`.

    If it does not, the node has no better plan. `costs` are the columns' reduced costs at these prices.
    """
    orders, waits = goal.orders, columns.policy == WAITS
    least = float(costs.min(initial=0, where=~waits))
    costs = np.where(waits, np.maximum(costs, 0), costs - least)
    cheapest = np.argsort(costs, kind="stable")
    columns, costs, waits = columns.only(cheapest), costs[cheapest], waits[cheapest]
    values, constants = columns.shares @ goal.prices.T, np.array(goal.constants(node.counts), float)
    added = np.array([table.values for table in goal.tables.values()])
    sizes = orders * (np.abs(columns.shares) @ np.abs(goal.prices.T)), constants, added * len(added)
    if max(np.abs(own).max(initial=0) for own in sizes) > _EXACT_IN_FLOATS:
        return None, work + 1
    allowed, by_count = np.zeros((len(added), orders + 1), np.int64), np.full(orders + 2, 1e200)
    for row, (policies, table) in zip(allowed, goal.tables.items(), strict=True):
        row[table.within(*node.counts[policies])] = 1
    by_count[prices.counts] = prices.by_count + least * prices.counts
    load = load if load and not goal.leave_out else Load(np.zeros(orders, np.int64), 1)
    words, room = -(-orders // 64), 8 * len(columns) + 64 * orders
    inside = np.zeros((len(columns) + 1, 64 * words), bool)
    inside[np.repeat(np.arange(len(columns)), np.diff(columns.starts)), columns.members] = inside[
        -1, :orders
    ] = True
    bits = np.packbits(inside, axis=1, bitorder="little").view("<i8").astype(np.int64)
    numbers = {"orders": orders, "words": words, "policies": goal.policies, "lines": len(constants)}
    numbers |= {"tables": len(added), "capacity": load.most, "most_work": work, "room": room}
    arrays = {
        "levels": np.array([target - prices.bound(least) + prices.doubt, target, step], float),
        "bits": bits,
        "cost": costs,
        "each": costs / np.diff(columns.starts),
        "load": columns.sums(load.weights),
        "policy": np.where(waits, goal.policies, columns.policy),
        "values": np.ascontiguousarray(values),
        "constants": constants,
        "counted": np.array([[n in own for n in range(goal.policies)] for own in goal.tables], np.int64),
        "allowed": allowed,
        "added": added,
        "by_count": np.minimum.accumulate(by_count[::-1])[::-1] - by_count.min(),
        "stack": np.arange(room + 1),
        "left": np.append(bits[-1], np.zeros((orders + 1) * words, np.int64)),
    }
    site = SymbolTable.of(covers.Site, numbers | arrays, orders + goal.policies + covers.NOTES)
    search = shared(inspect.getsource(covers), covers.Site).function("cover", 2)
    search(site.address, len(columns), int(load.weights.sum()))
    done, found = site.symbols["notes"][: covers.NOTES].tolist()
    return columns.only(site.symbols["best"][:found]) if found else None, done
