"""Reads a spec file, and the rule files that it includes."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from pickrule.dsl.decoding import decode
from pickrule.dsl.diagnostics import Diagnostic, InputError, Place, Problems, error, suggest
from pickrule.dsl.files import read_bytes
from pickrule.dsl.limits import INCLUDES, SPEC_BYTES
from pickrule.dsl.spec.document import (
    Mapping,
    Scalar,
    Sequence,
    as_mapping,
    as_scalar,
    as_scalars,
    known_keys,
    parse_document,
)
from pickrule.dsl.spec.layout import read_layout
from pickrule.dsl.spec.records import COLLECTION_OF, Definition, ScheduleSpec, Spec
from pickrule.dsl.spec.rules import expression, or_broken, read_rule
from pickrule.dsl.spec.tables import read_table

VERSION = "1"
SHARED_KEYS = ("pickrule", "name", "doc", "include", "params", "define", "templates", "rules")
SPEC_KEYS = ("tables", "layout", "schedule", "decide", "solve")
SOLVE_KEYS = ("engine", "time_limit", "seed", "workers", "moves")
SCHEDULE_KEYS = ("start", "end", "step", "pickers")
_NAME = re.compile(r"[^\W\d]\w*")


def read_spec(path: Path, notes: list[Diagnostic], problems: Problems) -> Spec:
    """The spec or rule file at `path`, as far as it can be read. It raises only if that is not at all."""
    reader = _Reader(Spec(Place(str(path))), notes, problems)
    root = reader.open(path, None)
    reader.merge(root, (path,))
    reader.read_settings(root, path)
    return reader.spec


def spec_within(root: Mapping, base: Spec, path: Path, problems: Problems) -> Spec:
    """`base` with the sections of a mapping that stands inside the file at `path`, such as an example."""
    own = {key: dict(value) for key, value in vars(base).items() if isinstance(value, dict)}
    reader = _Reader(replace(base, **own), [], problems)  # type: ignore[arg-type]
    reader.merge(root, (path,))
    reader.read_settings(root, path)
    return reader.spec


class _Reader:
    def __init__(self, spec: Spec, notes: list[Diagnostic], problems: Problems) -> None:
        self.spec, self._notes, self._problems = spec, notes, problems
        self._includes = 0

    @contextmanager
    def _needed(self) -> Iterator[None]:
        """For a part without which rules cannot be checked against the data."""
        before = self._problems.failures
        with self._problems.caught():
            yield
        self.spec.is_whole &= self._problems.failures == before

    def open(self, path: Path, named_at: Place | None) -> Mapping:
        text = decode(read_bytes(path, named_at, SPEC_BYTES), str(path), self._notes)
        document = parse_document(str(path), text, self._problems)
        if not isinstance(document, Mapping):
            remedy = f"A spec is a YAML file that starts with `pickrule: {VERSION}`."
            raise error(document.place, "this is not a spec or a rule file", remedy)
        root = known_keys(document, "a spec", SHARED_KEYS + SPEC_KEYS, self._problems)
        self.spec.is_whole &= len(root.keys) == len(document.keys)
        if "pickrule" not in root.values:
            remedy = f"Start the file with `pickrule: {VERSION}`."
            self._problems.add(error(root.place, "the language version is missing", remedy))
        elif (version := as_scalar(root.values["pickrule"], "pickrule")).text.strip() != VERSION:
            remedy = f"Write `pickrule: {VERSION}`, or upgrade pickrule."
            raise error(
                version.place, f'this release does not read language version "{version.text}"', remedy
            )
        return root

    def merge(self, root: Mapping, chain: tuple[Path, ...]) -> None:
        """Adds a file to the spec, after its includes, so that it wins over them."""
        includes: tuple[Scalar, ...] = ()
        with self._needed():
            includes = as_scalars(root.values.get("include"), "include")
        for named in includes:
            self._include(named, chain)
        sections = {}
        for key in ("params", "define", "templates", "rules"):
            with self._needed():
                if isinstance(node := root.values.get(key), Sequence):
                    remedy = "Leave out each `-`, and start each entry with a name of your own and a colon."
                    raise error(node.place, f"`{key}` takes names, not a list", remedy)
                sections[key] = as_mapping(node, key)
        for key, section in sections.items():
            for name in section.values:
                with self._problems.caught():
                    self._add(key, section, name)
        for name, place in sections["define"].keys.items() if {"params", "define"} <= sections.keys() else ():
            if name in sections["params"].keys:
                self._problems.add(error(place, f'"{name}" is a param too', "Rename one of them."))

    def _include(self, named: Scalar, chain: tuple[Path, ...]) -> None:
        path, included = chain[-1].parent / named.text.replace("\\", "/"), None
        self._includes += 1
        if self._includes > INCLUDES.most:
            self._problems.add(
                INCLUDES.refusal(named.place) if self._includes == INCLUDES.most + 1 else InputError()
            )
            self.spec.is_whole = False
            return
        with self._problems.caught():
            opened = self.open(path, named.place)
            if any(path.resolve() == earlier.resolve() for earlier in chain):
                raise error(named.place, f"{named.text} includes itself", "Remove this include.")
            included = opened
        if included is None:
            self.spec.is_whole = False
            return
        for key, place in included.keys.items():
            if key == "tables":
                self._problems.add(
                    error(place, "an included file cannot have `tables`", "Move it to the spec.")
                )
            elif key in SPEC_KEYS:
                message = f"`{key}` is not taken from an included file"
                self._notes.append(Diagnostic("warning", message, place, "Move it to the spec."))
        self.merge(included, (*chain, path))

    def _add(self, key: str, section: Mapping, name: str) -> None:
        spec, node, place, problems = self.spec, section.values[name], section.keys[name], self._problems
        match key:
            case "params":
                _check_name(name, place)
                spec.params[name], spec.param_places[name] = node, place
                spec.definitions.pop(name, None)
            case "define":
                owner, dot, field = name.rpartition(".")
                body = or_broken(lambda: expression(node, name), node, problems)
                with self._needed():
                    if dot and owner not in COLLECTION_OF:
                        raise error(
                            place, f'a field cannot be defined on "{owner}"', suggest(owner, COLLECTION_OF)
                        )
                    _check_name(field, place)
                    spec.definitions[name] = Definition(place, body)
                    spec.params.pop(name, None)
            case "templates":
                spec.templates[name] = read_rule(name, place, node, True, problems)
            case _ if (
                isinstance(node, Mapping)
                and "enabled" in node.keys
                and node.keys.keys() <= {"enabled", "doc"}
            ):
                enabled = expression(node.values["enabled"], "enabled")
                if name in spec.rules:
                    spec.rules[name] = replace(spec.rules[name], enabled=enabled)
                elif spec.is_whole:
                    raise error(place, f'no included rule is named "{name}"', suggest(name, spec.rules))
            case _:
                spec.rules[name] = read_rule(name, place, node, False, problems)

    def read_settings(self, root: Mapping, path: Path) -> None:
        spec, problems, given = self.spec, self._problems, root.values
        if "tables" in given and "rules" not in given and not spec.rules and spec.is_whole:
            problems.add(
                error(root.place, "the spec has no `rules`", "Add `rules:` with at least one rule under it.")
            )
        spec.place, spec.name = root.keys.get("tables", root.place), path.name
        with problems.caught():
            spec.name = as_scalar(given["name"], "name").text if "name" in given else path.name
        with problems.caught():
            solve = known_keys(given.get("solve"), "solve", SOLVE_KEYS, problems)
            spec.solve = {key: as_scalar(node, key) for key, node in solve.values.items()}
        with self._needed():
            spec.layout = (
                read_layout(root.keys["layout"], given["layout"]) if "layout" in given else spec.layout
            )
        with self._needed():
            if "schedule" in given:
                settings = as_mapping(given["schedule"], "`schedule`", SCHEDULE_KEYS).values
                scalars = {key: as_scalar(node, f"`{key}`") for key, node in settings.items()}
                spec.schedule = ScheduleSpec(root.keys["schedule"], scalars)
        with self._needed():
            for key, node in as_mapping(given.get("decide"), "decide", ("leave_out", "split")).values.items():
                setattr(spec, key, expression(node, key))
        with self._needed():
            if isinstance(book := given.get("tables"), Scalar) and book.text:
                spec.tables["lines"] = spec.book = read_table(
                    "lines", book.place, book, path.parent, problems
                )
                return
            tables = as_mapping(given.get("tables"), "tables")
            for name, node in tables.values.items():
                with problems.caught():
                    _check_name(name, tables.keys[name])
                    spec.tables[name] = read_table(name, tables.keys[name], node, path.parent, problems)


def _check_name(name: str, place: Place) -> None:
    if not _NAME.fullmatch(name):
        raise error(place, f'"{name}" cannot be a name', "Use letters, digits and _, starting with a letter.")
