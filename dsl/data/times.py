"""Times and dates as they are written, and as numbers of seconds."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta
from fractions import Fraction

from pickrule.dsl.exact import Number, rounded, written

DAY = 86400
ORDERS = ("ymd", "dmy", "mdy")
_START = datetime(1970, 1, 1)
_EPOCH = _START.date()
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_FULL_MONTHS = (  # in English, German, French and Spanish
    *("january januar janvier enero", "february februar février febrero", "march märz mär mrz mars marzo"),
    *("april avril abril", "mai mayo", "june juni juin junio", "july juli juillet julio"),
    *("august août agosto", "september sept septembre septiembre", "october oktober okt octobre octubre"),
    *("november novembre noviembre", "december dezember dez décembre diciembre"),
)
_MONTH_OF = {
    word: own for own, words in zip(_MONTHS, _FULL_MONTHS, strict=True) for word in (own, *words.split())
}
_WEEKDAY, _YEAR_ON = r"(?:[^\W\d]{2,10}\.?,? )??", r"(?P<y>\d{4}|\d\d)(?:,?(?: at)?(?P<rest> .+))?"
_SPELT_OUT = [
    re.compile(rf"{_WEEKDAY}{day_and_month},?[ /-](?:de )?{_YEAR_ON}", re.IGNORECASE)
    for day_and_month in (
        r"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?[ /-](?:de )?(?P<m>[^\W\d]{3,10})\.?",
        r"(?P<m>[^\W\d]{3,10})\.?[ /-](?P<d>\d\d?)(?:st|nd|rd|th)?",
    )
]
_EAST_ASIAN = re.compile("([0-9]{4})[\u5e74\ub144] ?([0-9]{1,2})[\u6708\uc6d4] ?([0-9]{1,2})[\u65e5\uc77c]")
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ][0-2]\d:\d\d(?::\d\d)?)?", re.ASCII)
_EXCEL_DAYS = 25569  # its number for the day on which ours start
_CLOCK = re.compile(
    r"(\d\d?):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))?[ \u00a0\u202f]?(?:([ap])\.?m\.?)?",
    re.IGNORECASE | re.ASCII,
)
_DATE = re.compile(
    r"(\d{4}|\d\d?)([-/. ])(\d\d?|[a-z]{3})\2(\d{4}|\d\d?)"
    r"(?:(?:T|,? +)(.+?))? ?(Z|UTC|GMT|(?<=[\d ])[-+]\d\d:?\d\d)?",
    re.IGNORECASE | re.ASCII,
)


def parse_clock(text: str) -> Number | None:
    """Seconds since midnight. Hours from 24 to 47 are on the next day."""
    found = _CLOCK.fullmatch(text)
    if not found or int(found[1]) > (12 if found[4] else 47):
        return None
    hours = int(found[1]) % 12 + 12 * (found[4].lower() == "p") if found[4] else int(found[1])
    seconds = found[3] or "0"
    return (
        hours * 3600
        + int(found[2]) * 60
        + (int(seconds) if len(seconds) < 3 else rounded(Fraction(seconds.replace(",", "."))))
    )


def utc_offset(text: str) -> int | None:
    found = _DATE.fullmatch(text)
    if not found or not found[5] or not found[6]:
        return None
    zone = found[6].replace(":", "")
    return 0 if zone.isalpha() else int(f"{zone[0]}1") * (int(zone[1:3]) * 3600 + int(zone[3:]) * 60)


def parse_date(text: str, order: str = "ymd", zone: int = 0, short_year: bool = False) -> Number | None:
    """Seconds since 1970. A time with a UTC offset is moved to the clock whose offset is `zone`.

    Codes such as `01-02-03` look like dates, so a two-digit year counts only beside a slash,
    a month's name or a time, or when `short_year` says so.
    """
    if _ISO.fullmatch(text):
        with suppress(ValueError):
            since = datetime.fromisoformat(text) - _START
            return since.days * DAY + since.seconds
    found = _DATE.fullmatch(text) or _DATE.fullmatch(_respelt(text))
    if not found or (found[6] and not found[5]):
        return None
    named = found[3].lower() in _MONTHS
    order = "ymd" if len(found[1]) == 4 else "dmy" if named else order
    parts = dict(zip(order, (found[1], found[3], found[4]), strict=True))
    short = len(parts["y"]) == 2 and (
        short_year or (order != "ymd" and (named or found[2] == "/" or found[5]))
    )
    clock = parse_clock(found[5]) if found[5] else 0
    if clock is None or not (short or len(parts["y"]) == 4) or (found[2] == " " and not named):
        return None
    try:
        month = _MONTHS.index(parts["m"].lower()) + 1 if named else int(parts["m"])
        day = date(int(parts["y"]) + (2000 if short else 0), month, int(parts["d"]))
    except ValueError:
        return None
    offset = utc_offset(text) if found[6] else None
    return (day - _EPOCH).days * DAY + clock + (0 if offset is None else zone - offset)


def _respelt(text: str) -> str:
    """`Sunday, March 1st, 2026` as `1 mar 2026`."""
    for pattern in _SPELT_OUT:
        if (found := pattern.fullmatch(text)) and (month := _MONTH_OF.get(found["m"].lower())):
            return f"{found['d']} {month} {found['y']}{found['rest'] or ''}"
    return _EAST_ASIAN.sub(r"\1-\2-\3", text)


def from_excel(days: Number) -> Number:
    """To the second: Excel's number for a date, or for a time of day if it is below 1."""
    return rounded((days - _EXCEL_DAYS * (days >= 1)) * DAY, 0)


def is_excel_date(number: Number) -> bool:
    """Of this century."""
    return 36_526 <= number < 73_051


def parse_formatted(text: str, date_format: str, zone: int = 0) -> Number | None:
    """A date in the user's `date_format`: `DD/MM/YYYY` and the like, or `%d/%m/%Y`."""
    if "%" not in date_format:
        order = "".join(dict.fromkeys(re.findall("[dmy]", date_format.lower())))
        found = parse_date(text, order, zone, short_year=True) if order in ORDERS else None
        if found is not None:
            return found
        codes = {"YYYY": "%Y", "YY": "%y", "MMMM": "%B", "MMM": "%b", "MM": "%m", "DD": "%d"}
        date_format = re.sub("|".join(codes), lambda code: codes[code[0]], date_format.upper())
    try:
        moment = datetime.strptime(text, date_format)
    except (ValueError, re.error):
        order = "".join(dict.fromkeys(re.findall("%([dmy])", date_format.lower())))
        return parse_date(text, order if order in ORDERS else "ymd", zone)
    offset = moment.utcoffset()
    shift = 0 if offset is None else zone - int(offset.total_seconds())
    since = moment.replace(tzinfo=None) - _START
    return rounded(Fraction(since // timedelta(microseconds=1), 10**6)) + shift


def write_time(seconds: Number, dated: bool) -> str:
    days, rest = divmod(seconds, DAY) if dated else (0, seconds)
    clock = f"{rest // 3600:02d}:{rest // 60 % 60:02d}:{'0' * (rest % 60 < 10)}{written(rest % 60)}"
    if not dated:
        return clock
    day = (_EPOCH + timedelta(days=int(days))).isoformat()
    return f"{day} {clock}" if rest else day
