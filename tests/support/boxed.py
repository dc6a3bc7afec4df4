"""Random specs with boxes, and every plan that a tiny one has."""

import random
from collections import Counter
from dataclasses import replace
from itertools import groupby, permutations, product

from hypothesis import strategies as st

from pickrule.dsl.model.box import Box, Spot
from pickrule.dsl.model.decisions import Decisions
from pickrule.engine.picking import lines_picked, pick_orders
from pickrule.engine.routing.router import router_of
from pickrule.engine.routing.routes import routed
from pickrule.engine.scorer import score
from pickrule.engine.sourcing import is_sound
from support.cuboids import placement
from support.enumerating import all_takes, all_timings, partitions
from support.exhaustive import is_workable
from support.generated import COLOURS, RuleWriter, random_spec

STACKING = {"for": "box", "hard": "box.stacked_in_pick_order"}


def boxed_spec(chance, orders=2, units=4, split=False, floor=False, stock=False, timed=False, stacking=False):
    spec = random_spec(chance, orders, floor=floor, stock=stock)
    while (
        stacking and spec.get("layout", {}).get("type") == "matrix"
    ):  # it may make a second visit a shortcut
        spec = random_spec(chance, orders, floor=floor, stock=stock)
    tables, spare = spec["tables"], units - orders
    kept, seen = [], set()
    for line in tables["lines"]:
        spare += line["order"] not in seen
        if spare:
            kept.append(line | {"quantity": min(chance.choice([1, 1, 2]), spare)})
            spare, seen = spare - kept[-1]["quantity"], seen | {line["order"]}
    tables["lines"] = kept
    for item in tables["items"]:
        sides = {side: chance.choice([1, 1, 2, 2, 3]) for side in ("length", "width", "height")}
        item |= sides | {"upright": chance.random() < 0.25}
    tables["box_types"] = [
        {"box_type": name, "length": 3, "width": chance.randint(2, most), "height": chance.randint(2, most)}
        | {
            "cost": chance.randint(1, most) * most,
            "colour": chance.choice(COLOURS),
            "supply": chance.randint(1, 2),
        }
        for name, most in (("tray", 2), ("crate", 3))
    ]
    spec["define"] |= {"box.load": "sum(box.units.weight)", "line.load": "line.weight * line.quantity"}
    spec["decide"]["split"] = split
    writer = BoxWriter(chance, "policies" in tables, floor, floor or stock)
    writer.split, writer.timed, writer.units = split, timed, set()
    spec["rules"] = {f"rule {n}": writer.rule() for n in range(chance.randint(1, 3))}
    if timed:
        spec["schedule"] = {"end": 4, "pickers": 1}
        spec["define"]["batch.duration"] = chance.choice(
            ["count(batch.boxes)", "1 + 0.3 * count(batch.lines)"]
        )
        spec["rules"]["due"] = {"use": "due_date", "with": {"due": "3 if order.rush else 4"}}
    if stacking:
        _make_stacking_matter(chance, tables)
        spec.get("layout", {}).pop("routing", None)
        spec["rules"] |= {"stacked": STACKING, "cheap": {"use": "box_cost", "weight": 5}}
        spec["rules"] |= {"walk": {"use": "walking_distance"}} if floor else {}
    elif chance.random() < 0.7:
        where = {"where": writer.condition((("box", "box"),), 0)} if chance.random() < 0.3 else {}
        spec["rules"]["fit"] = {"use": "container_fit"} | where
    return spec


def _make_stacking_matter(chance, tables):
    """A tray has two layers, and the first item fills one."""
    tables["box_types"][0] |= {"width": 2, "height": 2, "cost": 1}
    for item, length in zip(tables["items"], (3, 2, 1, 1), strict=True):
        item |= {"length": length, "width": 2, "height": 1, "upright": True}
    if "locations" in tables and "stock" not in tables:
        tables["lines"][:] = [
            {"order": order, "sku": f"S{sku}", "quantity": 1, "location": f"L{chance.randrange(5)}"}
            for n, order in enumerate(row["order"] for row in tables["orders"])
            for sku in chance.sample(
                range(4 - (n or chance.random() < 0.7)), 3 if n == 0 else chance.randint(1, 2)
            )
        ]


