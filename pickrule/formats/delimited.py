"""CSV and its kin."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import islice
from typing import Any

from pickrule.dsl.data.sheet import Sheet
from pickrule.dsl.diagnostics import Place, error

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_SAMPLE_ROWS = 60
_AS_TEXT = re.compile(r'="([^"]*)"')  # how exports keep Excel from dropping zeros


def read_delimited(text: str, file: str, may_unquote: bool = True) -> Sheet:
    declared = re.match(r'(?i)"?sep=(.)"?\n', text)
    text = text[declared.end() - 1 :] if declared else text
    separator = declared[1] if declared else max(_SEPARATORS, key=lambda own: _regularity(text, own))
    rows, starts = _rows(text, separator, file)
    if may_unquote and _is_quoted_whole(rows):
        return read_delimited("\n".join(row[0] if row else "" for row in rows), file, may_unquote=False)
    if '="' in text:
        rows = [[found[1] if (found := _AS_TEXT.fullmatch(cell)) else cell for cell in row] for row in rows]
    lines = cache(lambda: text.split("\n"))

    def locate(row: int, column: int) -> Place:
        line, at = lines()[starts[row] - 1], 0
        for cell in rows[row][:column]:
            at = line.find(separator, max(line.find(cell, at), at) + len(cell)) + 1 or len(line)
        cell = rows[row][column] if column < len(rows[row]) else ""
        return Place(file, starts[row], max(line.find(cell, at), at) + 1, max(len(cell), 1), line)

    return Sheet(rows, locate, form=f"text with {_SEPARATORS.get(separator, repr(separator))}")


def _rows(text: str, separator: str, file: str) -> tuple[list[Sequence[str]], list[int]]:
    """With the line that each starts on. Equal cells share one string, which halves the memory."""
    reader, shared = _reader(text, separator), dict[str, str]().setdefault
    rows, starts = list[Sequence[str]](), [1]
    try:
        for row in reader:
            cells = tuple(map(str.strip, row))
            rows.append(tuple(map(shared, cells, cells)))
            starts.append(reader.line_num + 1)
    except csv.Error as fault:
        if (unpadded := re.sub(f'(?m)" +(?={re.escape(separator)}|$)', '"', text)) != text:
            return _rows(unpadded, separator, file)
        place = Place(file, starts[-1], text=text.split("\n")[starts[-1] - 1])
        what = "the quotes in this row do not match"
        what += f", or a cell has over {csv.field_size_limit():,} letters" * ("limit" in str(fault))
        remedy = 'A cell that starts with " must end with one, and each " inside it is doubled.'
        raise error(place, what, remedy) from None
    return rows, starts


def _is_quoted_whole(rows: Sequence[Sequence[str]]) -> bool:
    """As when a spreadsheet saves a file that it opened with the wrong separator."""
    cells = [row for row in rows[:_SAMPLE_ROWS] if any(row)]
    marks = (own for own in _SEPARATORS if all(own in row[0] for row in cells))
    return len(cells) > 1 and any(marks) and not any(any(row[1:]) for row in rows)


def _reader(text: str, separator: str) -> Any:
    # Strict, because one stray quote would otherwise swallow the rows after it.
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)


def _regularity(text: str, separator: str) -> tuple[int, int]:
    """How many of the first rows this separator cuts into the same number of cells, and that number."""
    widths: Counter[int] = Counter()
    try:
        for row in islice(_reader(text[:200_000], separator), _SAMPLE_ROWS):
            widths[len(row)] += 1
    except csv.Error:
        pass
    return max(((count, width) for width, count in widths.items() if width > 1), default=(0, 0))
