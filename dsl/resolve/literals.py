"""The values of literals."""

import re
from fractions import Fraction

from pickrule.dsl.data.clock import Clock
from pickrule.dsl.data.numbers import has_leading_zero
from pickrule.dsl.data.types import CONDITION, DATE, NUMBER, TEXT
from pickrule.dsl.diagnostics import error
from pickrule.dsl.exact import SECONDS_IN, tidy
from pickrule.dsl.model import expressions as e
from pickrule.dsl.spec.syntax import Literal

_LONGEST_NUMBER = 100


def literal(syntax: Literal, clock: Clock) -> e.Const:
    text, place = syntax.text, syntax.place
    match syntax.kind:
        case "TEXT":
            return e.Const(TEXT, re.sub(r"\\([\\\"'])", r"\1", text[1:-1]), place)
        case "TRUTH":
            return e.Const(CONDITION, text.lower() == "true", place, text)
        case "TIME":
            dated = "-" in text
            seconds = clock.date(text) if dated else clock.time_of_day(text)
            if seconds is None:
                raise error(place, f"there is no time {text}", "Write times as 14:30 or 2026-03-02 14:30.")
            return e.Const(DATE if dated else clock.type, seconds, place, text)
    if has_leading_zero(text):
        raise error(
            place, f"{text} starts with a zero", f'For a code write "{text}"; for a number drop the zero.'
        )
    if len(text) > _LONGEST_NUMBER:
        raise error(place, "this number has too many digits", "Round it.")
    unit = re.search(r"(s|min|h)$", text)
    value = Fraction(text[: unit.start()]) * SECONDS_IN[unit[0]] if unit else Fraction(text)
    return e.Const(NUMBER, tidy(value), place, text)
