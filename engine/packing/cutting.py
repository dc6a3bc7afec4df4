"""With `split`: a first packing of each order, in which every box could ride in a batch by itself.

It only guides which parcels there are, so it need not be exact.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

from pickrule.dsl.data.types import BATCH, BOX, NUMBER
from pickrule.dsl.exact import Number
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.box import Box
from pickrule.dsl.model.decisions import Decisions
from pickrule.dsl.model.evaluate import Evaluator
from pickrule.dsl.model.model import Model, Rule
from pickrule.dsl.tree import contains, substitute, walk
from pickrule.engine.outcome import Limits
from pickrule.engine.packing.catalogue import Catalogue
from pickrule.engine.packing.kinds import Contents
from pickrule.engine.packing.parcels import stretches
from pickrule.engine.packing.scales import Scales
from pickrule.engine.routing.routes import measured
from pickrule.engine.scorer import Draft, breaches, decisions_from, with_durations

Boxes = Sequence[tuple[int, Contents]]  # types and contents

_CUTS = (2, 3, 4, 5, 6, 8, 10, 12, 16, 24, 32, 48, 64)
_PICKERS_TRIED = 4


def first_boxes(catalogue: Catalogue, orders: Mapping[int, Contents], limits: Limits) -> dict[int, Boxes]:
    """Those of the cheapest packing; or of one under the batch's plain limits; or else cut ever smaller."""
    model = catalogue.scales.model
    boxes = _cheapest(catalogue, orders, or_nearest=True)
    excess = _excess(model, boxes)
    if excess and (more := _riding_alone(model)):
        stricter = Catalogue(Scales(replace(model, rules=(*model.rules, *more))), limits, share=0.1)
        boxes |= _cheapest(stricter, {order: orders[order] for order in excess}, or_nearest=False)
        excess = _excess(model, {order: boxes[order] for order in excess})
    whole = dict(boxes)
    for count in _CUTS:
        cut: dict[int, Boxes] = {
            order: [(kind, part) for kind, inside in whole[order] for part in stretches(model, inside, count)]
            for order in excess
            if sum(units for _, units in orders[order]) > len(boxes[order])
        }
        left = _excess(model, cut)
        # What no cut lessens, such as a least size for batches, is not for cutting to mend.
        better = [order for order in cut if left.get(order, 0) < excess[order]]
        boxes |= {order: cut[order] for order in better}
        excess = {order: left[order] for order in better if order in left}
    return boxes


def _cheapest(catalogue: Catalogue, orders: Mapping[int, Contents], or_nearest: bool) -> dict[int, Boxes]:
    jobs = {order: catalogue.scales.kinds.job(order, own) for order, own in orders.items()}
    catalogue.add(jobs.values())
    catalogue.refine()
    found: dict[int, Boxes] = {}
    for order, job in jobs.items():
        if or_nearest or catalogue.results[job].is_packed:
            crates = catalogue.results[job].packings[0].crates
            contents = job.contents([crate.counts for crate in crates])
            found[order] = list(zip((crate.type for crate in crates), contents, strict=True))
    return found


def _excess(model: Model, boxes: Mapping[int, Boxes]) -> dict[int, Number]:
    """By order: the worst violation of a box alone, as early as can be, with its best policy and picker."""
    drafts = [(order, *box) for order, own in sorted(boxes.items()) for box in own]
    alone = [
        Box(order, n, kind, inside, fits=True, stacked=True) for n, (order, kind, inside) in enumerate(drafts)
    ]
    least: list[Number] | None = None
    policies, starts = model.data.policies.size if model.data.policies else 1, model.free_from or [0]
    for policy, picker in product(range(policies), range(min(len(starts), _PICKERS_TRIED))):
        plan = decisions_from(Draft([box.order], policy, picker, starts[picker]) for box in alone)
        own = _violations(model, replace(plan, boxes=alone))
        least = list(map(min, least or own, own))
        if not any(least):
            break
    worst: dict[int, Number] = {}
    for box, amount in zip(alone, least or (), strict=False):
        worst[box.order] = max(worst.get(box.order, 0), amount)
    return {order: amount for order, amount in worst.items() if amount}


def _violations(model: Model, plan: Decisions) -> list[Number]:
    """By batch. A rule about an order counts for each of its batches."""
    rules = list(_rules_alone(model)) if plan.members else []
    parts = [rule.cost for rule in rules] + ([model.duration[1]] if model.duration else [])
    if rules and any(contains(part, e.Distance) for part in parts):
        plan = measured(model, plan)
    evaluator, of_order = Evaluator(with_durations(model, plan)), defaultdict[int, Number](int)
    found: list[Number] = [0] * len(plan.members)
    for breach in (breach for rule in rules for breach in breaches(rule, evaluator)):
        var, value = breach.about[0]
        if var.type == BATCH:
            found[value] += breach.violation
        else:
            of_order[value] += breach.violation
    return [own + of_order[orders[0]] for own, orders in zip(found, plan.members, strict=True)]


def _rules_alone(model: Model) -> Iterator[Rule]:
    """The hard rules about one batch, and those about one order's times."""
    for rule in (rule for rule in (*model.rules, *model.physics.rules) if rule.kind == "hard"):
        source = next((clause.source for clause in rule.clauses if isinstance(clause, e.For)), None)
        loops = sum(isinstance(part, e.Batches) for part in walk(rule.cost))
        timed = source == e.Rows(model.data.orders) and not loops and contains(rule.cost, e.StartOf)
        if timed or (source == e.Batches() and loops == 1):
            yield rule


def _riding_alone(model: Model) -> list[Rule]:
    """Limits on a batch, as rules about a box that rides alone."""
    found = []
    for rule in model.rules:
        first = next((clause for clause in rule.clauses if isinstance(clause, e.For)), None)
        decisions = {type(part) for part in walk(rule.cost) if isinstance(part, e.Decision)}
        if rule.kind == "hard" and first and isinstance(first.source, e.Batches):
            plain = (
                decisions <= {e.Batches, e.Members, e.PickedIn}
                and sum(p == first.source for p in walk(rule.cost)) == 1
            )
            found += [_as_box_rule(model, rule, first)] if plain and contains(rule.cost, e.PickedIn) else []
    return [rule for rule in found if rule]


def _as_box_rule(model: Model, rule: Rule, loop: e.For) -> Rule | None:
    batch, order, box = (
        e.batch_variable(),
        e.Var(model.data.orders.row_type, "order"),
        e.Var(BOX, "box", True),
    )
    each = e.total(tuple(clause for clause in rule.clauses if clause is not loop), rule.body)
    names: dict[object, object] = {e.Members(loop.var): e.Single(order)}
    for part in (part for part in walk(each) if isinstance(part, e.PickedIn)):
        names[part] = e.total((e.For(e.Var(NUMBER, "copy", True), e.Copies(box, part.line)),))
    each = substitute(each, names)
    loops = e.For(batch, e.Batches()), e.For(order, e.Members(batch)), e.For(box, e.BoxesOf(order, batch))
    return None if loop.var in each.free else replace(rule, clauses=loops + each.clauses, body=each.body)
