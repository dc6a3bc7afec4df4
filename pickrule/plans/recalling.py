"""Reads the plan that is being replaced, whose orders may have come and gone."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import Any

from pickrule.dsl.data.dataset import Dataset
from pickrule.dsl.data.types import Table
from pickrule.dsl.diagnostics import Diagnostic, InputError, error, listed
from pickrule.dsl.exact import Number, written
from pickrule.dsl.model.box import Box
from pickrule.dsl.model.decisions import Decisions
from pickrule.dsl.model.earlier import Earlier, EarlierBatch
from pickrule.dsl.model.geometry import misfit
from pickrule.dsl.model.model import Model
from pickrule.dsl.model.schedule import Schedule
from pickrule.dsl.passes.physics import frozen_plan
from pickrule.engine.picking import with_geometry
from pickrule.engine.routing.routes import routed
from pickrule.engine.sourcing import first_fit
from pickrule.plans.boxes import Boxes
from pickrule.plans.documents import Document, Given, name_in, row_named
from pickrule.plans.picks import Picks


class Recollection:
    """Rules can be resolved once the batches are known. Their picks can be read only with the whole model."""

    def __init__(
        self, given: Given | None, now: str | None, keep: Collection[int], notes: list[Diagnostic]
    ) -> None:
        if keep and given is None:
            raise error(None, "there is no earlier plan to keep batches of", "Name it with --from PLAN.")
        self._document = Document({"batches": []} if given is None else given)
        self._given, self._now, self._keep, self._notes = given is not None, now, set(keep), notes

    def batches(self, data: Dataset, schedule: Schedule | None, split: bool) -> Earlier:
        if split and self._given:
            remedy = "Leave what is done out of the tables, and plan afresh. --now works by itself."
            raise error(None, "a spec with `split` cannot start from an earlier plan", remedy)
        document, now = self._document, self._moment(schedule)
        ids = Counter(number for number, _ in document.batches)
        for number in (number for number, count in ids.items() if count > 1):
            raise self._fault(number, "stands twice in the earlier plan", "Give each batch an id of its own.")
        if unknown := sorted(self._keep - ids.keys()):
            remedy = f"Its batches are {listed(map(str, sorted(ids)))}." if ids else "It has no batches."
            raise error(None, f"the earlier plan has no batch {unknown[0]} to keep", remedy)
        batches = [self._batch(number, entry, data, schedule, now) for number, entry in document.batches]
        seen: set[int] = set()
        for batch in batches:
            for order in batch.orders:
                if order in seen:
                    raise self._fault(
                        batch.id, f'repeats order "{data.orders.keys[order]}"', "Remove one of the two."
                    )
                seen.add(order)
        if self._given and not seen:
            remedy = "Is it the plan that you meant?"
            self._notes.append(
                Diagnostic("warning", "the earlier plan has none of today's orders", None, remedy)
            )
        changes = document.top.get("changes")
        last_id = changes.get("last_id") if isinstance(changes, Mapping) else 0
        last_id = max([last_id if type(last_id) is int else 0, 0, *ids])
        return Earlier(data.orders.size, batches, document.left_out, last_id, self._given, now)

    def _moment(self, schedule: Schedule | None) -> Number | None:
        if self._now is None:
            return None
        if schedule is None:
            raise error(None, "--now needs a spec with a `schedule`", "Add one, or pin batches with --keep.")
        now = schedule.read(self._now.strip())
        if now is None:
            raise error(
                None, f'--now "{self._now}" is not {schedule.type}', f"Write it like {schedule.example}."
            )
        return now

    def _batch(
        self,
        number: int,
        entry: Mapping[str, Any],
        data: Dataset,
        schedule: Schedule | None,
        now: Number | None,
    ) -> EarlierBatch:
        rows = [(key, _order(key, data)) for key in self._document.keys(entry["orders"], f"batch {number}")]
        orders = sorted(row for _, row in rows if row is not None)
        start, finish = (
            schedule.read(name_in(entry, key)) if schedule else None for key in ("start", "finish")
        )
        frozen = number in self._keep or (now is not None and start is not None and start < now)
        if schedule and start is None and (frozen or now is not None):
            remedy = f"It needs one such as {schedule.example}. Or plan without --now and --keep."
            raise self._fault(number, 'has no "start" that this schedule can read', remedy)
        if schedule and start is not None and frozen and orders and not schedule.is_on_a_step(start):
            remedy = "Use the `step` that the earlier plan was made with."
            raise self._fault(
                number, f"is frozen, but starts between two steps of {written(schedule.step)}", remedy
            )
        row = partial(self._row, number, entry, needed=frozen and bool(orders))
        gone = [key for key, found in rows if found is None]
        picker = row(schedule.pickers) if schedule else None
        return EarlierBatch(number, orders, gone, row(data.policies), picker, start, finish, frozen)

    def _row(self, number: int, entry: Mapping[str, Any], table: Table | None, needed: bool) -> int | None:
        row = row_named(entry, table)
        if row is None and table and needed:
            name = name_in(entry, table.noun)
            problem = f'its {table.noun} "{name}" is not in the data' if name else f"it has no {table.noun}"
            remedy = f"Keep that {table.noun} in the data until the batch's orders have left it."
            raise self._fault(
                number, f"is frozen, but {problem}", remedy if name else f'Give it a "{table.noun}".'
            )
        return row

    def _fault(self, number: int, problem: str, remedy: str) -> InputError:
        return self._document.error(f'"id": {number},', f"batch {number} {problem}", remedy)

    def completed(self, model: Model) -> Model:
        return self._with_boxes(self._with_picks(model))

    def _with_boxes(self, model: Model) -> Model:
        """A frozen order keeps its boxes, if they still hold just its lines, in the sizes of today."""
        if model.boxing is None or not model.earlier.frozen:
            return model
        faults, stale, plan, kept = list[str](), list[str](), frozen_plan(model), list[Box]()
        reader, by_order = Boxes(model, self._document, faults), dict[int | None, list[Any]]()
        for entry in reader.entries:
            by_order.setdefault(_order(entry.get("order", ""), model.data), []).append(entry)
        for batch, orders in enumerate(plan.members):
            for order in orders:
                faults.clear()
                entries = [
                    {key: value for key, value in e.items() if key != "batch"}
                    for e in by_order.get(order, ())
                ]
                boxes = reader.read(entries, Decisions([[order]]), [0])[0].boxes
                if faults or any(
                    box.spots and model.boxing.insides and misfit(box, model.boxing) for box in boxes
                ):
                    stale.append(model.data.orders.keys[order])
                else:
                    kept += [replace(box, batch=batch) for box in boxes]
        if stale:
            message = f"frozen boxes no longer match the data, so these are packed anew: {listed(stale)}"
            remedy = "Their lines, an item's size or a box type has changed since the earlier plan."
            self._notes.append(Diagnostic("warning", message, None, remedy))
        judged = with_geometry(model, replace(plan, boxes=sorted(kept))).boxes
        frozen = {order: list(own) for order, own in groupby(judged, lambda box: box.order)}
        return replace(model, earlier=replace(model.earlier, boxes=frozen))

    def _with_picks(self, model: Model) -> Model:
        """Adds where orders were picked and how frozen batches walk, as far as that fits today's lines."""
        data, earlier = model.data, model.earlier
        if not (model.floor or data.stock):
            return model
        lines, faults, walks, taken = data.links["order"].rows_with, list[str](), {}, {}
        picks = Picks(model, faults, partial(self._document.error, '"picks"'))
        for batch, (_, entry) in zip(earlier.batches, self._document.batches, strict=True):
            if batch.orders and (batch.frozen or data.stock):
                faults.clear()
                walks[batch.first] = picks.read(
                    _still_there(entry.get("picks"), data), batch.orders, batch.id
                )
                for order in batch.orders if data.stock and not faults else ():
                    taken[order] = {part: picks.taken[part] for part in lines[order]}
        chosen = first_fit(data, replace(earlier, taken=taken).frozen_takes)
        for order in (order for batch in earlier.frozen for order in batch.orders if data.stock):
            taken[order] = {part: chosen[part] for part in lines[order]}
        plan = replace(earlier.frozen_plan, taken=chosen)
        orders = {n: walk for n, members in enumerate(plan.members) if (walk := walks[members[0]])}
        plan = routed(model, plan, given=orders) if plan.members else plan
        routes = {members[0]: route for members, route in zip(plan.members, plan.routes, strict=False)}
        batches = [replace(b, route=routes.get(b.first)) if b.orders else b for b in earlier.batches]
        return replace(model, earlier=replace(earlier, batches=batches, taken=taken))


def _order(key: Any, data: Dataset) -> int | None:
    return data.orders.index.get(data.orders.comparable(str(key)))


def _still_there(picks: Any, data: Dataset) -> Any:
    if not isinstance(picks, list | tuple):
        return picks
    return [p for p in picks if not isinstance(p, Mapping) or _order(p.get("order", ""), data) is not None]
