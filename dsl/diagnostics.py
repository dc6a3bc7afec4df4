"""Messages for the person who wrote the input: where, what, and the remedy."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Literal, TypeVar

_WIDEST_EXCERPT = 160
T = TypeVar("T")
Severity = Literal["error", "warning", "notice"]


@dataclass(frozen=True)
class Place:
    """A stretch of one line of a file. Lines and columns count from 1."""

    file: str
    line: int = 1
    column: int = 1
    width: int = 1
    text: str = ""

    def __str__(self) -> str:
        return f"{self.file}:{self.line}"


@dataclass(frozen=True)
class Diagnostic:
    """One error, warning or notice. `str()` gives it as the command prints it."""

    severity: Severity
    message: str
    place: Place | None = None
    remedy: str = ""

    def __str__(self) -> str:
        place = self.place
        where = f"{place.file}:{place.line}:{place.column}" if place else "pickrule"
        lines = [f"{where}: {self.severity}: {printable(self.message)}"]
        if place and place.text.strip():
            first = max(0, place.column - _WIDEST_EXCERPT // 2) if len(place.text) > _WIDEST_EXCERPT else 0
            shown = place.text[first : first + _WIDEST_EXCERPT]
            indent = place.column - 1 - first
            lines += [printable(shown), " " * indent + "^" * max(1, min(place.width, len(shown) - indent))]
        lines += [f"  {printable(line)}" for line in self.remedy.splitlines()]
        return "\n".join(lines)


class InputError(Exception):
    """A spec, table, plan or option is at fault. `diagnostics` says where and what to do."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


def error(place: Place | None, message: str, remedy: str = "") -> InputError:
    return InputError(Diagnostic("error", message, place, remedy))


class Problems:
    """Gathers errors, so that one pass finds them all.

    An `InputError` with no diagnostic follows from one that is reported elsewhere.
    """

    def __init__(self) -> None:
        self.found: list[Diagnostic] = []
        self.failures = 0

    def add(self, fault: InputError) -> None:
        self.found += fault.diagnostics
        self.failures += 1

    @contextmanager
    def caught(self) -> Iterator[None]:
        try:
            yield
        except InputError as fault:
            self.add(fault)

    def refuse_any(self) -> None:
        if self.failures:
            raise InputError(*dict.fromkeys(self.found))


def together(steps: Iterable[Callable[[], T]]) -> list[T]:
    """Their results; or else the errors of all that fail."""
    problems, results = Problems(), []
    for step in steps:
        try:
            results.append(step())
        except InputError as fault:
            problems.add(fault)
    problems.refuse_any()
    return results


def printable(text: str) -> str:
    """The text with control characters blanked, so that data cannot drive a terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def closest(word: str, choices: Iterable[str]) -> str | None:
    by_lower = {choice.lower(): choice for choice in choices}
    bare = _unpadded(word.lower())
    found = [choice for choice in by_lower if _unpadded(choice) == bare]
    found = found or get_close_matches(word.lower(), by_lower, n=1, cutoff=0.7)
    return by_lower[found[0]] if found else None


def _unpadded(code: str) -> str:
    """`a-2` is nearer to `a-02` than to `a-25`."""
    return re.sub(r"(?<![0-9])0+(?=[0-9])", "", code)


def suggest(word: str, choices: Iterable[str]) -> str:
    """A "did you mean", or else the first few choices."""
    names = sorted(set(choices))
    if near := closest(word, names):
        return f'Did you mean "{near}"?'
    return f"Choose from: {listed(names)}." if names else ""


def listed(names: Iterable[str], most: int = 16) -> str:
    every = list(names)
    return ", ".join(every[:most]) + (f" and {len(every) - most} more" if len(every) > most else "")
