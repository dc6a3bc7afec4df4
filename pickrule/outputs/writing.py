"""Writes files so that a failure loses nothing."""

import os
import uuid
from pathlib import Path

from pickrule.dsl.diagnostics import error


def write_atomically(path: Path, text: str) -> None:
    draft = path.parent / f".{path.name}.{uuid.uuid4().hex}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("x", encoding="utf-8") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as fault:
        remedy = "Choose a folder that you may write to and that has room, and close the file elsewhere."
        raise error(None, f"cannot write {path}: {fault.strerror}", remedy) from None
