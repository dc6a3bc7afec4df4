"""The combinations of a sweep, each with all that it takes to solve it on another machine."""

import glob
import hashlib
import math
import re
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from itertools import product
from pathlib import Path

from pickrule.dsl.cache import fingerprint
from pickrule.dsl.diagnostics import InputError, error
from pickrule.dsl.files import Desk, read_bytes, reading_at
from pickrule.dsl.limits import Limit
from pickrule.loading import Request, examine, files_named
from pickrule.outputs.lists import naturally
from pickrule.problem import Watcher, loaded
from pickrule.settings import Settings

CASES = Limit(10_000, "combinations in a sweep", "Give fewer values or files.")
_VALUE = re.compile(r"""(?:"[^"]*"|'[^']*'|\[[^\]]*\]|\([^)]*\)|[^,])+""")


@dataclass(frozen=True)
class Case:
    """`key` changes with anything that could change its plan. `files` are by their paths here."""

    spec: str
    params: dict[str, str]
    tables: dict[str, str]
    settings: Settings
    best_effort: bool
    files: tuple[str, ...]
    key: str

    def contents(self) -> dict[str, bytes]:
        return {file: read_bytes(Path(file), None) for file in self.files}


def values_in(text: str) -> list[str]:
    """A comma in brackets or quotes parts nothing."""
    return list(dict.fromkeys(filter(None, map(str.strip, _VALUE.findall(text))))) or [text]


def files_in(text: str) -> list[str]:
    found = []
    for pattern in [text] if Path(text).is_file() else values_in(text):
        matches = [pattern] if Path(pattern).is_file() else glob.glob(pattern, recursive=True)
        if not (files := [Path(own).as_posix() for own in matches if Path(own).is_file()]):
            raise error(None, f'no file matches "{pattern}"', "Check the path. A * stands for any letters.")
        found += sorted(files, key=naturally)
    return list(dict.fromkeys(found))


def cases_of(
    spec: Path,
    params: Mapping[str, list[str]],
    tables: Mapping[str, list[str]],
    given: Mapping[str, object],
    best_effort: bool,
) -> Iterator[Case]:
    """`given` has the settings that win over the spec's. If no first combination loads, it raises."""
    CASES.check(math.prod(map(len, (*params.values(), *tables.values()))), None)
    each_params, each_tables = (
        [dict(zip(own, values, strict=True)) for values in product(*own.values())] for own in (params, tables)
    )
    trials = [(each_params[0], each_tables[0]), (each_params[-1], each_tables[-1])]
    if not any((found := examine(Request(spec, *own), lowers=False)).is_valid for own in trials):
        raise InputError(*found.diagnostics)
    settings = found.settings.overridden(**given)
    digest = cache(lambda file: hashlib.sha256(read_bytes(Path(file), None)).hexdigest())
    files = [tuple(path.as_posix() for path in files_named(Request(spec, {}, own))) for own in each_tables]
    for own_params, (own_tables, own_files) in product(each_params, zip(each_tables, files, strict=True)):
        what = version("pickrule"), sorted(own_params.items()), sorted(own_tables), settings, best_effort
        key = fingerprint(ascii(what), *map(digest, own_files))[:12]
        yield Case(spec.as_posix(), own_params, own_tables, settings, best_effort, own_files, key)


def solved(case: Case, contents: dict[str, bytes]) -> str:
    """The plan, as JSON. It reads no file of the user's from the disk."""
    began, watcher = time.monotonic(), Watcher()
    with reading_at(Desk(sent=contents)):
        problem = loaded(Request(Path(case.spec), case.params, case.tables))
    plan = problem._results(case.settings, began, watcher, best_effort=case.best_effort)[0].plan
    if watcher.stop.is_set():
        raise InterruptedError("it was stopped early")
    return plan.to_json()
