"""A plan as flat tables, for a warehouse system to import."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pickrule.dsl.exact import Number, written
from pickrule.plan import Plan
from pickrule.plans.gauges import Gauges

Cell = str | Number | None
_FORMULA = re.compile(r"(?![-+]?[0-9]+([.,][0-9]+)?$)[-+=@\t\r]")


@dataclass(frozen=True)
class Table:
    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]


def table_of(name: str, header: str, rows: Iterable[Sequence[Any]], always: int = 1) -> Table:
    """Past the first few, a column that does not apply is left out."""
    names, every = header.split(), list(rows)
    kept = [at for at in range(len(names)) if at < always or any(row[at] is not None for row in every)]
    narrowed = every if len(kept) == len(names) else [[row[at] for at in kept] for row in every]
    return Table(name, [names[at] for at in kept], narrowed)


def tables_of(plan: Plan, gauges: Gauges) -> Iterator[Table]:
    batches, reasons = plan.batches, {own.order: own.reason for own in plan.waiting or ()}
    planned = (
        (
            order,
            batch.id,
            slot,
            batch.policy,
            batch.picker,
            batch.start,
            batch.finish,
            gauges.late.get(order),
            None,
        )
        for batch in batches
        for slot, order in enumerate(batch.orders, 1)
    )
    waiting = ((order, *[None] * 7, reasons.get(order, "")) for order in plan.left_out)
    header = "order batch slot policy picker start finish seconds_late waits_because"
    yield table_of("order-batches", header, (*planned, *waiting), 2)
    yield table_of(
        "batches",
        "batch orders picks units policy picker start finish duration distance",
        (
            (
                b.id,
                len(b.orders),
                len(b.picks),
                sum(own.quantity for own in b.picks),
                b.policy,
                b.picker,
                b.start,
                b.finish,
                b.duration,
                b.distance,
            )
            for b in batches
        ),
    )
    yield table_of(
        "picks",
        "batch sequence stop location sku quantity order line slot box",
        (
            (
                batch.id,
                n,
                own.stop,
                own.location,
                own.sku,
                own.quantity,
                own.order,
                own.line,
                own.slot,
                own.box,
            )
            for batch in batches
            for n, own in enumerate(batch.picks, 1)
        ),
    )
    if plan.boxes is not None:
        yield table_of(
            "boxes",
            "box box_type order batch line sku quantity",
            (
                (box.id, box.type, box.order, box.batch, line, sku, count)
                for box in plan.boxes
                for (line, sku), count in Counter((unit.line, unit.sku) for unit in box.units).items()
            ),
        )


def as_csv(table: Table) -> bytes:
    """Text that a spreadsheet would run as a formula gets an apostrophe first."""
    file = io.StringIO()
    csv.writer(file).writerows([table.header, *zip(*map(_texts, zip(*table.rows, strict=True)), strict=True)])
    return file.getvalue().encode(errors="backslashreplace")


def _texts(column: Sequence[Cell]) -> list[str]:
    texts = {
        cell: ""
        if cell is None
        else "'" * bool(_FORMULA.match(cell)) + cell
        if isinstance(cell, str)
        else written(cell)
        for cell in set(column)
    }
    return [texts[cell] for cell in column]
