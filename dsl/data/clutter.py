"""Tells the rows of a report that are not data: rulings, units, totals and footnotes."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

from pickrule.dsl.data import numbers
from pickrule.dsl.diagnostics import Diagnostic, Place

_WORDS = (
    r"(?:grand |sub-?)?totals?|sum|summe|zwischensumme|gesamt(?:summe|ergebnis)?|totaal|totale|suma|somme"
)
_TOTAL = re.compile(rf"(?i)\b({_WORDS})\b")
_LABELS = {
    spelt(word) + colon
    for word in ("total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt", "totaal", "totale")
    for spelt in (str.lower, str.upper, str.title, str.capitalize)
    for colon in ("", ":")
}
_PAGE = re.compile(r"(?i)\b(page|seite|p[aá]gina):? \d+")
_RULING = re.compile(r"(?:[-=_+:|~ ]*[-=_]{3}[-=_+:|~ ]*|```\w*)")
_MOST_FOOTNOTES = 20

Row = Sequence[str]


class Clutter:
    """Of the rows under a header. `key` and `named` are positions in a row."""

    def __init__(
        self, rows: Sequence[Row], key: int, named: Sequence[int], locate: Callable[[int, int], Place]
    ):
        self._rows, self._key, self._named, self._locate = rows, key, named, locate
        self.notes: list[Diagnostic] = []

    def data_under(self, top: int) -> list[int]:
        rows, header = self._rows, self._rows[top]
        kept = [n for n in range(top + 1, len(rows)) if any(rows[n]) and rows[n] != header]
        kept = [n for n in kept if not (rows[n][0][:1] in "-=_+:|~`" and self._is_ruling(n))]
        if pages := {n for n in kept if "" in rows[n] or len(rows[n]) == 1 if self._is_page_number(n)}:
            self._leave_out("this page number", list(pages))
            kept = [n for n in kept if n not in pages]
        if len(kept) > 1 and self._is_units(kept[0], kept[1]):
            self._leave_out("this row of units", [kept.pop(0)])
        self._leave_out("this note under the table", self._take_footnotes(kept))
        subtotals = self._subtotals(kept)
        kept = [n for n in kept if n not in subtotals] if subtotals else kept
        if len(kept) > 1 and self._adds_up(kept[-1], kept[:-1]):
            subtotals[kept.pop()] = None
        self._leave_out("this row of totals", list(subtotals))
        if labelled := [n for n in kept[1:] if not _LABELS.isdisjoint(rows[n]) and self._is_labelled(n)]:
            message = "this row looks like totals, but its numbers are not the sums, so it is kept as data"
            message += f" (and {len(labelled) - 1:,} more)" * (len(labelled) > 1)
            remedy = "Remove it, or leave it out with the table's `where`."
            self.notes.append(Diagnostic("warning", message, self._locate(labelled[0], self._key), remedy))
        return kept

    def _leave_out(self, what: str, rows: Sequence[int]) -> None:
        if rows:
            more = f" (and {len(rows) - 1:,} more)" * (len(rows) > 1)
            self.notes.append(Diagnostic("notice", f"{what} is left out{more}", self._locate(min(rows), 0)))

    def _cell(self, row: int, at: int) -> str:
        return self._rows[row][at] if at < len(self._rows[row]) else ""

    def _filled(self, row: int) -> dict[int, str]:
        return {at: cell for at in self._named if (cell := self._cell(row, at))}

    def _is_page_number(self, row: int) -> bool:
        cells = self._rows[row]
        return cells.count("") == len(cells) - 1 and _PAGE.search("".join(cells)) is not None

    def _is_labelled(self, row: int) -> bool:
        key = self._cell(row, self._key)
        return not key or key in _LABELS

    def _is_ruling(self, row: int) -> bool:
        return all(_RULING.fullmatch(cell) for cell in self._rows[row] if cell)

    def _is_units(self, row: int, following: int) -> bool:
        cells = self._filled(row)
        over_numbers = any(numbers.marks_that_fit([self._cell(following, at) or "-"]) for at in cells)
        return (
            self._key not in cells
            and over_numbers
            and not any(numbers.marks_that_fit([own]) for own in cells.values())
        )

    def _take_footnotes(self, kept: list[int]) -> list[int]:
        """A lone phrase in the first column, where the cells above have no spaces, or a gap comes first."""
        count = 0
        while count < min(_MOST_FOOTNOTES, len(kept) - 1) and self._is_phrase(kept[-1 - count]):
            count += 1
        body, notes = kept[: len(kept) - count], kept[len(kept) - count :]
        if not notes or any(sum(map(bool, self._rows[n])) < 2 for n in body if self._cell(n, 0)):
            return []
        if notes[0] == body[-1] + 1 and any(" " in self._cell(n, 0) for n in body[:-1] or body):
            return []
        del kept[len(body) :]
        return notes

    def _is_phrase(self, row: int) -> bool:
        cells = self._rows[row]
        return " " in cells[0] and not any(cells[1:])

    def _subtotals(self, kept: Sequence[int]) -> dict[int, None]:
        """Labelled rows that add up those since the last one."""
        labels = {self._key, self._named[0]}
        cells = {self._rows[n][at] for at in labels for n in kept if at < len(self._rows[n])}
        words = {cell for cell in cells if not cell.isdigit() and _TOTAL.search(cell)}
        found, since = dict[int, None](), 0
        for position, n in enumerate(kept[:-1] if words else ()):
            if any(self._cell(n, at) in words for at in labels) and self._adds_up(n, kept[since:position]):
                found[n], since = None, position + 1
        if found and self._adds_up(kept[-1], kept[since:-1]):
            found[kept[-1]] = None
        return found

    def _adds_up(self, row: int, above: Sequence[int]) -> bool:
        cells = self._filled(row)
        figures = [at for at, cell in cells.items() if at != self._key and numbers.marks_that_fit([cell])]
        if len(cells) > len(figures) and not any(map(_TOTAL.search, cells.values())):
            return False
        if self._key in cells and not _TOTAL.search(cells[self._key]):
            return False
        return bool(figures and above) and all(
            _is_sum([self._cell(n, at) for n in (*above, row)]) for at in figures
        )


def _is_sum(column: list[str]) -> bool:
    counts = Counter(column[:-1])
    for mark in numbers.marks_that_fit(filter(None, [*counts, column[-1]])):
        total = sum((numbers.parse_number(cell, mark) or 0) * count for cell, count in counts.items())
        if (
            -1 <= (total - (numbers.parse_number(column[-1], mark) or 0)) * 200 <= 1
        ):  # it may be shown to two decimals
            return True
    return False
