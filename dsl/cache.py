"""Where the parser's tables and compiled code are kept between runs. Losing it costs time only."""

import hashlib
import os
import tempfile
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path


def folder() -> Path:
    return Path(os.environ.get("PICKRULE_CACHE") or user_cache_path("pickrule", appauthor=False))


def fingerprint(*parts: str) -> str:
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:32]


def fetch(name: str) -> bytes | None:
    """What was stored under the name, unless it is gone or damaged."""
    with suppress(OSError):
        stored = (folder() / name).read_bytes()
        if hashlib.sha256(stored[32:]).digest() == stored[:32]:
            return stored[32:]
    return None


def store(name: str, content: bytes) -> None:
    path = folder() / name
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as draft:
            draft.write(hashlib.sha256(content).digest() + content)
        os.replace(draft.name, path)
