"""Reads a spec file, and the rule files that it includes."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from pickrule.dsl.diagnostics import Diagnostic, InputError, Place, error, suggest
from pickrule.dsl.files import decode, read_bytes
from pickrule.dsl.spec.document import Mapping, as_mapping, as_scalar, as_scalars, parse_document
from pickrule.dsl.spec.layout import read_layout
from pickrule.dsl.spec.records import COLLECTION_OF, Definition, ScheduleSpec, Spec
from pickrule.dsl.spec.rules import expression, read_rule
from pickrule.dsl.spec.tables import read_table

VERSION = "1"
_SHARED = ("pickrule", "name", "doc", "include", "params", "define", "templates", "rules")
_SPEC_ONLY = ("tables", "layout", "schedule", "decide", "solve")
_SOLVE = ("engine", "time_limit", "seed", "workers", "moves")
_SCHEDULE = ("start", "end", "step", "pickers")
_NAME = re.compile(r"[^\W\d]\w*")


def read_spec(path: Path, library: Iterable[Path], notes: list[Diagnostic]) -> Spec:
    """The spec at `path`. The templates in the `library` files are there for it to use."""
    spec, problems = Spec(Place(str(path))), list[Diagnostic]()
    root = _open(path, None, notes)
    for file in library:
        _merge(spec, _open(file, None, notes), (file,), notes, problems)
    _merge(spec, root, (path,), notes, problems)
    if problems:
        raise InputError(*problems)
    _read_settings(spec, root, path)
    return spec


def _open(path: Path, named_at: Place | None, notes: list[Diagnostic]) -> Mapping:
    document = parse_document(str(path), decode(read_bytes(path, named_at), str(path), notes))
    if not isinstance(document, Mapping):
        remedy = f"A spec is a YAML file that starts with `pickrule: {VERSION}`."
        raise error(document.place, "this is not a spec or a rule file", remedy)
    root = as_mapping(document, "a spec", _SHARED + _SPEC_ONLY)
    if "pickrule" not in root.values:
        raise error(
            root.place, "the language version is missing", f"Start the file with `pickrule: {VERSION}`."
        )
    version = as_scalar(root.values["pickrule"], "pickrule")
    if version.text.strip() != VERSION:
        remedy = f"Write `pickrule: {VERSION}`, or upgrade pickrule."
        raise error(version.place, f'this release does not read language version "{version.text}"', remedy)
    return root


def _merge(
    spec: Spec, root: Mapping, chain: tuple[Path, ...], notes: list[Diagnostic], problems: list[Diagnostic]
) -> None:
    """Adds a file to the spec, after its includes, so that it wins over them."""
    for named in as_scalars(root.values.get("include"), "include"):
        path = chain[-1].parent / named.text.replace("\\", "/")
        included = _open(path, named.place, notes)
        if any(path.samefile(earlier) for earlier in chain):
            raise error(named.place, f"{named.text} includes itself", "Remove this include.")
        if "tables" in included.keys:
            raise error(
                included.keys["tables"], "an included file cannot have `tables`", "Move it to the spec."
            )
        for key in _SPEC_ONLY:
            if key in included.keys:
                message = f"`{key}` is not taken from an included file"
                notes.append(Diagnostic("warning", message, included.keys[key], "Move it to the spec."))
        _merge(spec, included, (*chain, path), notes, problems)
    sections = {
        key: as_mapping(root.values.get(key), key) for key in ("params", "define", "templates", "rules")
    }
    for key, section in sections.items():
        for name in section.values:
            try:
                _add(spec, key, section, name)
            except InputError as fault:
                problems += fault.diagnostics
    for name in sections["params"].keys.keys() & sections["define"].keys.keys():
        raise error(sections["define"].keys[name], f'"{name}" is a param too', "Rename one of them.")


def _add(spec: Spec, key: str, section: Mapping, name: str) -> None:
    node, place = section.values[name], section.keys[name]
    match key:
        case "params":
            _check_name(name, place)
            spec.params[name] = node
            spec.definitions.pop(name, None)
        case "define":
            owner, dot, field = name.rpartition(".")
            if dot and owner not in COLLECTION_OF:
                raise error(place, f'a field cannot be defined on "{owner}"', suggest(owner, COLLECTION_OF))
            _check_name(field, place)
            spec.definitions[name] = Definition(place, expression(node, name))
            spec.params.pop(name, None)
        case "templates":
            spec.templates[name] = read_rule(name, place, node, is_template=True)
        case _ if (
            isinstance(node, Mapping) and "enabled" in node.keys and node.keys.keys() <= {"enabled", "doc"}
        ):
            if name not in spec.rules:
                raise error(place, f'no included rule is named "{name}"', suggest(name, spec.rules))
            spec.rules[name] = replace(
                spec.rules[name], enabled=expression(node.values["enabled"], "enabled")
            )
        case _:
            spec.rules[name] = read_rule(name, place, node, is_template=False)


def _check_name(name: str, place: Place) -> None:
    if not _NAME.fullmatch(name):
        raise error(place, f'"{name}" cannot be a name', "Use letters, digits and _, starting with a letter.")


def _read_settings(spec: Spec, root: Mapping, path: Path) -> None:
    decide = as_mapping(root.values.get("decide"), "decide", ("leave_out", "split"))
    if "rules" not in root.values and not spec.rules:
        raise error(root.place, "the spec has no `rules`", "Add `rules:` with at least one rule under it.")
    spec.place = root.keys.get("tables", root.place)
    spec.name = as_scalar(root.values["name"], "name").text if "name" in root.values else path.name
    if "layout" in root.values:
        spec.layout = read_layout(root.keys["layout"], root.values["layout"])
    if "schedule" in root.values:
        given = as_mapping(root.values["schedule"], "`schedule`", _SCHEDULE).values
        settings = {key: as_scalar(node, f"`{key}`") for key, node in given.items()}
        spec.schedule = ScheduleSpec(root.keys["schedule"], settings)
    if "leave_out" in decide.values:
        spec.leave_out = expression(decide.values["leave_out"], "leave_out")
    if "split" in decide.values:
        spec.split = expression(decide.values["split"], "split")
    solve = as_mapping(root.values.get("solve"), "solve", _SOLVE)
    spec.solve = {key: as_scalar(node, key) for key, node in solve.values.items()}
    tables = as_mapping(root.values.get("tables"), "tables")
    for name, node in tables.values.items():
        _check_name(name, tables.keys[name])
        spec.tables[name] = read_table(name, tables.keys[name], node, path.parent)
