"""The report: its verdict in words, and the data that its script draws."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from markupsafe import Markup

from pickrule.dsl.exact import Number, plain, written
from pickrule.dsl.model.grounds import Aisles, Points
from pickrule.outputs.lists import naturally
from pickrule.outputs.pages import page
from pickrule.plan import Batch, Plan
from pickrule.plans import wording
from pickrule.plans.gauges import Gauges
from pickrule.plans.result import Result

_LONG_NUMBER = re.compile(r"(?<= )[0-9]+\.[0-9]{3,}")
_MOST_LISTED, _MOST_COLUMNS = 500, 80


class Tile(NamedTuple):
    label: str
    figure: str
    note: str = ""
    tone: str = ""


def report(result: Result, gauges: Gauges | None, title: str) -> bytes:
    plan, data = result.plan, _data(result, gauges) if gauges and result.plan.batches else {}
    batch_of = {order: batch.id for batch in plan.batches for order in batch.orders}
    late = list(gauges.late.items())[:_MOST_LISTED] if gauges else []
    reasons = {own.order: own.reason for own in plan.waiting or ()}
    data |= {
        "progress": plan.stats.get("progress", []),
        "bound": plan.bound,
        "fifo": plan.fifo and plan.fifo.objective,
    }
    text = json.dumps(data, separators=(",", ":"), default=plain).replace("<", "\\u003c")
    return page(
        "report.html",
        title=title,
        plan=plan,
        meaning=wording.meaning(plan),
        tiles=list(tiles(plan, gauges)),
        figures=[
            _LONG_NUMBER.sub(lambda own: wording.short(Fraction(own[0])), line)
            for line in wording.figures(plan)
        ],
        problems=list(wording.problems(plan)),
        shares=_shares(plan),
        late=[
            (key, batch_of[key], gauges.time(gauges.dues[key]), _span(over)) for key, over in late if gauges
        ],
        left_out=[(key, reasons.get(key, "")) for key in plan.left_out[:_MOST_LISTED]],
        most_listed=_MOST_LISTED,
        has=data,
        data=Markup(text),
    )


def tiles(plan: Plan, gauges: Gauges | None) -> Iterator[Tile]:
    if plan.objective is None:
        return
    orders = len({order for batch in plan.batches for order in batch.orders})
    yield Tile("Batches", f"{len(plan.batches):,}", wording.counted(orders, "order"))
    if plan.objective:
        yield Tile(
            "Cost",
            wording.short(plan.objective[0]),
            ", ".join(f"then {wording.short(own)}" for own in plan.objective[1:]),
        )
        gap = wording.gap(plan)
        if plan.status == "optimal":
            yield Tile("Gap to the best", "0%", "proven", "good")
        elif plan.valid:
            yield Tile("Gap to the best", gap or "not known", "at most" if gap else "no bound was found")
    if plan.fifo and plan.objective:
        ours, theirs = wording.first_difference(plan)
        saved = wording.percent(theirs - ours, theirs) if theirs else written(theirs - ours)
        note = "over first-in-first-out" + ", which breaks a rule" * bool(plan.fifo.broken)
        yield Tile("Saving", saved, note, "good" * (ours < theirs))
    if gauges and gauges.dues:
        worst = f"by up to {_span(max(gauges.late.values()))}" if gauges.late else "all on time"
        yield Tile("Late orders", f"{len(gauges.late):,}", worst, "bad" if gauges.late else "good")
    waiting = len(plan.left_out)
    yield Tile(
        "Left out", f"{waiting:,}", "listed below" if waiting else "all are planned", "bad" * bool(waiting)
    )


def _span(seconds: Number) -> str:
    minutes = round(seconds / 60)
    return (
        f"{wording.short(seconds)} s"
        if seconds < 120
        else f"{minutes} min"
        if minutes < 120
        else f"{minutes // 60} h {minutes % 60} min"
    )


def _shares(plan: Plan) -> dict[str, float]:
    """Each rule's percentage of the cost at its priority."""
    sizes = {own: abs(float(own.cost)) for own in plan.rules if own.cost}
    totals = {
        own.priority: sum(sizes[other] for other in sizes if other.priority == own.priority) for own in sizes
    }
    return {own.name: round(100 * size / totals[own.priority], 1) for own, size in sizes.items()}


