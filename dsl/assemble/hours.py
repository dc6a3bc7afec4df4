"""Reads the `schedule` section. It comes before the tables, as it says which day their times fall on."""

from dataclasses import dataclass, replace
from fractions import Fraction

from pickrule.dsl.data.clock import Clock
from pickrule.dsl.data.times import DAY, parse_date, utc_offset
from pickrule.dsl.data.types import DATE, Type
from pickrule.dsl.diagnostics import Diagnostic, Place, error
from pickrule.dsl.exact import DECIMALS, Number, rounded
from pickrule.dsl.model.evaluate import constant
from pickrule.dsl.resolve.resolver import Resolver, Scope
from pickrule.dsl.resolve.values import is_constant
from pickrule.dsl.spec.document import Scalar
from pickrule.dsl.spec.records import Spec
from pickrule.dsl.spec.rules import expression

_MOST_PICKERS = 10_000
_KINDS = "Write a number, a time of day such as 06:00, or a date and time such as 2026-03-02 06:00."


@dataclass(frozen=True)
class Moment:
    type: Type
    value: Number
    place: Place
    of_day: bool = False  # written with no date


@dataclass(frozen=True)
class Hours:
    clock: Clock
    start: Moment | None = None
    end: Moment | None = None
    step: Number = 1
    pickers: int | None = None


def read_hours(spec: Spec, zone: int | None, notes: list[Diagnostic]) -> Hours:
    """`zone` is the first UTC offset in the tables. One on the schedule's own times comes before it."""
    if spec.schedule is None:
        return Hours(Clock(zone))
    given = {key: _through_params(scalar, spec) for key, scalar in spec.schedule.settings.items()}
    offsets = (utc_offset(given[key].text.strip()) for key in ("start", "end") if key in given)
    own = next((offset for offset in offsets if offset is not None), None)
    clock = Clock(zone if own is None else own)
    resolver = Resolver(spec, notes, clock)
    start, end = (
        _moment(given[key], key, resolver, clock) if key in given else None for key in ("start", "end")
    )
    if start and start.type.dated:
        clock = replace(clock, midnight=int(start.value // DAY * DAY))
        if own is None and zone is not None:
            message = f"this time has no UTC offset, so it takes the first in the tables, {clock.offset}"
            remedy = "Give it the warehouse's offset, as in 2026-03-02 06:00+01:00."
            notes.append(Diagnostic("notice", message, start.place, remedy))
    if end:
        clock, end = _with_end(clock, start, end)
    return Hours(
        clock, start, end, _step(given.get("step"), resolver), _count(given.get("pickers"), resolver)
    )


def _through_params(scalar: Scalar, spec: Spec) -> Scalar:
    param = spec.params.get(scalar.text.strip())
    return param if isinstance(param, Scalar) else scalar


def _moment(scalar: Scalar, key: str, resolver: Resolver, clock: Clock) -> Moment:
    text = scalar.text.strip()
    if text[:4].isdigit() and (date := parse_date(text, zone=clock.zone or 0)) is not None:
        return Moment(DATE, date, scalar.place)
    operand = resolver.operand(expression(scalar, key), Scope())
    value = operand.single()
    if not is_constant(value) or value.type.kind not in ("number", "time"):
        raise operand.fault("is not a time", _KINDS)
    return Moment(value.type, rounded(constant(value)), scalar.place)


def _with_end(clock: Clock, start: Moment | None, end: Moment) -> tuple[Clock, Moment]:
    if start is None and end.type.dated:
        raise error(end.place, "a schedule that ends on a date needs a `start`", "Add one, with its date.")
    is_time_of_day = end.type.kind == "time" and not end.type.dated
    if start and start.type.kind == "time" and is_time_of_day:
        begins = start.value - (clock.midnight or 0)
        if end.value <= begins:  # where they are equal, that time itself is the start
            clock = replace(clock, night_ends=end.value - Fraction(end.value == begins, 10**DECIMALS))
        end = Moment(start.type, (clock.midnight or 0) + end.value + DAY * (end.value <= begins), end.place)
    if start and start.type != end.type:
        raise error(end.place, f"`end` is {end.type}, but `start` is {start.type}", "Write both in one way.")
    if end.value <= (start.value if start else 0):
        remedy = "Give it a later one. For a shift that crosses midnight, write it as a time of day."
        raise error(end.place, "the schedule does not end after it starts", remedy)
    return clock, end


def _step(scalar: Scalar | None, resolver: Resolver) -> Number:
    step: Number = resolver.setting(expression(scalar, "step"), "number") if scalar else 1
    if scalar and (step <= 0 or step != rounded(step)):
        raise error(
            scalar.place, "`step` must be above 0, with six decimals at most", "Give one such as `1 min`."
        )
    return step


def _count(scalar: Scalar | None, resolver: Resolver) -> int | None:
    if scalar is None:
        return None
    count = resolver.setting(expression(scalar, "pickers"), "number")
    if count.denominator != 1 or not 1 <= count <= _MOST_PICKERS:
        remedy = "For as many as are needed, leave it out. To name them, add a `pickers` table."
        raise error(scalar.place, f"`pickers` must be a whole number from 1 to {_MOST_PICKERS:,}", remedy)
    return int(count)
