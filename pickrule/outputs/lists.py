"""Pick lists and pack lists: a sheet for each batch."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

from markupsafe import Markup

from pickrule.dsl.exact import Number, written
from pickrule.outputs.pages import page
from pickrule.plan import Batch, Box, Pick, Unit
from pickrule.plans.gauges import Gauges
from pickrule.plans.result import Result


class Stop(NamedTuple):
    """One product at one place. `shares` has each slot's box and quantity."""

    place: str
    sku: str
    description: str
    quantity: str
    shares: list[tuple[int, int | None, str]]


class Slot(NamedTuple):
    number: int
    order: str
    units: str
    boxes: Sequence[Box]
    picks: Sequence[Pick]


class Lists:
    def __init__(self, result: Result, gauges: Gauges, title: str) -> None:
        self._result, self._gauges, self._title = result, gauges, title
        self._boxes: dict[tuple[Any, str], list[Box]] = {}
        for box in result.plan.boxes or ():
            self._boxes.setdefault((box.batch, box.order), []).append(box)
        has_places = "location" in result.model.data.links
        self._grouping = None if has_places else gauges.grouping
        self._place = self._grouping.noun if self._grouping else "location" * has_places

    def pick_lists(self) -> bytes:
        return page(
            "pick-lists.html",
            **self._shared,
            stops=self._stops,
            place=self._place,
            has_items="item" in self._result.model.data.links,
        )

    def pack_lists(self) -> bytes:
        return page("pack-lists.html", **self._shared, steps=self._steps, layers=self._layers)

    @cached_property
    def _shared(self) -> dict[str, Any]:
        sheets = [
            (batch, list(self._facts(batch)), self._slots(batch)) for batch in self._result.plan.batches
        ]
        return {"title": self._title, "sheets": sheets, "descriptions": self._gauges.descriptions}

    def _facts(self, batch: Batch) -> Iterator[tuple[str, str]]:
        gauges = self._gauges
        yield from [("Picker", batch.picker)] if batch.picker else ()
        yield from [("Cart", batch.policy)] if batch.policy else ()
        yield from zip(("Start", "Finish"), map(gauges.time, gauges.spans.get(batch.id, ())), strict=False)
        if dues := [gauges.dues[order] for order in batch.orders if order in gauges.dues]:
            yield "Due", gauges.time(min(dues))
        yield from (
            ("Orders", str(len(batch.orders))),
            ("Units", written(sum(own.quantity for own in batch.picks))),
        )

    def _slots(self, batch: Batch) -> list[Slot]:
        picks: list[list[Pick]] = [[] for _ in batch.orders]
        for pick in batch.picks:
            picks[pick.slot - 1].append(pick)
        return [
            Slot(
                n,
                order,
                written(sum(pick.quantity for pick in own)),
                self._boxes.get((batch.id, order), ()),
                sorted(own, key=lambda pick: pick.line),
            )
            for n, (order, own) in enumerate(zip(batch.orders, picks, strict=True), 1)
        ]

    def _stops(self, batch: Batch) -> Iterator[Stop]:
        """In walking order; with no layout, in that of the places' names. Stacking fixes it pick by pick."""

        def what(pick: Pick) -> tuple[int, str, str]:
            place = self._grouping.values[self._gauges.row_of(pick)] if self._grouping else pick.location
            return pick.stop or 0, place or "", pick.sku or ""

        picks = [(what(pick), pick) for pick in batch.picks]
        if not self._result.model.stacks:
            picks.sort(key=lambda own: (own[0][0], own[0][0] or naturally(own[0][1]), own[0][1:]))
        for (_, place, sku), together in groupby(picks, lambda own: own[0]):
            shares: dict[tuple[int, int | None], Number] = {}
            for _, pick in together:
                shares[pick.slot, pick.box] = shares.get((pick.slot, pick.box), 0) + pick.quantity
            each = [(slot, box, written(amount)) for (slot, box), amount in shares.items()]
            yield Stop(
                place, sku, self._gauges.descriptions.get(sku, ""), written(sum(shares.values())), each
            )

    def _steps(self, box: Box) -> Iterator[tuple[str, str | None, int, str]]:
        """Each has the numbers of its units, their SKU and count, and how they lie."""
        if box.units[0].at is None:
            yield from (
                ("", sku, count, "") for sku, count in Counter(unit.sku for unit in box.units).items()
            )
            return
        first = 1
        for (sku, size), run in groupby(box.units, lambda unit: (unit.sku, unit.size)):
            count, (length, width, height) = len(list(run)), map(written, size or (0, 0, 0))
            yield (
                f"{first}" + f"\u2013{first + count - 1}" * (count > 1),
                sku,
                count,
                f"{length} \u00d7 {width}, {height} high",
            )
            first += count

    def _layers(self, box: Box) -> Iterator[tuple[str, Markup]]:
        """The box from above, for each height at which units rest."""
        boxing = self._result.model.boxing
        assert boxing is not None
        inside = (
            boxing.insides[boxing.types.index[boxing.types.comparable(box.type)]] if boxing.insides else None
        )
        placed = [(unit.at[2], n, unit) for n, unit in enumerate(box.units, 1) if unit.at]
        for height, own in groupby(sorted(placed), lambda own: own[0]) if inside else ():
            assert inside is not None
            yield (
                f"at {written(height)}" if height else "on the floor",
                _from_above(inside, [(n, unit) for _, n, unit in own]),
            )


def _from_above(inside: Sequence[Number], units: Sequence[tuple[int, Unit]]) -> Markup:
    scale, shapes = 100 / float(max(*inside[:2], 1e-9)), []
    for n, unit in units:
        assert unit.at is not None
        assert unit.size is not None
        x, y, length, width = (float(own) * scale for own in (*unit.at[:2], *unit.size[:2]))
        shapes.append(f'<rect x="{x:.1f}" y="{y:.1f}" width="{length:.1f}" height="{width:.1f}"/>')
        shapes.append(f'<text x="{x + length / 2:.1f}" y="{y + width / 2:.1f}">{n}</text>')
    length, width = float(inside[0]) * scale, float(inside[1]) * scale
    frame = f'<path d="M0 0H{length:.1f}V{width:.1f}H0z"/>'
    return Markup(f'<svg viewBox="-2 -2 {length + 4:.0f} {width + 4:.0f}">{"".join(shapes)}{frame}</svg>')


def naturally(text: str) -> list[Any]:
    """A key by which 9 comes before 10."""
    return [
        (len(part), part) if n % 2 else part for n, part in enumerate(re.split("0*([0-9]+)", text.casefold()))
    ]
