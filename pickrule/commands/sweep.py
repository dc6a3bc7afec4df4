"""`pickrule sweep`."""

import json
import sys
from argparse import Namespace
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path

from pickrule.commands.common import (
    BAD_INPUT,
    INTERRUPTED,
    NO_PLAN,
    OUR_FAULT,
    SUCCESS,
    check_folder,
    given_settings,
    pairs,
)
from pickrule.dsl.diagnostics import InputError, error, printable
from pickrule.dsl.exact import plain
from pickrule.outputs.tables import as_csv
from pickrule.plan import FORMAT
from pickrule.plans.wording import counted, in_turn, short
from pickrule.settings import Settings
from pickrule.sweeping import crews
from pickrule.sweeping.cases import Case, cases_of, files_in, values_in
from pickrule.sweeping.study import Figures, Study
from pickrule.terminal.drawing import new_console, new_table, print_table
from pickrule.writing import write_atomically, write_together

_BAR = 20  # letters


def run(options: Namespace) -> int:
    out, given = options.out, given_settings(options) | {"workers": options.workers or 1}
    check_folder(out)
    if options.jobs is not None and options.jobs < 1:
        raise error(None, "--jobs must be 1 or more", "Give the number of solves to run at once.")
    params = {name: values_in(text) for name, text in _joined(options.set, "--set PARAM=VALUE,VALUE").items()}
    tables = {name: files_in(text) for name, text in _joined(options.table, "--table NAME=PATTERN").items()}
    cases = list(cases_of(options.spec, params, tables, given, options.best_effort))
    done = {case.key: own for case in cases if (own := _stored(case, out))}
    if done:
        _say(f"{counted(len(done), 'plan')} in {out} from an earlier run will serve again.")
    try:
        status = _solve([*{case.key: case for case in cases if case.key not in done}.values()], done, options)
    except KeyboardInterrupt:
        status = INTERRUPTED
        _say("Interrupted. The same command goes on from here.")
    study = Study([(case, done.get(case.key, Figures("not run"))) for case in cases])
    write_together(
        {out / "sweep.csv": as_csv(study.table()), out / "sweep.html": study.page(str(options.spec))}
    )
    _print_json(study) if options.json else _print_table(study, out)
    return status or (SUCCESS if any(own.batches is not None for own in done.values()) else NO_PLAN)


def _joined(given: list[str], form: str) -> dict[str, str]:
    """A name that is given again gets more values."""
    found: dict[str, list[str]] = {}
    for name, text in (own for one in given for own in pairs([one], form).items()):
        found.setdefault(name, []).append(text)
    return {name: ",".join(texts) for name, texts in found.items()}


def _file(case: Case, out: Path) -> Path:
    return out / "plans" / f"{case.key}.json"


def _stored(case: Case, out: Path) -> Figures | None:
    with suppress(OSError, ValueError, KeyError, TypeError):
        return Figures.of(_file(case, out).read_bytes())
    return None


def _solve(cases: Sequence[Case], done: dict[str, Figures], options: Namespace) -> int:
    jobs = min(options.jobs or max(Settings().workers // (options.workers or 1), 1), len(cases))
    crew = partial(crews.cluster, options.cluster) if options.cluster else partial(crews.processes, jobs)
    status = SUCCESS
    with closing(crews.run_all(cases, crew)) as results:
        for n, (case, result) in enumerate(results, 1):
            if isinstance(result, str):
                write_atomically(_file(case, options.out), result)
                done[case.key] = Figures.of(result)
            else:
                is_input = isinstance(result, InputError)
                words = str(result) if is_input else f"{type(result).__name__}: {result}"
                done[case.key], status = (
                    Figures("failed", note=words.split("\n")[0]),
                    BAD_INPUT if is_input else OUR_FAULT,
                )
                print(words, file=sys.stderr)
            if sys.stderr.isatty():
                _say(f"{n} of {len(cases)}: {', '.join([*case.params.values(), *case.tables.values()])}")
    return status


def _say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def _print_json(study: Study) -> None:
    cases = [
        {"params": case.params, "tables": case.tables, "key": case.key}
        | asdict(own)
        | {"rules": dict(own.rules)}
        for case, own in study.rows
    ]
    print(json.dumps({"pickrule": FORMAT, "cases": cases}, default=plain))


def _print_table(study: Study, out: Path) -> None:
    console, first = new_console(), study.rows[0][0]
    table = new_table({})
    for name in (*first.params, *first.tables, "Status"):
        table.add_column(printable(name))
    for name in "Cost", "Against the first", "Batches", "Left out":
        table.add_column(name, justify="right")
    for case, own in study.rows:
        sizes = ("" if size is None else f"{size:,}" for size in (own.batches, own.left_out))
        cells = (
            *case.params.values(),
            *case.tables.values(),
            own.status,
            in_turn(own.objective),
            study.change(case, own),
            *sizes,
        )
        table.add_row(*map(printable, cells))
    print_table(console, table)
    bars = study.bars(study.levels - 1) if study.levels == 1 else []
    most, widest = max([0, *(bar.mean or 0 for bar in bars)]), max([0, *(len(bar.label) for bar in bars)])
    scale = _BAR / (most or 1)
    lines = [
        f"{bar.label:{widest}}  {'#' * round(scale * bar.mean):{_BAR}}  {short(bar.mean)}  {bar.change}"
        for bar in bars
        if bar.mean is not None
    ]
    for line in ("", *lines, f"Saved in {out}: sweep.html, sweep.csv, and each plan under plans"):
        console.print(printable(line.rstrip()))
