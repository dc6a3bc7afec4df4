"""From a file's bytes to its text."""

import codecs
import re

from pickrule.dsl.diagnostics import Diagnostic, Place, error

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ["cp1251", "cp932", "gb18030", "cp949", "big5", "cp1253", "cp1255", "cp1256", "cp874"]
_REMEDY = "If its letters come out wrong, save it as UTF-8 or give the table's `encoding`."
_SAMPLE = 200_000  # bytes


def decode(content: bytes, file: str, notes: list[Diagnostic], encoding: str | None = None) -> str:
    """The text of a file, with every line end as a line feed."""
    chosen = encoding or _declared(content)
    try:
        text = content.decode(chosen or "utf-8")
    except UnicodeError as fault:
        place = Place(file, content.count(b"\n", 0, getattr(fault, "start", 0)) + 1)
        if (guessed := None if chosen else _guessed(content, place, notes)) is None:
            remedy = "Save it as UTF-8, or give a table's `encoding`, such as cp1250."
            raise error(place, f"this file is not {chosen or 'UTF-8'} text", remedy) from None
        text = guessed
    return text.removeprefix("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _declared(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:200]
    if head.count(0) > len(head) // 3:
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return None


def _guessed(content: bytes, place: Place, notes: list[Diagnostic]) -> str | None:
    """Of a file that is not UTF-8 at `place`."""
    mixed = content.decode("utf-8", "surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", mixed[:_SAMPLE]))
    if len(re.findall("[\x80-\ud7ff]", mixed[:_SAMPLE])) > 2 * strays:
        message = "this UTF-8 file has letters in another encoding, which are read as Windows-1252"
        notes.append(Diagnostic("warning", message, place, "Check this line, and save the file again."))
        return re.sub(
            "[\udc80-\udcff]", lambda own: bytes([ord(own[0]) & 255]).decode("cp1252", "replace"), mixed
        )
    if encoding := _other_script(content):
        notes.append(Diagnostic("warning", f"not UTF-8, and guessed to be {encoding}", place, _REMEDY))
        return content.decode(encoding)
    try:
        text = content.decode("cp1252")
    except UnicodeError:
        return None
    notes.append(Diagnostic("notice", "not UTF-8, so read as Windows-1252", Place(place.file), _REMEDY))
    return text


def _other_script(content: bytes) -> str | None:
    """Accents stand singly among plain letters. The bytes of other scripts come in runs."""
    runs = re.findall(rb"[\x80-\xff]+", content[:_SAMPLE])
    if 2 * sum(len(run) for run in runs if len(run) > 2) <= sum(map(len, runs)):
        return None
    from charset_normalizer import from_bytes

    best = from_bytes(content, cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else None
