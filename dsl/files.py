"""Reading the user's files, with errors in the user's terms."""

import codecs
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from pickrule.dsl.diagnostics import Diagnostic, Place, closest, error

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass
class Desk:
    """`unsaved` stands in for files that are open in an editor. `read` gathers each file's first stamp."""

    unsaved: Mapping[Path, str] = field(default_factory=dict)
    read: dict[Path, tuple[int, int] | None] = field(default_factory=dict)


_desk = ContextVar[Desk | None]("desk", default=None)


@contextmanager
def reading_at(desk: Desk) -> Iterator[Desk]:
    token = _desk.set(desk)
    try:
        yield desk
    finally:
        _desk.reset(token)


def stamp(path: Path) -> tuple[int, int] | None:
    """It changes when the file does."""
    found = None
    with suppress(OSError, ValueError):
        found = path.stat().st_mtime_ns, path.stat().st_size
    if desk := _desk.get():
        desk.read.setdefault(path, found)
    return found


def read_bytes(path: Path, named_at: Place | None) -> bytes:
    try:
        if desk := _desk.get():
            stamp(path)
            if (text := desk.unsaved.get(path.resolve())) is not None:
                return text.encode(errors="replace")
        return path.read_bytes()
    except FileNotFoundError:
        near = closest(path.name, (other.name for other in path.parent.glob("*")))
        remedy = "Paths are relative to the file that holds them." if named_at else "Check the path."
        raise error(
            named_at, f"there is no file {path}", f'Did you mean "{near}"?' if near else remedy
        ) from None
    except (OSError, ValueError) as fault:
        reason = "it is a folder" if Path(str(path).replace("\0", "")).is_dir() else str(fault)
        raise error(
            named_at,
            f"cannot read {path}: {reason}",
            "Name a file that you may read, and close it elsewhere.",
        ) from None


def decode(content: bytes, file: str, notes: list[Diagnostic], encoding: str | None = None) -> str:
    """The text of a file, with every line end as a line feed."""
    chosen = encoding or _detect(content)
    try:
        text = content.decode(chosen or "cp1252")
    except UnicodeError as fault:
        line = content.count(b"\n", 0, getattr(fault, "start", 0)) + 1
        raise error(
            Place(file, line),
            f"this file is not {chosen or 'UTF-8'} text",
            "Save it as UTF-8, or give a table's `encoding`, such as cp1250.",
        ) from None
    if chosen is None:
        remedy = "If its letters come out wrong, save it as UTF-8 or give the table's `encoding`."
        notes.append(Diagnostic("notice", "not UTF-8, so read as Windows-1252", Place(file), remedy))
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _detect(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:200]
    if head.count(0) > len(head) // 3:
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"
