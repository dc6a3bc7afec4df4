"""`pickrule init`."""

import os
import shlex
import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from pickrule.authoring.starter import Starter, for_export, made_up
from pickrule.commands.common import BAD_INPUT, SUCCESS
from pickrule.dsl.diagnostics import error, printable, suggest
from pickrule.dsl.files import Desk, reading_at
from pickrule.dsl.spec.library import package_folder
from pickrule.loading import Findings, Memory, Request, examine
from pickrule.writing import write_atomically

_MAY_GO = ("aisle", "tray", "location", "sku")  # in the order in which they are given up


def run(options: Namespace) -> int:
    if options.example is not None:
        if options.export:
            raise error(None, "an example has data of its own", "Leave out the export, or --example.")
        return _copy(options.example, options.out or Path(options.example))
    path = options.out or Path("spec.yaml")
    path = path / "spec.yaml" if path.is_dir() or not path.suffix else path
    _check_free(path)
    starter = for_export(options.export, _seen_from(path, options.export)) if options.export else made_up()
    starter, found = _that_loads(starter, path)
    write_atomically(path, starter.text())
    print(printable(f"Wrote {path}."))
    for ours, theirs in starter.columns.items():
        print(printable(f'  {ours} is your "{theirs}"'))
    for own in found.diagnostics:
        print(own, file=sys.stderr)
    step = f"Next: pickrule solve {_typed(path)}"
    print(printable(step if found.is_valid else f"Mend that, then run: pickrule validate {_typed(path)}"))
    return SUCCESS if found.is_valid else BAD_INPUT


def _that_loads(starter: Starter, path: Path) -> tuple[Starter, Findings]:
    """It gives up guesses that the data does not bear out, such as a location with empty cells."""
    memory, tried = Memory(), list[tuple[Starter, Findings]]()
    for name in ("", *(own for own in _MAY_GO if own in starter.trusted)):
        starter = starter.without(name)
        with reading_at(Desk({path.resolve(): starter.text()})):
            tried.append((starter, examine(Request(path), memory)))
        if tried[-1][1].is_valid:
            return _with_reasons(*tried[-1], tried[0][1])
    return tried[0]


def _with_reasons(starter: Starter, found: Findings, first: Findings) -> tuple[Starter, Findings]:
    remedy = "So the spec does without aisles or a walking order. Correct the export and run `init` again."
    faults = (
        replace(own, severity="warning", remedy=remedy)
        for own in first.diagnostics
        if own.severity == "error"
    )
    return starter, replace(found, diagnostics=(*list(faults)[:1], *found.diagnostics))


def _copy(name: str, folder: Path) -> int:
    examples = {spec.parent.name: spec.parent for spec in package_folder("specs").glob("*/spec.yaml")}
    if name not in examples:
        raise error(None, f'there is no example "{name}"', suggest(name, examples))
    files = sorted(own for own in examples[name].iterdir() if own.is_file())
    for file in files:
        _check_free(folder / file.name)
    for file in files:
        write_atomically(folder / file.name, file.read_text(encoding="utf-8"))
    print(printable(f"Wrote {', '.join(file.name for file in files)} in {folder}. The data is generated."))
    print(printable(f"Next: pickrule solve {_typed(folder / 'spec.yaml')}"))
    return SUCCESS


def _check_free(path: Path) -> None:
    if os.path.lexists(path):
        raise error(None, f"{path} is there already", "Name another with --out, or remove it.")


def _seen_from(spec: Path, export: Path) -> str:
    try:
        relative = Path(os.path.relpath(export.resolve(), spec.resolve().parent))
    except ValueError:  # on another drive
        return export.resolve().as_posix()
    return (relative if spec.parent.is_dir() or ".." not in relative.parts else export.resolve()).as_posix()


def _typed(path: Path) -> str:
    return f'"{path}"' if os.name == "nt" and " " in str(path) else shlex.quote(path.as_posix())
