"""Numbers as they are written in cells."""

import re
from collections.abc import Iterable
from fractions import Fraction

from pickrule.dsl.exact import DECIMALS, SECONDS_IN, Number, rounded, tidy

_LEADING_ZERO = re.compile(r"[-+]?0\d")
_GROUPED_OR_NOT = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_UNIT = re.compile(
    r"(?i)kg|g|lbs?|oz|t|[mcd]?m[23\u00b2\u00b3]?|in|ft|m?l|pcs?|ea|stk?|[$\u20ac\u00a3\u00a5%]|eur|usd|gbp"
)
_LONGEST = 100


class Figure(str):
    """A cell that its file says is a number. Its mark is a point, whatever that of the file's text."""

    __slots__ = ()


def _pattern(mark: str, separator: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{separator} '\u00a0\u202f\u2019]\d{{3}})+"
    return re.compile(
        rf"([-+\u2212]?)(?=[{mark}]?\d)({whole})?(?:[{mark}](\d*))?([eE][-+]?\d\d?)?(?: (s|min|h))?", re.ASCII
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def parse_number(text: str, mark: str = ".") -> Number | None:
    """The number to six decimals, or None. A duration such as `5 min` is its seconds."""
    if len(text) > _LONGEST:
        return None
    if text.isascii() and text.isdigit():
        return int(text)
    mark = "." if isinstance(text, Figure) else mark
    whole, _, decimals = text.partition(mark)
    if text.isascii() and whole.isdigit() and decimals.isdigit() and len(decimals) <= DECIMALS:
        return tidy(Fraction(int(whole + decimals), 10 ** len(decimals)))
    found = _PATTERNS[mark].fullmatch(text)
    if not found:
        return None
    sign, whole, decimals, exponent, unit = found.groups("")
    digits = re.sub(r"\D", "", whole)
    value = Fraction(f"{digits or 0}.{decimals or 0}{exponent}") * SECONDS_IN.get(unit, 1)
    return rounded(value if sign in ("", "+") else -value)


def has_leading_zero(text: str) -> bool:
    return _LEADING_ZERO.match(text) is not None


def marks_that_fit(cells: Iterable[str]) -> list[str]:
    """The decimal marks under which every cell is a number."""
    marks = [".", ","]
    for cell in cells:
        if not (isinstance(cell, Figure) or (cell.isascii() and cell.isdigit())) and not (
            marks := [mark for mark in marks if _PATTERNS[mark].fullmatch(cell)]
        ):
            break
    return marks


def reads_two_ways(text: str) -> bool:
    """`1,250` is a thousand and more, or one and a quarter."""
    return not isinstance(text, Figure) and _GROUPED_OR_NOT.fullmatch(text) is not None


def unit_of(cells: Iterable[str]) -> str:
    """The one unit or currency that stands beside the number in all cells that have any."""
    found = {cell.strip("-+0123456789.,' \u00a0\u202f") for cell in cells} - {""}
    return found.pop() if len(found) == 1 and _UNIT.fullmatch(next(iter(found))) else ""
