"""Reads a spec and its data as far as they can be read, and gathers all that is wrong with them."""

import gc
import json
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from pickrule.dsl.assemble.alone import check_without_data
from pickrule.dsl.assemble.whole import Memo, build_model, check_table_names
from pickrule.dsl.data.sheet import KEY_OF, KEYLESS, Sheet
from pickrule.dsl.diagnostics import Diagnostic, Problems, error, suggest, together
from pickrule.dsl.files import Desk, reading_at, stamp
from pickrule.dsl.passes.physics import physics_of
from pickrule.dsl.resolve.resolver import Resolver
from pickrule.dsl.spec.document import Node, Scalar, parse_document
from pickrule.dsl.spec.reader import read_spec
from pickrule.dsl.spec.records import Spec, TableSpec
from pickrule.dsl.spec.usage import names_used
from pickrule.engine.analysis.program import Analysis
from pickrule.formats.cells import cell_text
from pickrule.formats.readers import read_sheet, tables_of
from pickrule.plans.documents import Given
from pickrule.plans.recalling import Recollection
from pickrule.settings import Settings, settings_of

_STANDARD_TABLES = (*KEY_OF, *KEYLESS)


@dataclass(frozen=True)
class Request:
    """The arguments of `load`."""

    path: Path
    params: Mapping[str, Any] = field(default_factory=dict)
    tables: Mapping[str, Any] = field(default_factory=dict)
    earlier: Given | None = None
    now: Any = None
    keep: Collection[int] = ()


@dataclass
class Memory:
    """Tables that were read before, for whoever reads one spec again and again."""

    sheets: dict[str, tuple[object, Sheet, list[Diagnostic]]] = field(default_factory=dict)
    datasets: Memo = field(default_factory=dict)

    def sheet(self, table: TableSpec, given: Any, notes: list[Diagnostic]) -> Sheet:
        path = Path(given) if isinstance(given, str | PathLike) else table.source if given is None else None
        if not isinstance(path, Path):
            return read_sheet(table, given, notes)
        key = path, stamp(path), *(own and own.text for own in (table.sheet, table.encoding))
        if table.name not in self.sheets or self.sheets[table.name][0] != key:
            own: list[Diagnostic] = []
            self.sheets[table.name] = key, read_sheet(table, given, own), own
        notes += self.sheets[table.name][2]
        return self.sheets[table.name][1]


@dataclass
class Findings:
    """Errors come first, in the order of their lines. The rest is what could be built."""

    diagnostics: tuple[Diagnostic, ...] = ()
    spec: Spec | None = None
    settings: Settings = field(default_factory=Settings)
    resolver: Resolver | None = None
    analysis: Analysis | None = None
    is_rule_file: bool = False
    request: Request | None = None
    sheets: dict[str, Sheet] = field(default_factory=dict)

    def lenient(self) -> Analysis:
        """The same spec and data, where any order may wait and a first rule is that few do."""
        assert self.spec is not None
        assert self.request is not None
        other, problems = replace(self), Problems()
        _model(other, self.spec, self.request, [], problems, None, best_effort=True)
        problems.refuse_any()
        assert other.analysis is not None
        return other.analysis

    @property
    def is_valid(self) -> bool:
        return all(found.severity != "error" for found in self.diagnostics)


@contextmanager
def _without_collection() -> Iterator[None]:
    """Loading makes millions of objects and no garbage, so collecting would only double its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_without_collection()
def examine(
    request: Request,
    memory: Memory | None = None,
    takes_rule_file: bool = False,
    lowers: bool = True,
) -> Findings:
    """Unless it `lowers`, it leaves out the slowest check: that every rule's numbers fit."""
    notes, problems, found = list[Diagnostic](), Problems(), Findings(request=request)
    with problems.caught():
        spec = found.spec = read_spec(request.path, notes, problems)
        if spec.book:
            _add_sheets(spec, spec.book)
        _override(spec, request.params, request.tables)
        with problems.caught():
            found.settings = settings_of(spec)
        found.is_rule_file = takes_rule_file and not spec.tables and spec.is_whole
        if spec.is_whole and not found.is_rule_file:
            with problems.caught():
                build(found, spec, request, notes, problems, memory)
        if found.analysis is None:
            doubts = check_without_data(spec, problems)
            notes += doubts if found.is_rule_file else []
        elif lowers:
            found.analysis.loose_terms()
    # Notes come with errors too, as a column that was hidden or ignored is often the cause.
    found.diagnostics = (*in_order(problems.found), *dict.fromkeys(notes))
    return found


