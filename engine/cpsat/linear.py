"""Linear expressions with known bounds. A plain `int` stands for one with no variable."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import gcd


@dataclass(frozen=True)
class Linear:
    terms: tuple[tuple[int, int], ...]  # (variable index, coefficient), sorted
    offset: int
    low: int
    high: int


Value = int | Linear


def bounds(value: Value) -> tuple[int, int]:
    return (value, value) if isinstance(value, int) else (value.low, value.high)


def weighted(parts: Iterable[tuple[int, Value]]) -> Value:
    """The sum of the values, each times its factor."""
    terms: dict[int, int] = {}
    offset = low = high = 0
    for factor, value in parts:
        least, most = bounds(value) if factor >= 0 else bounds(value)[::-1]
        low, high = low + factor * least, high + factor * most
        offset += factor * (value if isinstance(value, int) else value.offset)
        for index, coefficient in () if isinstance(value, int) else value.terms:
            terms[index] = terms.get(index, 0) + factor * coefficient
    kept = tuple(sorted(term for term in terms.items() if term[1]))
    return Linear(kept, offset, low, high) if kept else offset


def plus(*values: Value) -> Value:
    return weighted((1, value) for value in values)


def minus(a: Value, b: Value) -> Value:
    return a - b if isinstance(a, int) and isinstance(b, int) else weighted([(1, a), (-1, b)])


def factored(value: Value) -> tuple[int, Value]:
    """The greatest number that divides a value with variables, and the value over that."""
    if isinstance(value, int):
        return 1, value
    common = gcd(value.offset, *(factor for _, factor in value.terms))
    terms = tuple((index, factor // common) for index, factor in value.terms)
    return common, Linear(terms, value.offset // common, -(-value.low // common), value.high // common)


def within(value: Value, low: int, high: int) -> Value:
    """The value, with bounds that are known from elsewhere."""
    return (
        value
        if isinstance(value, int)
        else Linear(value.terms, value.offset, max(low, value.low), min(high, value.high))
    )
