"""Exact numbers: how they are rounded and written."""

import math
from collections.abc import Iterable
from fractions import Fraction

Number = int | Fraction

DECIMALS = 6
SECONDS_IN = {"s": 1, "min": 60, "h": 3600}


def tidy(value: Number) -> Number:
    """Whole values become `int`, which Python handles many times faster than `Fraction`."""
    return value.numerator if value.denominator == 1 else value


def total(values: Iterable[Number]) -> Number:
    """`sum`, without a new `Fraction` for each term."""
    whole, tops = 0, dict[int, int]()
    for value in values:
        if isinstance(value, int):
            whole += value
        else:
            top, bottom = value.as_integer_ratio()
            tops[bottom] = tops.get(bottom, 0) + top
    if not tops:
        return whole
    common = math.lcm(*tops)
    return tidy(Fraction(whole * common + sum(top * (common // own) for own, top in tops.items()), common))


def divide_rounding(top: int, bottom: int) -> int:
    """The nearest integer to the quotient, halves away from zero."""
    size = (2 * abs(top) + abs(bottom)) // (2 * abs(bottom))
    return size if (top < 0) == (bottom < 0) else -size


def rounded(value: Number, places: int = DECIMALS) -> Number:
    if places >= 0 and 10**places % value.denominator == 0:
        return tidy(value)
    step = Fraction(10) ** places
    scaled = value * step
    return tidy(divide_rounding(scaled.numerator, scaled.denominator) / step)


def written(value: Number) -> str:
    """Decimal text, to six places at most."""
    if value.denominator == 1:
        return str(value.numerator)
    millionths = divide_rounding(value.numerator * 10**DECIMALS, value.denominator)
    whole, part = divmod(abs(millionths), 10**DECIMALS)
    return f"{'-' if millionths < 0 else ''}{whole}.{part:06d}".rstrip("0").rstrip(".")


def plain(value: Number) -> int | float:
    """The number as JSON and most Python programs want it."""
    return value.numerator if value.denominator == 1 else float(value)
