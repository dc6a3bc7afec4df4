"""What each batch of a plan picks, in which order, and into which box."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from pickrule.dsl.model.box import Box
from pickrule.dsl.model.decisions import Decisions
from pickrule.dsl.model.geometry import is_stacked, misfit
from pickrule.dsl.model.model import Model


class Put(NamedTuple):
    """So many units of a line, or of a part of one, go into the plan's box of that number."""

    line: int
    box: int
    units: int


def lines_picked(model: Model, plan: Decisions) -> list[list[int]]:
    """For each batch, order by order. With stock, the parts of which something is taken."""
    lines, stock = model.data.links["order"].rows_with, model.data.stock
    every = [[line for order in orders for line in lines[order]] for orders in plan.members]
    if model.split:
        inside = {(box.batch, line) for box in plan.boxes for line, _ in box.contents}
        return [[line for line in own if (n, line) in inside] for n, own in enumerate(every)]
    return [[line for line in own if plan.taken[line]] for own in every] if stock else every


def in_order_of_stops(model: Model, lines: Sequence[int], stops: Sequence[int]) -> list[int]:
    """Those at one location come together."""
    assert model.floor is not None
    visit, stop_of = {stop: n for n, stop in enumerate(dict.fromkeys(stops))}, model.floor.stop_of
    return sorted(lines, key=lambda line: (visit[stop_of[line]], model.data.links["location"].values[line]))


def pick_orders(model: Model, plan: Decisions) -> list[Sequence[int]]:
    """For each batch, its lines as they are picked. With no layout that is order by order."""
    every = lines_picked(model, plan)
    if model.floor is None:
        return list(every)
    routes = zip(every, plan.routes, strict=True)
    return [route.picks or in_order_of_stops(model, lines, route.stops) for lines, route in routes]


def puts(model: Model, plan: Decisions) -> list[list[Put]]:
    """For each batch, as it picks. What is picked first of a line goes to the first box that has it."""
    stock, found = model.data.stock, []
    first = {part: parts[0] for parts in stock.parts for part in parts} if stock else {}
    wanting: dict[tuple[int, int], list[tuple[int, int]]] = {}
    for n, box in reversed(list(enumerate(plan.boxes))):
        for line, units in box.contents:
            wanting.setdefault((box.batch, line), []).append((n, units))

    def of_line(batch: int, line: int) -> Iterator[Put]:
        boxes = wanting.get((batch, first.get(line, line)), [])
        left = int(plan.taken[line] * stock.step.values[line]) if stock else sum(units for _, units in boxes)
        while left and boxes:
            n, units = boxes.pop()
            yield Put(line, n, min(units, left))
            boxes += [(n, units - left)] * (units > left)
            left -= min(units, left)

    for batch, lines in enumerate(pick_orders(model, plan)):
        found.append([put for line in lines for put in of_line(batch, line)])
    return found


def unit_turns(model: Model, plan: Decisions) -> list[dict[int, list[int]]]:
    """For each box and line: when its units are picked, the last first."""
    first = {part: parts[0] for parts in model.data.line_parts for part in parts}
    turns: list[dict[int, list[int]]] = [{} for _ in plan.boxes]
    for own in puts(model, plan):
        for turn, (line, box, units) in reversed(list(enumerate(own))):
            turns[box].setdefault(first[line], []).extend([turn] * units)
    return turns


def with_geometry(model: Model, plan: Decisions) -> Decisions:
    """Works out which boxes fit and are stacked. A line's units are picked in the order of their spots."""
    boxing = model.boxing
    if boxing is None or not boxing.insides:
        return plan

    def judged(box: Box, turns: dict[int, list[int]]) -> Box:
        fits, all_picked = (
            misfit(box, boxing) is None,
            {n: len(own) for n, own in turns.items()} == box.units_of,
        )
        stacked = (
            fits and all_picked and is_stacked(box.spots, [turns[spot.line].pop() for spot in box.spots])
        )
        return replace(box, fits=fits, stacked=stacked)

    turns = unit_turns(model, plan) if model.stacks else [{}] * len(plan.boxes)
    return replace(plan, boxes=list(map(judged, plan.boxes, turns)))


def mispacked(model: Model, plan: Decisions) -> list[tuple[int, int]]:
    """Each line of a planned order whose units are not all in boxes, just once; and how many are."""
    if model.boxing is None:
        return []
    lines, packed = model.data.links["order"].rows_with, [0] * model.data.lines.size
    for box in plan.boxes:
        for line, units in box.contents:
            packed[line] += units
    planned = sorted({order for orders in plan.members for order in orders})
    return [(n, packed[n]) for order in planned for n in lines[order] if packed[n] != model.boxing.units[n]]
