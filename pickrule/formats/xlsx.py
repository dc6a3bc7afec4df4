"""What an .xlsx file says that the workbook library does not pass on. Of any other file, it finds nothing."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from html import unescape


def padded_cells(content: bytes, sheet: str) -> Iterator[tuple[int, int, int]]:
    """The row, column and digits of each number that is shown with leading zeros."""
    with suppress(Exception), zipfile.ZipFile(io.BytesIO(content)) as book:
        styles = book.read("xl/styles.xml").decode()
        codes = {
            _attribute("numFmtId", tag): _attribute("formatCode", tag) for tag in _tags("numFmt", styles)
        }
        used = (
            codes.get(_attribute("numFmtId", tag), "") for tag in _tags("xf", styles.partition("<cellXfs")[2])
        )
        digits = {str(n): len(code) for n, code in enumerate(used) if re.fullmatch("0{2,40}", code)}
        cells = _cells(book, sheet) if digits else ""
        for letters, row, style in re.findall(r'<c r="([A-Z]+)(\d+)" s="(\d+)"(?: t="n")?>', cells):
            if style in digits:
                yield int(row) - 1, _column(letters), digits[style]


def first_uncalculated(content: bytes, sheet: str) -> tuple[int, int] | None:
    """The row and column of the first formula, if a program wrote them all without their values."""
    with suppress(Exception), zipfile.ZipFile(io.BytesIO(content)) as book:
        if b'fullCalcOnLoad="1"' in book.read("xl/workbook.xml") and "</f>" in (cells := _cells(book, sheet)):
            first = re.search(r'<c r="([A-Z]+)(\d+)"[^<>]*><f', cells)
            if first and not re.search(r"</f><v>(?!0?<)", cells):
                return int(first[2]) - 1, _column(first[1])
    return None


def _cells(book: zipfile.ZipFile, sheet: str) -> str:
    sheets, links = (book.read(f"xl/{part}").decode() for part in ("workbook.xml", "_rels/workbook.xml.rels"))
    (own,) = [tag for tag in _tags("sheet", sheets) if _attribute("name", tag) == sheet]
    (link,) = [
        tag for tag in _tags("Relationship", links) if _attribute("Id", tag) == _attribute("r:id", own)
    ]
    return book.read("xl/" + _attribute("Target", link).removeprefix("/xl/")).decode()


def _tags(name: str, text: str) -> list[str]:
    return re.findall(f"<{name} [^<>]*>", text)


def _attribute(name: str, tag: str) -> str:
    return unescape(found[1]) if (found := re.search(f'\\b{name}="([^"]*)"', tag)) else ""


def _column(letters: str) -> int:
    return int(sum((ord(letter) - 64) * 26**n for n, letter in enumerate(reversed(letters)))) - 1
