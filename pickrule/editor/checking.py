"""Checks the files that are open in an editor, as they stand there."""

import re
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from pickrule.authoring.validating import validate
from pickrule.dsl.files import Desk, reading_at
from pickrule.loading import Findings, Memory, Request

_UNNOTICED = 0.1  # seconds
_MOST_NEIGHBOURS = 200


@dataclass
class Subject:
    """An open file. A rule file is checked through a spec that includes it, if there is one near it."""

    path: Path
    found: Findings = field(default_factory=Findings)
    known: Findings = field(default_factory=Findings)  # the last that got as far as the data
    read: set[Path] = field(default_factory=set)
    _memory: Memory = field(default_factory=Memory)
    _thorough_seconds: float = 0
    _spec: Path | None = None

    def check(self, unsaved: Mapping[Path, str], is_typing: bool) -> None:
        """While the user types, it leaves out the checks that go through all the data, if they are slow."""
        if not is_typing:
            self._spec = _spec_including(self.path, unsaved)
        thorough, began = not is_typing or self._thorough_seconds < _UNNOTICED, time.monotonic()
        with reading_at(Desk(unsaved)) as desk:
            self.found = validate(Request(self._spec or self.path), self._memory, thorough)
        self.read = {path.resolve() for path in desk.read if "\0" not in str(path)}
        if thorough and self.found.analysis:
            self._thorough_seconds = time.monotonic() - began
        if self.found.resolver or (self.found.spec and not self.known.resolver):
            self.known = self.found
        elif self.found.sheets:
            self.known = replace(self.known, sheets=self.found.sheets)


def _spec_including(path: Path, unsaved: Mapping[Path, str]) -> Path | None:
    def has_tables(text: str) -> bool:
        return re.search(r"(?m)^tables *:", text) is not None

    if has_tables(unsaved.get(path, "")):
        return None
    near = [own for folder in (path.parent, path.parent.parent) for own in sorted(folder.glob("*.y*ml"))]
    for other in near[:_MOST_NEIGHBOURS]:
        with suppress(OSError):
            text = unsaved.get(other) or other.read_text(encoding="utf-8", errors="replace")
            if path.name in text and has_tables(text):
                with reading_at(Desk(unsaved)) as desk:
                    validate(Request(other), thorough=False)
                if path in {own.resolve() for own in desk.read if "\0" not in str(own)}:
                    return other
    return None
