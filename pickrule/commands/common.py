"""What the commands share: exit statuses, and the spec and settings that the options name."""

import sys
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pickrule.dsl.cache import fingerprint
from pickrule.dsl.diagnostics import error
from pickrule.dsl.files import Desk, reading_at
from pickrule.loading import Request
from pickrule.plan import Plan
from pickrule.plans.assignments import is_table
from pickrule.plans.documents import Document
from pickrule.plans.result import Result
from pickrule.problem import Problem, loaded
from pickrule.settings import Settings

SUCCESS, NO_PLAN, BAD_INPUT, OUR_FAULT, INTERRUPTED = 0, 1, 2, 3, 130


def pairs(given: list[str], form: str) -> dict[str, str]:
    for text in given:
        if "=" not in text:
            raise error(None, f'"{text}" has no "="', f"Write {form}.")
    return {text.partition("=")[0].strip(): text.partition("=")[2] for text in given}


def request_of(options: Namespace) -> Request:
    params, tables = pairs(options.set, "--set PARAM=VALUE"), pairs(options.table, "--table NAME=FILE")
    return Request(options.spec, params, tables, options.earlier, options.now, options.keep)


@dataclass(frozen=True)
class Inputs:
    """`digest` changes with any file or option that the problem is made from."""

    problem: Problem
    files: frozenset[Path]
    digest: str


def inputs_of(options: Namespace) -> Inputs:
    request = request_of(options)
    with reading_at(Desk()) as desk:
        problem = loaded(request)
    for note in problem.notes:
        print(note, file=sys.stderr)
    options_used = repr((sorted(request.params.items()), sorted(request.tables), request.now, request.keep))
    digest = fingerprint(ascii(options_used), *desk.digests)
    return Inputs(problem, frozenset(path.resolve() for path in desk.read), digest[:16])


def problem_of(options: Namespace) -> Problem:
    return inputs_of(options).problem


def given_settings(options: Namespace) -> dict[str, object]:
    return {
        name: getattr(options, name, None) for name in ("engine", "time_limit", "seed", "workers", "moves")
    }


def settings_for(problem: Problem, options: Namespace) -> Settings:
    return problem._settings.overridden(**given_settings(options))


def given_plan(problem: Problem, options: Namespace) -> Result:
    """Scored afresh. One that says it is a best effort is taken as one."""
    says_so = not is_table(options.plan) and Document(options.plan).top.get("best_effort") is True
    return problem._checked(options.plan, options.best_effort or says_so)


def check_folder(out: Path | None) -> None:
    if out and any(folder.is_file() for folder in (out, *out.parents)):
        raise error(None, f"--out {out} is not a folder", "Name a folder; the files are written inside it.")


def show(problem: Problem, plan: Plan, as_json: bool, saved: Sequence[Path] = ()) -> int:
    if as_json:
        sys.stdout.write(plan.to_json())
    else:
        from pickrule.terminal.summary import print_summary

        print_summary(problem.name, plan, saved)
    return SUCCESS if plan.valid else NO_PLAN
