"""`pickrule validate`: once, or whenever a file is saved."""

import json
import sys
import time
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any

from pickrule.authoring.understood import TableSeen, understood
from pickrule.authoring.validating import validate
from pickrule.commands.common import BAD_INPUT, SUCCESS, request_of
from pickrule.dsl.diagnostics import Diagnostic, printable
from pickrule.dsl.files import Desk, reading_at, stamp
from pickrule.loading import Findings, Memory, Request
from pickrule.plan import FORMAT

_LOOK_EVERY = 0.2  # seconds


def run(options: Namespace) -> int:
    request = request_of(options)
    if options.watch:
        watch(request, options.strict, options.json)
    found = validate(request)
    report(request, found, options.strict, options.json)
    return SUCCESS if passes(found, options.strict) else BAD_INPUT


def passes(found: Findings, strict: bool) -> bool:
    return found.is_valid and not (strict and any(own.severity == "warning" for own in found.diagnostics))


def _counts(found: Findings) -> dict[str, int]:
    if found.analysis:
        data, rules = found.analysis.model.data, found.analysis.model.rules
        return {"order": data.orders.size, "line": len(data.line_parts), "rule": len(rules)}
    return {"rule": len(found.spec.rules), "template": len(found.spec.templates)} if found.spec else {}


def _counted(counts: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {noun}{'s' * (count != 1)}" for noun, count in counts.items() if count)


def report(request: Request, found: Findings, strict: bool, as_json: bool) -> None:
    """With `as_json` it prints one line."""
    tables, notes = list[TableSeen](), list(found.diagnostics)
    if found.spec and found.resolver and found.is_valid:
        specs, clock = found.spec.tables, found.resolver.clock
        tables = [understood(sheet, specs[name], clock, notes) for name, sheet in found.sheets.items()]
        found = replace(found, diagnostics=tuple(notes))
    if as_json:
        verdict: dict[str, Any] = {"pickrule": FORMAT, "valid": passes(found, strict)}
        verdict |= {f"{noun}s": count for noun, count in _counts(found).items() if found.is_valid}
        verdict |= {"tables": list(map(asdict, tables))} if tables else {}
        print(json.dumps(verdict | {"diagnostics": list(map(_as_json, found.diagnostics))}), flush=True)
        return
    for own in found.diagnostics:
        print(own, file=sys.stderr)
    kinds = {kind: sum(own.severity == kind for own in found.diagnostics) for kind in ("error", "warning")}
    if not passes(found, strict):
        print(printable(f"{request.path} has {_counted(kinds)}."), file=sys.stderr, flush=True)
        return
    what = "a valid rule file" if found.is_rule_file else "valid"
    sizes = _counted(_counts(found) | kinds) or "no rules"
    print(printable(f"{request.path} is {what}: {sizes}."), flush=True)
    if found.is_rule_file:
        print("Columns and their types are checked in a spec that includes it.", flush=True)
    for table in tables:
        print("", *map(printable, _described(table)), sep="\n", flush=True)


def _described(table: TableSeen) -> Iterator[str]:
    header = f", header in row {table.header_row}" * (table.header_row > 1 and "spec" not in table.form)
    size = _counted({"row": table.rows}) or "no rows"
    yield f"{table.name}: {size} from {table.file} ({table.form}{header})"
    rows = [
        (
            own.name,
            f'"{own.header}"' * (own.header != own.name),
            own.type,
            own.values + f"; {own.empty:,} empty" * bool(own.empty and own.values),
        )
        for own in table.columns
    ]
    widths = [max(len(row[at]) for row in rows) for at in range(4)]
    for row in rows:
        yield (
            "  "
            + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True) if width).rstrip()
        )


def _as_json(found: Diagnostic) -> dict[str, Any]:
    place = found.place
    where = (
        {"file": place.file, "line": place.line, "column": place.column, "length": place.width}
        if place
        else {}
    )
    return {"severity": found.severity, **where, "message": found.message, "remedy": found.remedy}


def watch(request: Request, strict: bool, as_json: bool) -> None:
    """Reports again whenever a file that it read has changed, until it is interrupted."""
    memory = Memory()
    while True:
        with reading_at(Desk()) as desk:
            found = validate(request, memory)
        if not as_json:
            print(
                "\x1b[H\x1b[2J" if sys.stdout.isatty() else "", time.strftime("%H:%M:%S"), sep="", flush=True
            )
        report(request, found, strict, as_json)
        if not as_json:
            print("Watching for changes. Ctrl-C ends it.\n", flush=True)
        while all(stamp(path) == known for path, known in desk.read.items()):
            time.sleep(_LOOK_EVERY)