def _data(result: Result, gauges: Gauges) -> dict[str, Any]:
    plan, model, loads = result.plan, result.model, [own for own in gauges.loads() if own.readings]
    boxes: dict[Any, list[Any]] = {}
    for box in plan.boxes or ():
        units = [
            [unit.sku or f"line {unit.line}", *(unit.at or ()), *(unit.size or ())] for unit in box.units
        ]
        boxes.setdefault(box.batch, []).append([box.id, box.order, box.type, units])

    def entry(batch: Batch) -> dict[str, Any]:
        dues = [gauges.dues[order] for order in batch.orders if order in gauges.dues]
        found = {
            key: getattr(batch, key)
            for key in ("id", "orders", "policy", "picker", "distance", "route", "frozen")
        }
        return {key: value for key, value in found.items() if value is not None} | {
            "span": gauges.spans.get(batch.id),
            "due": min(dues, default=None),
            "loads": [own.readings.get(batch.id) for own in loads],
            "picks": [[own.stop, own.location, own.sku, own.quantity, own.slot] for own in batch.picks],
            "boxes": boxes.get(batch.id, []),
        }

    data: dict[str, Any] = {"batches": list(map(entry, plan.batches)), "late": list(gauges.late)}
    data |= {"gauges": [{"rule": own.rule, "least": own.is_minimum} for own in loads]}
    data |= {"floor": _floor(result), "matrix": _matrix(plan, gauges)}
    if schedule := model.schedule:
        kind = "number" if schedule.type.kind == "number" else "date" if schedule.type.dated else "clock"
        data["times"] = {"kind": kind, "pickers": schedule.pickers and schedule.pickers.keys}
    if model.boxing and model.boxing.insides:
        data["insides"] = list(zip(model.boxing.types.keys, model.boxing.insides, strict=True))
    return data


def _floor(result: Result) -> dict[str, Any] | None:
    """With the x and y of each location that is picked at. A network has those only if its table does."""
    floor, data = result.model.floor, result.model.data
    if floor is None:
        return None
    ground, table = floor.ground, data.tables["locations"]
    if not isinstance(ground, Aisles | Points):
        axes = [table.columns[name].typed for name in ("x", "y") if name in table.columns]
        if len(axes) < 2 or any(own.type.kind != "number" for own in axes):
            return None
        return {
            "spots": [
                own for own in zip(table.keys, axes[0].values, axes[1].values, strict=True) if None not in own
            ]
        }
    spots = {
        table.keys[row]: floor.stops[stop].spot
        for row, stop in zip(data.links["location"].values, floor.stop_of, strict=True)
    }
    scale = ground.scale
    if isinstance(ground, Points):
        return {"spots": [(key, x / scale, y / scale) for key, (x, y) in spots.items()]}
    return {
        "spots": [
            (key, ground.xs[aisle] / scale, y * ground.facing / scale) for key, (aisle, y) in spots.items()
        ],
        "aisles": [(name, x / scale) for name, x in zip(ground.names, ground.xs, strict=True)],
        "cross": [y * ground.facing / scale for y in ground.cross],
    }


def _matrix(plan: Plan, gauges: Gauges) -> dict[str, Any] | None:
    """For each batch, pairs of a column and how many of its orders need that."""
    if (grouping := gauges.grouping) is None:
        return None
    needs = [
        Counter(
            value for value, _ in {(grouping.values[gauges.row_of(pick)], pick.slot) for pick in batch.picks}
        )
        for batch in plan.batches
    ]
    use = Counter(value for own in needs for value in own)
    shown = sorted(sorted(use, key=lambda value: (-use[value], value))[:_MOST_COLUMNS], key=naturally)
    column = {value: n for n, value in enumerate(shown)}
    rows = [
        sorted((column[value], count) for value, count in own.items() if value in column) for own in needs
    ]
    return {
        "noun": grouping.noun,
        "columns": shown,
        "all": len(use),
        "rows": rows,
        "counts": list(map(len, needs)),
    }
