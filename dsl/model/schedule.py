"""Who can work when, and how times are written in a plan."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from pickrule.dsl.data.clock import Clock
from pickrule.dsl.data.numbers import parse_number
from pickrule.dsl.data.times import write_time
from pickrule.dsl.data.types import NUMBER, Field, Table, Type
from pickrule.dsl.diagnostics import Diagnostic, Place
from pickrule.dsl.exact import Number, tidy
from pickrule.dsl.model import expressions as e


@dataclass(frozen=True, eq=False)
class Schedule:
    """Without `pickers` there are as many as a plan needs, and the shifts have one entry for them all.

    Engines count starts in steps from `origin`, a multiple of the step that no batch starts before.
    """

    place: Place
    type: Type  # number, time of day or date
    clock: Clock
    step: Number
    origin: Number
    pickers: Table | None
    starts: list[Number]
    ends: list[Number | None]

    def steps_to(self, time: Number) -> int:
        """To the first start that is not before it."""
        return math.ceil(Fraction(time - self.origin) / self.step)

    def time_at(self, steps: int) -> Number:
        return tidy(self.origin + steps * self.step)

    def is_on_a_step(self, time: Number) -> bool:
        return self.time_at(self.steps_to(time)) == time

    def start_of(self, batch: e.Expr) -> e.Expr:
        return e.StartOf(self.type, batch, self.origin)

    def finish_of(self, batch: e.Expr) -> e.Expr:
        return e.Call(self.type, "+", (self.start_of(batch), e.Busy(NUMBER, batch)))

    def reaching(self, starts: list[Number]) -> "Schedule":
        """With an origin that is early enough for these too."""
        return replace(self, origin=min([self.origin, *starts]))

    @cached_property
    def shifts(self) -> dict[str, Field]:
        """What rules read as `picker.start` and `picker.end`."""

        def endless(row: int) -> Diagnostic:
            message = (
                f'picker "{self.pickers.keys[row] if self.pickers else ""}" has no `end`, and a rule reads it'
            )
            return Diagnostic("error", message, self.place, "Give the schedule or the picker an `end`.")

        return {
            "start": Field("start", self.type, self.starts),
            "end": Field("end", self.type, self.ends, endless),
        }

    def written(self, time: Number) -> Number | str:
        if self.type.kind == "number":
            return tidy(time)
        return self.clock.iso(time) if self.type.dated else write_time(time, dated=False)

    def read(self, text: str) -> Number | None:
        """None if it is no time of this schedule's kind."""
        if self.type.kind == "number":
            return parse_number(text)
        if self.type.dated and (date := self.clock.date(text)) is not None:
            return date
        return self.clock.time_of_day(text)

    @property
    def example(self) -> str:
        return "3600" if self.type.kind == "number" else "2026-03-02 14:30" if self.type.dated else "14:30"
