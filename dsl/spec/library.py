"""The templates that every spec can use. Each is read when it is first wanted."""

import sys
from collections.abc import Iterator, Mapping
from functools import cache, cached_property
from pathlib import Path

from pickrule.dsl.diagnostics import Problems
from pickrule.dsl.spec import document
from pickrule.dsl.spec.records import RuleSpec
from pickrule.dsl.spec.rules import read_rule


def package_folder(name: str) -> Path:
    """`rules` or `specs`: inside the package once it is installed, and beside it in a checkout."""
    return next(path for root in sys.modules["pickrule"].__path__ if (path := Path(root, name)).is_dir())


class Library(Mapping[str, RuleSpec]):
    def __init__(self) -> None:
        self._read: dict[str, RuleSpec] = {}

    @cached_property
    def files(self) -> dict[Path, document.Mapping]:
        paths = sorted(package_folder("rules").glob("*.yaml"))
        nodes = (document.parse_document(str(path), path.read_text(encoding="utf-8")) for path in paths)
        return {
            path: document.as_mapping(node, "a rule file") for path, node in zip(paths, nodes, strict=True)
        }

    @cached_property
    def _sections(self) -> dict[str, document.Mapping]:
        sections = (
            document.as_mapping(root.values["templates"], "templates") for root in self.files.values()
        )
        return {name: section for section in sections for name in section.values}

    def __getitem__(self, name: str) -> RuleSpec:
        if name not in self._read:
            section, problems = self._sections[name], Problems()
            self._read[name] = read_rule(name, section.keys[name], section.values[name], True, problems)
            problems.refuse_any()
        return self._read[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._sections)

    def __len__(self) -> int:
        return len(self._sections)


@cache
def library() -> Library:
    return Library()
