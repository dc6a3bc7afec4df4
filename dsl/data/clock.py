"""The clock on which a spec's times are read: its UTC offset, and the day that a time of day falls on."""

from dataclasses import dataclass

from pickrule.dsl.data.times import DAY, parse_clock, parse_date, write_time
from pickrule.dsl.data.types import DATE, TIME_OF_DAY, Type
from pickrule.dsl.exact import Number, tidy


@dataclass(frozen=True)
class Clock:
    zone: int | None = None  # seconds ahead of UTC, if any time has an offset
    midnight: int | None = None  # of the day that a schedule with dates starts on
    night_ends: Number = -1  # times of day up to here are on the next day

    @property
    def type(self) -> Type:
        """What a time of day becomes."""
        return TIME_OF_DAY if self.midnight is None else DATE

    def time_of_day(self, text: str) -> Number | None:
        seconds = parse_clock(text)
        return None if seconds is None else self.placed(seconds)

    def placed(self, seconds: Number) -> Number:
        return tidy((self.midnight or 0) + seconds + DAY * (seconds <= self.night_ends))

    def date(self, text: str) -> Number | None:
        return parse_date(text, zone=self.zone or 0)

    def iso(self, seconds: Number) -> str:
        days, rest = divmod(seconds, DAY)
        return f"{write_time(days * DAY, dated=True)}T{write_time(rest, dated=False)}{self.offset}"

    @property
    def offset(self) -> str:
        if self.zone is None:
            return ""
        return f"{'-' if self.zone < 0 else '+'}{abs(self.zone) // 3600:02d}:{abs(self.zone) // 60 % 60:02d}"
