"""Tables in HTML or in Excel's XML, which many systems save under the name .xls."""

from html.parser import HTMLParser

from pickrule.dsl.data.sheet import Sheet
from pickrule.dsl.diagnostics import Place

_CELLS, _WIDEST = ("td", "th", "cell"), 16_384


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[list[list[str]]] = []
        self._in_cell, self._skipped = False, 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, given = tag.removeprefix("ss:"), dict(attrs)

        def number(name: str, otherwise: int) -> int:
            text = given.get(name) or ""
            return min(int(text[:6]), _WIDEST) if text.isdecimal() else otherwise

        if tag == "table":
            self.tables.append([])
        elif tag in ("tr", "row") and self.tables:
            self.tables[-1].append([])
            self._skipped = 0
        elif tag in _CELLS and self.tables and self.tables[-1]:
            row = self.tables[-1][-1]
            row += [""] * (number("ss:index", len(row) + self._skipped + 1) - len(row) or 1)
            self._skipped = number("colspan", 1) - 1 + number("ss:mergeacross", 0)
        elif tag == "br":
            self.handle_data(" ")
        self._in_cell = bool(self.tables and self.tables[-1] and self.tables[-1][-1]) and (
            tag in _CELLS or self._in_cell
        )

    def handle_endtag(self, tag: str) -> None:
        self._in_cell &= tag.removeprefix("ss:") not in (*_CELLS, "tr", "row", "table")

    def handle_data(self, data: str) -> None:
        if self._in_cell:
            self.tables[-1][-1][-1] += data


def read_markup(text: str, file: str) -> Sheet:
    """Its longest table."""
    parser = _Tables()
    parser.feed(text)
    rows = [[" ".join(cell.split()) for cell in row] for row in max(parser.tables, key=len, default=[])]
    return Sheet(rows, lambda row, column: Place(file, row + 1, column + 1), form="a table in HTML or XML")
