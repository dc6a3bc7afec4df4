"""Typed values as the text that a clean CSV file would have."""

import math
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import Any

from pickrule.dsl.data.numbers import Figure
from pickrule.dsl.data.times import write_time
from pickrule.dsl.exact import DECIMALS, written


def cell_text(value: Any) -> str:
    if isinstance(value, str):
        return value if isinstance(value, Figure) else value.strip()
    text = str(value)
    if value is None or text in ("nan", "NaT", "<NA>"):
        return ""
    if isinstance(value, float) and math.isfinite(value):
        is_plain = "e" not in text and len(text) - text.index(".") <= DECIMALS + 1 and text != "-0.0"
        return Figure(text.removesuffix(".0") if is_plain else written(Fraction(text)))
    if isinstance(value, timedelta):
        return write_time(Fraction(value // timedelta(microseconds=1), 10**6), dated=False)
    if isinstance(value, datetime):
        return value.isoformat(sep=" ")
    if isinstance(value, date | time):
        return value.isoformat()
    if text in ("True", "False"):
        return text.lower()
    return Figure(text) if "." in text and hasattr(value, "__float__") else text
