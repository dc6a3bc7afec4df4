"""The command's options. They use argparse because Typer takes a third of `validate`'s time to import."""

import re
from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path

from pickrule.dsl.exact import SECONDS_IN
from pickrule.engine.engines import ENGINES

_LONGEST_SPAN = 1_000_000
_PLAN = "a plan.json, or a table with each order's batch"


def parser() -> ArgumentParser:
    top = ArgumentParser("pickrule", description="Batch warehouse orders by rules that you write in YAML.")
    top.add_argument("--version", action="store_true", help="show the version and exit")
    commands = top.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, purpose: str) -> ArgumentParser:
        # An abbreviation that works today would break when a later option shares its start.
        own = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        own.add_argument("spec", type=Path, metavar="SPEC", help="the spec file")
        own.add_argument("--set", action="append", default=[], metavar="PARAM=VALUE", help="override a param")
        own.add_argument("--table", action="append", default=[], metavar="NAME=FILE", help="replace a table")
        return own

    validate = command("validate", "Check a spec and its data, without solving.")
    solve = command("solve", "Find the best plan. Ctrl-C stops early with the best so far.")
    check = command("check", "Score a plan against a spec's rules.")
    ranges = command("ranges", "Put each objective first in turn, and show what the others then come to.")
    compare = command("compare", "Set the engines that apply, and any plans given, side by side.")
    compile_ = command("compile", "Print the code or model that an engine gets for a spec.")
    for own in (solve, ranges, compile_):
        own.add_argument("--engine", metavar="E", help=f"one of {', '.join(ENGINES)}; auto by default")
    compare.add_argument("plans", type=Path, nargs="*", metavar="PLAN", help=_PLAN)
    compare.add_argument("--engines", metavar="E,E", help="just these, in place of all that apply")
    solve.add_argument("--all", action="store_true", help="list every valid plan of a tiny spec, with csp")
    for own, span in ((solve, "in all"), (ranges, "for each objective"), (compare, "for each engine")):
        own.add_argument("--time-limit", type=seconds, metavar="S", help=f"seconds {span}; 10 by default")
        own.add_argument("--seed", type=int, metavar="N", help="for the random choices; 1 by default")
        own.add_argument("--workers", type=int, metavar="N", help="threads; one for each core by default")
        own.add_argument("--moves", type=count, metavar="N", help="a budget in place of time; runs repeat")
    solve.add_argument("--out", type=Path, metavar="DIR", help="write plan.json in this folder")
    check.add_argument("plan", type=Path, metavar="PLAN", help=_PLAN)
    for own in (validate, solve, check, ranges, compare, compile_):
        own.add_argument(
            "--from", dest="earlier", type=Path, metavar="PLAN", help="an earlier plan to start from"
        )
        own.add_argument(
            "--now", metavar="TIME", help="freeze its batches that have started; none starts before"
        )
        own.add_argument(
            "--keep", type=ids, action="extend", default=[], metavar="IDS", help="freeze these too: 3,7-9"
        )
    for own in (solve, check, ranges, compare):
        own.add_argument("--json", action="store_true", help="print only the result, as JSON")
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
