"""Undoes what word processors, web pages and tab keys do to YAML."""

import re
from collections.abc import Iterator

_DOUBLE, _SINGLE = "\u201c\u201d\u201e", "\u2018\u2019\u201a"
QUOTES = ('"', "'", *_DOUBLE, *_SINGLE)
_WRAPPED = re.compile(f"[{_DOUBLE}]([^{_DOUBLE}]*)[{_DOUBLE}]|[{_SINGLE}]([^{_SINGLE}]*)[{_SINGLE}]")


def with_plain_spaces(text: str) -> str:
    """Where no-break spaces indent a line, or follow a colon or a dash."""
    spaces = r"(?m)(?:^ *-?|(?<=:))[\u00a0\u3000][ \u00a0\u3000]*"
    return text if text.isascii() else re.sub(spaces, lambda found: re.sub(r"\s", " ", found[0]), text)


def unwrapped(text: str) -> str:
    """Without the curly quotes that stand around all of it."""
    found = _WRAPPED.fullmatch(text)
    return found[1] or found[2] or "" if found else text


def straightened(text: str) -> Iterator[str]:
    """What it may have been typed as. A single curly quote may be an apostrophe, so that comes last."""
    for marks, straight in (_DOUBLE, '"'), (_SINGLE, "'"):
        if (tidier := re.sub(f"[{marks}]", straight, text)) != text:
            yield (text := tidier)


def retyped(text: str) -> Iterator[str]:
    """What a file that is not YAML may have been meant as.

    Tabs count only if no line is indented with spaces, as it would then matter how wide they are.
    """
    tidier = re.sub(r"(?m)^```\w*$", "", text)
    if not re.search(r"(?m)^ +[^\s#]", text):
        tidier = re.sub(r"(?m)^\t+", lambda found: "  " * len(found[0]), tidier)
    tidier = re.sub(r"(?m)(?<=\S)[ \t]*\t|^[ \t]+(?=#|$)", lambda found: " " * len(found[0]), tidier)
    yield from [tidier] * (tidier != text)
    yield from straightened(tidier)
