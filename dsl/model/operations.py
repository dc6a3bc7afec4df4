"""What each operator and function computes, on exact values."""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from pickrule.dsl.data.numbers import parse_number
from pickrule.dsl.data.times import DAY, write_time
from pickrule.dsl.exact import Number, rounded, written


class Undefined(Exception):
    """An operation has no value for these arguments. Holds a message and a remedy."""


def _dividing(divide: Callable[[Number, Number], Number]) -> Callable[[Number, Number], Number]:
    return lambda top, bottom: divide(top, bottom) if bottom else 0


def _nonzero(divisor: Number) -> Number:
    if not divisor:
        raise Undefined("this divisor is 0", "Correct the data, or write `a / b if b != 0 else 0`.")
    return divisor


def _number(text: str) -> Number:
    value = parse_number(text)
    if value is None:
        raise Undefined(f'"{text}" is not a number', "Correct the data, or guard this with `is not missing`.")
    return value


def _counted(position: Number) -> int:
    if position < 1 or position.denominator != 1:
        raise Undefined(f"{written(position)} is not a position", "Positions are whole and count from 1.")
    return int(position)


def _part(text: str, separator: str, position: Number) -> str:
    parts = text.split(separator) if separator else [text]
    if _counted(position) > len(parts):
        message = f'"{text}" has no part {position} when cut at "{separator}"'
        raise Undefined(message, "Correct the data, or guard this with `is not missing`.")
    return parts[int(position) - 1].strip()


def _date_text(seconds: Number) -> str:
    try:
        return write_time(seconds, dated=True)
    except OverflowError:
        raise Undefined("this date is outside the calendar", "Check what is added to it.") from None


OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    # A divisor from the data is wrapped in "nonzero"; one that the plan decides gives 0.
    "/": _dividing(lambda top, bottom: rounded(Fraction(top) / bottom)),
    "//": _dividing(operator.floordiv),
    "%": _dividing(operator.mod),
    "nonzero": _nonzero,
    "==": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
    "not": operator.not_,
    "read": lambda value: True,
    "min": min,
    "max": max,
    "abs": abs,
    "floor": math.floor,
    "ceil": math.ceil,
    "round": lambda value: rounded(value, 0),
    "fold_case": str.casefold,
    "number": _number,
    "number_text": written,
    "truth_text": lambda value: "true" if value else "false",
    "clock_text": lambda seconds: write_time(seconds, dated=False),
    "date_text": _date_text,
    "part": _part,
    "slice": lambda text, first, last: text[_counted(first) - 1 : _counted(last)].strip(),
    "starts_with": str.startswith,
    "date": lambda seconds: seconds // DAY * DAY,
}

CAN_FAIL = frozenset(["nonzero", "number", "date_text", "part", "slice"])
