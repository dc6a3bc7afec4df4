"""Reading the user's files, with errors in the user's terms."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from pickrule.dsl.diagnostics import Place, closest, error
from pickrule.dsl.limits import FILE_BYTES, Limit


@dataclass
class Desk:
    """`read` gathers each file's first stamp.

    `unsaved` stands in for files that are open in an editor, and `sent` for the whole disk.
    """

    unsaved: Mapping[Path, str] = field(default_factory=dict)
    sent: Mapping[str, bytes] | None = None
    read: dict[Path, tuple[int, int] | None] = field(default_factory=dict)
    digests: list[str] = field(default_factory=list)  # of all that was read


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


def read_bytes(path: Path, named_at: Place | None, limit: Limit = FILE_BYTES) -> bytes:
    if (desk := _desk.get()) and desk.sent is not None:
        if path.as_posix() not in desk.sent:
            raise error(named_at, f"{path} could not be read", "Check the path.")
        return desk.sent[path.as_posix()]
    try:
        _, size = stamp(path) or (0, 0)
        if desk and (text := desk.unsaved.get(path.resolve())) is not None:
            return text.encode(errors="replace")
        limit.check(size, Place(str(path)))
        with path.open("rb") as file:  # a device or a pipe has no size to go by
            content = (
                file.read()
                if size
                else b"".join(islice(iter(lambda: file.read(2**20), b""), 1 + limit.most // 2**20))
            )
        limit.check(len(content), Place(str(path)))
        if desk:
            desk.digests.append(hashlib.sha256(content).hexdigest())
        return content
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
