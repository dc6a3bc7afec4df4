"""Gives each picker a shift, from the schedule's hours and the `pickers` table."""

from fractions import Fraction

from pickrule.dsl.assemble.hours import Hours, Moment
from pickrule.dsl.data.dataset import Dataset, hidden
from pickrule.dsl.data.times import DAY, parse_clock
from pickrule.dsl.data.types import NUMBER, TIME_OF_DAY, Table
from pickrule.dsl.diagnostics import Diagnostic, Place, error
from pickrule.dsl.exact import Number, tidy
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.evaluate import DataFault, Evaluator
from pickrule.dsl.model.schedule import Schedule
from pickrule.dsl.resolve.resolver import Resolver, Scope
from pickrule.dsl.spec.records import Spec
from pickrule.dsl.spec.syntax import Attribute, Name

_HIDDEN = {"orders": ("start", "finish"), "lines": ("start", "finish"), "pickers": ("batches",)}


def build_schedule(
    spec: Spec, hours: Hours, data: Dataset, resolver: Resolver, notes: list[Diagnostic]
) -> Schedule:
    """Pickers that are only counted are added to the data, as a table."""
    assert spec.schedule is not None
    place = spec.schedule.place
    if "batch.duration" not in spec.definitions:
        remedy = (
            "Give it a formula under `define`, such as `batch.duration: 3 min + 20 s * count(batch.lines)`."
        )
        raise error(place, "a schedule needs `batch.duration`", remedy)
    pickers = _pickers(spec, hours, data)
    for name in _HIDDEN.keys() & data.tables.keys():
        columns = (data.tables[name].columns.get(word) for word in _HIDDEN[name])
        notes += [hidden(column, f"the schedule's `{column.name}`") for column in columns if column]
    starts, ends = (_own(spec, pickers, key, resolver) for key in ("start", "end"))
    moments = [moment for moment in (hours.start, hours.end, *starts, *ends) if moment]
    kind = moments[0].type if moments else NUMBER
    for moment in moments:
        if moment.type != kind:
            message = f"this is {moment.type}, but the time at {moments[0].place} is {kind}"
            raise error(
                moment.place, message, "Write them alike, or give the schedule a `start` with a date."
            )
    opens = _opening(hours, starts, place, kind.dated)
    shifts = [_shift(start, end, opens, hours, notes) for start, end in zip(starts, ends, strict=True)]
    first = min(start for start, _ in shifts)
    zero = first // DAY * DAY if kind.dated else 0
    origin = tidy(zero + Fraction(first - zero) // hours.step * hours.step)
    return Schedule(
        place, kind, hours.clock, hours.step, origin, pickers, *map(list, zip(*shifts, strict=True))
    )


def _pickers(spec: Spec, hours: Hours, data: Dataset) -> Table | None:
    assert spec.schedule is not None
    table = data.tables.get("pickers")
    if table is None and hours.pickers:
        keys = [str(n + 1) for n in range(hours.pickers)]
        return data.tables.setdefault("pickers", Table("pickers", "picker", len(keys), {}, keys, "picker"))
    # A table that the caller supplies, and the spec does not name, takes the place of a count.
    named_at = spec.tables["pickers"].place if table else None
    if table and named_at and hours.pickers not in (None, table.size):
        message = f"the schedule has {hours.pickers} pickers, but the `pickers` table has {table.size}"
        raise error(spec.schedule.settings["pickers"].place, message, "Remove this count, or the table.")
    if table and not table.size:
        raise error(named_at, "the `pickers` table has no rows", "Add a picker, or remove the table.")
    return table


def _own(spec: Spec, pickers: Table | None, key: str, resolver: Resolver) -> list[Moment | None]:
    """Each picker's own start or end, from a column or a definition."""
    if pickers is None:
        return [None]
    column, definition = pickers.columns.get(key), spec.definitions.get(f"picker.{key}")
    place = definition.place if definition else column.header_place if column else None
    if place is None:
        return [None] * pickers.size
    picker = e.Var(pickers.row_type, "picker")
    syntax = Attribute(place, f"picker.{key}", Name(place, "picker"), Name(place, key))
    operand = resolver.operand(syntax, Scope({"picker": picker}))
    time = operand.certain() if operand.single().type.kind in ("number", "time") else operand.time()
    if time.decided:
        raise operand.fault("depends on the plan", "A shift may read the data and `params` only.")
    value = Evaluator().value(time)

    def moment(row: int) -> Moment | None:
        try:
            found = value({picker.serial: row})
        except DataFault:
            return None
        if definition or column is None:
            return Moment(time.type, found, place, time.type == TIME_OF_DAY)
        of_day = parse_clock(column.cells[row] or column.default or "") is not None
        return Moment(time.type, found, column.locate(row), of_day)

    return [moment(row) for row in range(pickers.size)]


def _opening(hours: Hours, starts: list[Moment | None], place: Place, dated: bool) -> Number:
    """With no `start`, times count from 0. Dates have no 0, so there it is the first picker's."""
    if hours.start:
        return hours.start.value
    if dated and not any(starts):
        raise error(
            place, "a schedule with dates needs a `start`", "Add one, such as `start: 2026-03-02 06:00`."
        )
    return min(start.value for start in starts if start) if dated else 0


def _shift(
    start: Moment | None, end: Moment | None, opens: Number, hours: Hours, notes: list[Diagnostic]
) -> tuple[Number, Number | None]:
    """What lies within both the picker's own times and the schedule's."""
    begins, closes = start.value if start else opens, end.value if end else None
    if end and end.value <= begins and end.of_day:
        closes = end.value + DAY
        if hours.end is None:
            message = "this shift crosses midnight, but other times of day stay on the first day"
            remedy = "Give the schedule the `end` of the night, so that 02:00 is on the next day too."
            notes.append(Diagnostic("warning", message, end.place, remedy))
    elif end and start and end.value <= begins:
        raise error(end.place, "this shift does not end after it starts", "Correct one of its times.")
    if hours.end:
        closes = hours.end.value if closes is None else min(closes, hours.end.value)
    return max(begins, opens), closes