class BoxWriter(RuleWriter):
    def rule(self):
        if self.chance.random() < 0.6:
            return super().rule()
        return self.one_of(
            {"use": "box_cost"},
            {"maximize": "-count(boxes) * 2"},
            {"use": "same_order_same_box"},
            {"use": "same_order_same_box", "as": "soft", "weight": 3},
            {"use": "box_weight", "with": {"limit": "box.type.cost - 1"}},
            {"for": "box", "hard": "count(distinct(box.units.sku)) <= 1"},
            {"for": "box", "soft": "count(box.units) >= 2"},
            {"for": "box_type", "hard": "count(box_type.boxes) <= box_type.supply"},
            {"for": "batch", "hard": "sum(batch.boxes.type.cost) <= 8"},
            {"for": "batch", "hard": "sum(batch.lines.load) <= 3.2"},
            {"minimize": "count(batches)", "weight": 4},
            {"for": "order", "soft": "order.planned", "weight": 20},
        )

    def row(self, scope, kind):
        box, line = self.variable(scope, "box"), self.variable(scope, "line")
        if box and kind in ("order", "batch") and self.chance.random() < 0.4:
            return f"{box}.{kind}"
        if self.split and kind == "batch":
            return self.variable(scope, kind)
        return line if kind == "line" else super().row(scope, kind)

    def collection(self, scope, depth):
        box, batch, order = (self.row(scope, kind) for kind in ("box", "batch", "order"))
        if self.chance.random() < 0.45:
            found = super().collection(scope, depth)
            return ("batches", "batch") if self.split and found[0] == "orders.batch" else found
        return self.one_of(
            ("boxes", "box"),
            not scope and ("distinct(boxes.type.colour)", "text"),
            *[batch and (f"{batch}.boxes", "box"), order and (f"{order}.boxes", "box")] * 2,
            *[box and not self.has_places and (f"{box}.units", "line")] * 3,
            self.split and order and (f"{order}.batches", "batch"),
        )

    def number(self, scope, depth):
        box, batch, order = (self.row(scope, kind) for kind in ("box", "batch", "order"))
        if depth or self.chance.random() < 0.4:
            return super().number(scope, depth)
        line = self.row(scope, "line")
        return self.one_of(
            not scope and "count(boxes)",
            *[box and f"{box}.type.cost", box and f"{box}.load", box and f"count({box}.units)"] * 2,
            box and f"colours[{box}.type.colour].rate",
            box and f"max({box}.units.weight)",
            batch and f"sum({batch}.boxes.type.cost)",
            order and f"count({order}.boxes)",
            order and f"max({order}.boxes.load)",
            line and f"{line}.load",
            self.timed and order and f"{order}.finish - {order}.start",
            "limit",
        )

    def text(self, scope, depth):
        box = self.row(scope, "box")
        return f"{box}.type.colour" if box and self.chance.random() < 0.5 else super().text(scope, depth)


def boxed_specs(**sizes):
    return st.integers(0, 2**32).map(lambda seed: boxed_spec(random.Random(seed), **sizes))


def all_boxings(model, order):
    """Each as a sorted tuple of (type, contents)."""
    lines, found = model.data.links["order"].rows_with[order], set()
    units = [line for line in lines for _ in range(model.boxing.units[line])]
    for groups in partitions(units, leave_out=False):
        contents = [tuple(sorted(Counter(group).items())) for group in groups]
        for types in product(range(model.boxing.types.size), repeat=len(groups)):
            found.add(tuple(sorted(zip(types, contents, strict=True))))
    return sorted(found)


def all_plans_with_boxes(model):
    """Before routes, places and times."""
    orders, policies = (
        range(model.data.orders.size),
        range(model.data.policies.size if model.data.policies else 1),
    )
    for boxings in product(*([(), *all_boxings(model, order)][not model.leave_out :] for order in orders)):
        boxes = [(order, *box) for order, own in enumerate(boxings) for box in own]
        pieces = (
            [[box] for box in boxes]
            if model.boxing.split
            else [list(own) for _, own in groupby(boxes, lambda b: b[0])]
        )
        for groups in partitions(pieces, leave_out=False):
            batches = sorted(
                (sorted(box for piece in group for box in piece) for group in groups), key=_first_unit
            )
            drafts = sorted(
                (order, n, kind, inside) for n, own in enumerate(batches) for order, kind, inside in own
            )
            members = [sorted({order for order, *_ in own}) for own in batches]
            for chosen in product(policies, repeat=len(batches)):
                zeros, numbered = [0] * len(batches), [Box(*draft, n) for n, draft in enumerate(drafts)]
                yield Decisions(members, chosen, (), (), zeros, zeros, boxes=numbered)


def _first_unit(boxes):
    return min((order, inside[0][0]) for order, _, inside in boxes)


def placed(model, box, turns=None):
    """With spots, if it can have any."""
    boxing, lines = model.boxing, [line for line, count in box.contents for _ in range(count)]
    units = tuple((boxing.sizes[line], boxing.upright[line]) for line in lines)
    found = placement(boxing.insides[box.type], units, turns and tuple(map(turns.index, lines)))
    return (
        replace(box, spots=[Spot(line, *spot) for line, spot in zip(lines, found, strict=True)])
        if found
        else box
    )


def with_geometry(model, plan):
    """Where stacking matters, each route is the shortest that it allows."""
    if not model.boxing.insides:
        return plan
    if not model.stacks:
        return replace(plan, boxes=[placed(model, box) for box in plan.boxes])
    routes = list(plan.routes)
    for n, lines in enumerate(lines_picked(model, plan) if model.floor else ()):
        floor, own = model.floor, [box for box in plan.boxes if box.batch == n]
        walks = [
            replace(
                router_of(floor).in_order([s for s, _ in groupby(floor.stop_of[x] for x in order)]),
                picks=order,
            )
            for order in permutations(lines)
            if sorted(turns := [floor.stops[floor.stop_of[line]].turn for line in order]) == turns
            and all(placed(model, box, order).spots for box in own)
        ]
        routes[n] = min(walks, key=lambda route: route.length, default=routes[n])
    orders = pick_orders(model, plan := replace(plan, routes=routes))
    return replace(plan, boxes=[placed(model, box, tuple(orders[box.batch])) for box in plan.boxes])


def optimum_with_boxes(model):
    def scores():
        for bare in all_plans_with_boxes(model):
            for taken in all_takes(model, bare.members):
                if is_sound(model.data, plan := replace(bare, taken=taken)):
                    timed = all_timings(model, with_geometry(model, routed(model, plan)), None)
                    yield from (score(model, plan) for plan in timed if is_workable(model, plan))

    return min((result.objective for result in scores() if result.valid), default=None)
