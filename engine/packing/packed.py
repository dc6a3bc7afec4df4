"""Packs a model's orders, gives the engines a model without boxes, and turns their plan back."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

from pickrule.dsl.exact import Number
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.decisions import Decisions
from pickrule.dsl.model.model import Model, Packings, Rule
from pickrule.dsl.passes.physics import physics_of
from pickrule.dsl.tree import contains
from pickrule.engine.outcome import Conflict, Limits
from pickrule.engine.packing.catalogue import Catalogue
from pickrule.engine.packing.cutting import first_boxes
from pickrule.engine.packing.judge import numbered
from pickrule.engine.packing.kinds import Job
from pickrule.engine.packing.options import Option, Options
from pickrule.engine.packing.parcels import Family, family_of, single_units
from pickrule.engine.packing.restating import Restating, WholeOrders
from pickrule.engine.packing.scales import Scales
from pickrule.engine.packing.splitting import SplitOrders
from pickrule.engine.picking import unit_turns

_REASONS_SHOWN = 3


class Packed:
    """`model` is for the engines. If there is a `conflict`, no plan exists, and there is no such model.

    With `split` and `whole_boxes`, no box of an order's first packing is cut up.
    """

    def __init__(self, original: Model, limits: Limits, whole_boxes: bool = False) -> None:
        assert original.boxing is not None
        self._original, self._scales, self._limits = original, Scales(original), limits
        self._catalogue, self._options = Catalogue(self._scales, limits), Options(self._scales)
        lines, units = original.data.links["order"].rows_with, original.boxing.units
        orders = [order for order in range(original.data.orders.size) if order not in original.earlier.boxes]
        self._contents = {n: tuple((line, units[line]) for line in lines[n] if units[line]) for n in orders}
        self._jobs = {order: self._scales.kinds.job(order, own) for order, own in self._contents.items()}
        self._split: SplitOrders | None = None
        self._families = list(self._cut(whole_boxes)) if original.boxing.split else []
        self._groups = [
            [self._scales.kinds.job(f.order, group) for group in f.groups()] for f in self._families
        ]
        self._catalogue.add([*self._jobs.values(), *(job for jobs in self._groups for job in jobs)])
        self.conflict = tuple(self._broken_by_frozen()) or tuple(self._unpackable())
        if not self.conflict:
            self._catalogue.refine()
            self.conflict = tuple(self._unpackable())
        if not self.conflict:
            self.model = self._with_parcels() if self._families else self._with_whole_orders()

    def _cut(self, whole_boxes: bool) -> Iterator[Family]:
        """An order that is not cut into single units has a family for each box of its first packing."""
        model, size = self._original, self._original.data.orders.size
        small = {n: None if whole_boxes else single_units(n, own, size) for n, own in self._contents.items()}
        large = {order: own for order, own in self._contents.items() if not small[order]}
        boxes = first_boxes(self._catalogue, large, self._limits)
        for order, family in small.items():
            yield from [family] if family else ()
            for inside in sorted(inside for _, inside in boxes.get(order, ())):
                yield Family(order, [inside]) if whole_boxes else family_of(model, order, inside)

    def _broken_by_frozen(self) -> Iterator[Conflict]:
        model = self._original
        values = {order: self._options.frozen(boxes).values for order, boxes in model.earlier.boxes.items()}
        for n, rule in enumerate(self._scales.reading.settled):
            keys = tuple(model.data.orders.keys[order] for order, own in values.items() if own[n])
            if keys and rule.kind == "hard":
                yield from (Conflict(rule, keys), Conflict(model.physics.pins[0]))

    def _unpackable(self) -> Iterator[Conflict]:
        data, results = self._original.data, self._catalogue.results
        orders: dict[Rule, list[str]] = {}
        reasons: dict[Rule, list[str]] = {}
        for order, job in self._jobs.items() if not self._original.leave_out else ():
            result = results[job]
            for rule in result.blamed if result.complete and not result.is_packed else ():
                orders.setdefault(rule, []).append(data.orders.keys[order])
                if result.misfit is not None:
                    reasons.setdefault(rule, []).append(self._named(job.kinds[result.misfit][0][0]))
        for rule, keys in orders.items():
            items = list(dict.fromkeys(reasons.get(rule, ())))
            more = f" and {len(items) - _REASONS_SHOWN} more" * (len(items) > _REASONS_SHOWN)
            reason = (
                f"no box can take {', '.join(items[:_REASONS_SHOWN])}{more}"
                if items
                else "no packing is valid"
            )
            yield Conflict(rule, tuple(keys), reason)

    def why_unpackable(self) -> dict[str, str]:
        """Of the orders that may wait, and must."""
        found = {}
        for order, job in self._jobs.items():
            if not (result := self._catalogue.results[job]).is_packed:
                names = " and ".join(f'"{rule.name}"' for rule in result.blamed)
                why = "no way to pack it " + ("meets" if result.complete else "was found that meets")
                why = (
                    why
                    if result.misfit is None
                    else f"no box can take {self._named(job.kinds[result.misfit][0][0])} under"
                )
                found[self._original.data.orders.keys[order]] = f"{why} {names or 'the rules'}"
        return found

    def _named(self, line: int) -> str:
        data = self._original.data
        item = data.links["item"].values[line] if "item" in data.links else None
        if item is None:
            return f"the line in row {data.lines.columns['order'].locate(line).line}"
        return f'item "{data.tables["items"].keys[item]}"'

    def _options_of(self, job: Job) -> list[Option]:
        return [self._options.of(job, packing) for packing in self._catalogue.results[job].packings]

    def _with_whole_orders(self) -> Model:
        model, tied = self._original, self._scales.kinds.sequencing == "tied"
        has_choice = tied or self._scales.reading.is_shared
        self._of_order = [
            self._options_of(self._jobs[order])[: None if has_choice else 1]
            if order in self._jobs
            else [self._options.frozen(model.earlier.boxes[order])]
            for order in range(model.data.orders.size)
        ]
        self._every = [option for own in self._of_order for option in own]
        ends = zip(self._of_order, accumulate(map(len, self._of_order)), strict=True)
        packings = Packings(
            [range(end - len(own), end) for own, end in ends if has_choice],
            [option.ties for option in self._every if tied],
            all(self._catalogue.results[job].complete for job in self._jobs.values()),
        )
        return self._restated(model, WholeOrders(model, self._of_order, has_choice), packings)

    def _with_parcels(self) -> Model:
        groups = [list(map(self._options_of, jobs)) for jobs in self._groups]
        self._split = split = SplitOrders(self._original, self._families, groups)
        units = sum(count for own in self._contents.values() for _, count in own)
        whole = units == split.model.data.orders.size and len(self._families) == len(self._contents)
        complete = whole and all(
            self._catalogue.results[job].complete for jobs in self._groups for job in jobs
        )
        model = self._restated(
            split.model, split, Packings(split.variants, (), complete, bundles=split.family_of)
        )
        return replace(model, rules=(*model.rules, *[split.whole_waits()] * model.leave_out))

    def _restated(self, model: Model, restating: Restating, packings: Packings) -> Model:
        reading, rules = self._scales.reading, self._original.rules
        affected = set(rules) if self._split else reading.affected
        self._written: dict[Rule, Rule] = {}
        for rule in rules:
            if rule in reading.settled:
                self._written[restating.settled(rule, reading.settled.index(rule))] = rule
            else:
                self._written[restating.rule(rule) if rule in affected else rule] = rule
        duration = model.duration and (model.duration[0], restating.expression(model.duration[1]))
        model = replace(model, rules=tuple(self._written), duration=duration, boxing=None, packings=packings)
        tied = {rule for rule in rules if packings.ties and contains(rule.cost, (e.Distance, e.Busy))}
        unaffected = frozenset(set(rules) - affected - tied)
        return replace(model, physics=physics_of(model), packings=replace(packings, unaffected=unaffected))

    def as_written(self, costs: dict[Rule, Number]) -> dict[Rule, Number]:
        return {self._written[rule]: cost for rule, cost in costs.items()}

    def conflict_as_written(self, conflicts: Sequence[Conflict]) -> tuple[Conflict, ...]:
        """No engine sees the rules that ruled out other packings, so they join any that reads boxes."""
        found = [
            replace(
                c,
                rule=self._written.get(c.rule, c.rule) if c.rule else None,
                about=tuple(dict.fromkeys(c.about)),
            )
            for c in conflicts
        ]
        if any(c.rule and c.rule not in self.model.packings.unaffected for c in conflicts):
            blamed = (rule for result in self._catalogue.results.values() for rule in result.blamed)
            found += [
                Conflict(rule) for rule in dict.fromkeys(blamed) if all(c.rule is not rule for c in found)
            ]
        return tuple(found)

    def unpacked(self, plan: Decisions) -> Decisions:
        """With orders in place of parcels, and boxes in place of packings."""
        model, chosen = self._original, self._chosen(plan)
        members = [sorted({option.boxes[0].order for option in options}) for options in chosen]
        drafts = [
            (replace(box, batch=batch, serial=0), option, n)
            for batch, options in enumerate(chosen)
            for option in options
            for n, box in enumerate(option.boxes)
        ]
        drafts.sort(key=lambda draft: draft[0])
        plan = replace(plan, members=members, boxes=numbered([box for box, *_ in drafts]), packings=())
        turns = unit_turns(model, plan) if model.stacks else [{}] * len(drafts)
        boxes = [
            self._options.placed(box, option.job, option.crates[n], own)
            if option.job and option.crates[n].layouts
            else box
            for box, (_, option, n), own in zip(plan.boxes, drafts, turns, strict=True)
        ]
        return replace(plan, boxes=boxes)

    def _chosen(self, plan: Decisions) -> list[list[Option]]:
        if self._split:
            return [self._split.chosen(parcels, plan.packings) for parcels in plan.members]
        return [
            [self._every[plan.packings[order] if plan.packings else order] for order in own]
            for own in plan.members
        ]
