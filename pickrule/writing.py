"""Writes files so that a failure loses nothing."""

import os
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from pickrule.dsl.diagnostics import error


def write_atomically(path: Path, text: str) -> None:
    write_together({path: text.encode(errors="backslashreplace")})


def write_together(files: Mapping[Path, bytes]) -> None:
    """All of them take the place of what is there, or none does."""
    with ExitStack() as litter:
        drafts: dict[Path, Path] = {}
        for path, content in files.items():
            with _blamed(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                with drafts.setdefault(path, _beside(path, litter)).open("xb") as file:
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
        with ExitStack() as undoing:
            for path, draft in drafts.items():
                with _blamed(path):
                    if len(drafts) > 1:
                        undoing.callback(_restore, path, _kept(path, litter))
                    draft.replace(path)
            undoing.pop_all()


def _beside(path: Path, litter: ExitStack) -> Path:
    other = path.parent / f".{path.name}.{uuid.uuid4().hex}.tmp"
    litter.callback(_restore, other, None)
    return other


def _kept(path: Path, litter: ExitStack) -> Path | None:
    if not path.exists():
        return None
    copy = _beside(path, litter)
    try:
        os.link(path, copy)
    except OSError:  # not every file system has links
        shutil.copy2(path, copy)
    return copy


def _restore(path: Path, copy: Path | None) -> None:
    with suppress(OSError):
        copy.replace(path) if copy else path.unlink()


@contextmanager
def _blamed(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as fault:
        remedy = "Choose a folder that you may write to and that has room, and close the file elsewhere."
        raise error(None, f"cannot write {path}: {fault.strerror or fault}", remedy) from None