def files_named(request: Request) -> list[Path]:
    """The spec, its includes and its tables, of which it reads only the first two."""
    with reading_at(Desk()) as desk:
        spec = read_spec(request.path, [], Problems())
    sources = {name: own.source for name, own in spec.tables.items()} | {"": spec.book and spec.book.source}
    sources |= {name: Path(file) for name, file in request.tables.items()}
    return list(dict.fromkeys([*desk.read, *(own for own in sources.values() if isinstance(own, Path))]))


def build(
    found: Findings,
    spec: Spec,
    request: Request,
    notes: list[Diagnostic],
    problems: Problems,
    memory: Memory | None = None,
) -> None:
    """Gives the findings their analysis."""
    check_table_names(spec, notes)
    read = memory.sheet if memory else read_sheet
    steps = (partial(read, table, request.tables.get(name), notes) for name, table in spec.tables.items())
    found.sheets = dict(zip(spec.tables, together(steps), strict=True))
    _model(found, spec, request, notes, problems, memory)


def _model(
    found: Findings,
    spec: Spec,
    request: Request,
    notes: list[Diagnostic],
    problems: Problems,
    memory: Memory | None,
    best_effort: bool = False,
) -> None:
    sheets, recalled = found.sheets, None
    if request.earlier is not None or request.now is not None or request.keep:
        now = None if request.now is None else cell_text(request.now)
        recalled = Recollection(request.earlier, now, request.keep, notes)
    recall, datasets = recalled.batches if recalled else None, memory.datasets if memory else None
    model, found.resolver = build_model(spec, sheets, notes, problems, recall, best_effort, datasets)
    if (spec.layout and not model.floor) or (spec.schedule and not model.duration):  # for an error in those
        model = replace(model, rules=(), schedule=None, duration=None)
    model = recalled.completed(model) if recalled and not problems.failures else model
    found.analysis = Analysis(model if problems.failures else replace(model, physics=physics_of(model)))


def in_order(diagnostics: Collection[Diagnostic]) -> list[Diagnostic]:
    """File by file, as they were first met."""
    files = list(dict.fromkeys(found.place.file for found in diagnostics if found.place))

    def where(found: Diagnostic) -> tuple[int, ...]:
        return (files.index(found.place.file), found.place.line, found.place.column) if found.place else ()

    return sorted(dict.fromkeys(diagnostics), key=where)


def _add_sheets(spec: Spec, book: TableSpec) -> None:
    """A sheet that has no standard name, and that no rule names, may hold anything."""
    named = names_used(spec) | set(_STANDARD_TABLES)
    spec.tables |= {name: table for name, table in tables_of(book).items() if name in named}


def _override(spec: Spec, params: Mapping[str, Any], tables: Mapping[str, Any]) -> None:
    for name, value in params.items():
        if name not in spec.params:
            raise error(
                None,
                f'the spec has no param "{name}"',
                suggest(name, spec.params) or "Add it under `params`.",
            )
        spec.params[name] = _param(value, f"<param {name}>")
    for name in tables:
        if name not in spec.tables and name not in _STANDARD_TABLES:
            raise error(
                None, f'the spec has no table "{name}"', suggest(name, {*spec.tables, *_STANDARD_TABLES})
            )
        spec.tables.setdefault(name, TableSpec(name))


def _param(value: Any, origin: str) -> Node:
    if isinstance(value, list | tuple | set | frozenset):
        return parse_document(origin, json.dumps([cell_text(item) for item in value]))
    text = repr(value) if isinstance(value, float) else cell_text(value)
    return parse_document(origin, text) if text.startswith("[") else Scalar.given(text, origin)
