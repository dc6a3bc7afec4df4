"""The command's options. They use argparse because Typer takes a third of `validate`'s time to import."""

import re
from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path
from typing import Any

from pickrule.dsl.exact import SECONDS_IN
from pickrule.engine.engines import ENGINES

_LONGEST_SPAN = 1_000_000
_PLAN = "a plan.json, or a table with each order's batch"


def parser() -> ArgumentParser:
    top = ArgumentParser("pickrule", description="Batch warehouse orders by rules that you write in YAML.")
    top.add_argument("--version", action="store_true", help="show the version and exit")
    commands = top.add_subparsers(dest="command", metavar="COMMAND")
    for name, (purpose, *groups) in _COMMANDS.items():
        # An abbreviation that works today would break when a later option shares its start.
        own = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        for flag, settings in (option for group in groups for option in group.items()):
            own.add_argument(flag, **settings)
    return top


def seconds(text: str) -> float:
    """`90`, or a duration as in a spec: `90 s`, `1.5min`."""
    for unit, size in SECONDS_IN.items():
        if text.endswith(unit):
            return float(text.removesuffix(unit)) * size
    return float(text)


def ids(text: str) -> list[int]:
    """`3,7-9`."""
    found = [
        re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", part) for part in re.split(r"[,\s]+", text.strip(", "))
    ]
    spans = [range(int(span[1]), int(span[2] or span[1]) + 1) for span in found if span]
    if len(spans) < len(found) or not all(0 < len(span) <= _LONGEST_SPAN for span in spans):
        raise ArgumentTypeError(f'"{text}" is not a list of batch ids. Write one such as 3,7-9')
    return [number for span in spans for number in span]


def count(text: str) -> int:
    """`5000000` or `5e6`."""
    return int(text) if text.isdigit() else int(min(float(text), 2**63))


Options = dict[str, dict[str, Any]]


def _flag(name: str, purpose: str) -> Options:
    return {name: {"action": "store_true", "help": purpose}}


def _value(name: str, metavar: str, purpose: str, **settings: Any) -> Options:
    return {name: {"metavar": metavar, "help": purpose, **settings}}


def _budget(span: str) -> Options:
    return (
        _value("--time-limit", "S", f"seconds {span}; 10 by default", type=seconds)
        | _value("--seed", "N", "for the random choices; 1 by default", type=int)
        | _value("--workers", "N", "threads; one for each core by default", type=int)
        | _value("--moves", "N", "a budget in place of time; runs repeat", type=count)
    )


_SPEC = _value("spec", "SPEC", "the spec file", type=Path)
_INPUT = (
    _SPEC
    | _value("--set", "PARAM=VALUE", "override a param", action="append", default=[])
    | _value("--table", "NAME=FILE", "replace a table", action="append", default=[])
    | _value("--from", "PLAN", "an earlier plan to start from", dest="earlier", type=Path)
    | _value("--now", "TIME", "freeze its batches that have started; none starts before")
    | _value("--keep", "IDS", "freeze these too: 3,7-9", type=ids, action="extend", default=[])
)
_GIVEN = _value("plan", "PLAN", _PLAN, type=Path)
_ENGINE = _value("--engine", "E", f"one of {', '.join(ENGINES)}; auto by default")
_JSON = _flag("--json", "print only the result, as JSON")
_MAY_WAIT = _flag("--best-effort", "let orders be missing from the plan")

_COMMANDS: dict[str, tuple[str, *tuple[Options, ...]]] = {
    "init": (
        "Write a first spec for an export, or copy an example.",
        _value("export", "EXPORT", "a file with a row for each order line", type=Path, nargs="?"),
        _value("--example", "NAME", "copy this example into a folder of its name"),
        _value(
            "--out", "PATH", "the file to write, spec.yaml by default; or the example's folder", type=Path
        ),
    ),
    "validate": (
        "Check a spec and its data, or a rule file, without solving.",
        _INPUT,
        _flag("--strict", "fail on a warning too"),
        _flag("--watch", "check again whenever a file changes"),
        _JSON,
    ),
    "solve": (
        "Find the best plan. Ctrl-C stops early with the best so far.",
        _INPUT,
        _ENGINE,
        _budget("in all"),
        _flag("--best-effort", "if not every order can be planned, plan as many as can be"),
        _flag("--all", "list every valid plan of a tiny spec, with csp"),
        _value("--out", "DIR", "write the plan, its tables, the report and the lists here", type=Path),
        _JSON,
    ),
    "check": ("Score a plan against a spec's rules.", _INPUT, _GIVEN, _MAY_WAIT, _JSON),
    "explain": (
        "Show a plan's cost by rule and batch, or why one order is where it is.",
        _INPUT,
        _GIVEN,
        _value("--order", "K", "the key of the order to explain"),
        _MAY_WAIT,
        _JSON,
    ),
    "report": (
        "Write a plan's report, pick lists, pack lists and tables.",
        _INPUT,
        _GIVEN,
        _value("--out", "DIR", "the folder; that of plan.json by default", type=Path),
        _MAY_WAIT,
    ),
    "compare": (
        "Set the engines that apply, and any plans given, side by side.",
        _INPUT,
        _value("plans", "PLAN", _PLAN, type=Path, nargs="*"),
        _value("--engines", "E,E", "just these, in place of all that apply"),
        _budget("for each engine"),
        _JSON,
    ),
    "ranges": (
        "Put each objective first in turn, and show what the others then come to.",
        _INPUT,
        _ENGINE,
        _budget("for each objective"),
        _JSON,
    ),
    "sweep": (
        "Solve every combination of some params and tables, and chart the costs.",
        _SPEC,
        _value("--set", "PARAM=A,B", "the values to try", action="append", default=[]),
        _value("--table", "NAME=FILES", "the files to try; quote a pattern", action="append", default=[]),
        _ENGINE,
        _budget("for each solve")
        | _value("--workers", "N", "threads for each solve; 1 by default", type=int),
        _flag("--best-effort", "if not every order can be planned, plan as many as can be"),
        _value("--jobs", "N", "solves at once; as many as the cores allow by default", type=int),
        _value("--cluster", "ADDRESS", "solve on the Dask cluster whose scheduler is there"),
        _value(
            "--out",
            "DIR",
            "for the results, and to resume from; `sweep` by default",
            type=Path,
            default=Path("sweep"),
        ),
        _JSON,
    ),
    "rules": (
        "List the library's templates, or show one.",
        _value("name", "NAME", "a template, or a word to look for", nargs="?"),
        _flag("--markdown", "print the reference page"),
    ),
    "test": (
        "Run the examples of rules and templates.",
        _value("paths", "PATH", "specs, rule files or folders; this folder by default", type=Path, nargs="*"),
        _flag("--library", "run those of the library"),
        _value("--junit", "FILE", "write the results as JUnit XML too", type=Path),
        _JSON,
    ),
    "compile": ("Print the code or model that an engine gets for a spec.", _INPUT, _ENGINE),
    "lsp": (
        "Serve an editor, on standard input and output.",
        _flag("--stdio", "changes nothing; editors pass it"),
    ),
    "schema": ("Print a JSON Schema of spec files, for YAML editors.",),
}
