"""The `pickrule` command."""

import io
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

import pickrule
from pickrule.dsl.diagnostics import InputError, error, printable
from pickrule.engine.solving import InternalError, engine_named
from pickrule.plan import Plan
from pickrule.problem import Problem, load

NO_PLAN, BAD_INPUT, OUR_FAULT = 1, 2, 3

app = typer.Typer(
    help="Batch warehouse orders by rules that you write in YAML.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)

SpecPath = Annotated[Path, typer.Argument(metavar="SPEC", help="The spec file.", readable=False)]
Params = Annotated[list[str] | None, typer.Option("--set", metavar="PARAM=VALUE", help="Override a param.")]
Tables = Annotated[
    list[str] | None, typer.Option("--table", metavar="NAME=FILE", help="Read a table from this file.")
]
Engine = Annotated[str | None, typer.Option(metavar="E", help="auto (the default), cls or cpsat.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print only the plan, as JSON.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"pickrule {version('pickrule')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def validate(spec: SpecPath, params: Params = None, tables: Tables = None) -> None:
    """Check a spec and its data, without solving."""
    model = _load(spec, params, tables)._model
    counts = {"order": model.data.orders.size, "line": model.data.lines.size, "rule": len(model.rules)}
    sizes = ", ".join(f"{count:,} {noun}{'s' * (count != 1)}" for noun, count in counts.items())
    print(printable(f"{spec} is valid: {sizes}."))


@app.command()
def solve(
    spec: SpecPath,
    engine: Engine = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds in all; 10 by default.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="For the random choices; 1 by default.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Threads; one for each core by default.")
    ] = None,
    moves: Annotated[
        int | None,
        typer.Option(metavar="N", help="A budget of work in place of time, for runs that repeat exactly."),
    ] = None,
    params: Params = None,
    tables: Tables = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write plan.json here.", readable=False)
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Find the best plan. Ctrl-C stops early with the best so far."""
    from pickrule.terminal import live_progress

    problem = _load(spec, params, tables)
    settings = problem._settings.overridden(
        engine=engine, time_limit=time_limit, seed=seed, workers=workers, moves=moves
    )
    if out and any(folder.is_file() for folder in (out, *out.parents)):
        raise error(None, f"--out {out} is not a folder", "Name a folder; plan.json is written inside it.")
    with live_progress(pickrule._IMPORTED) as (report, announce):
        plan = problem._solve(settings, pickrule._IMPORTED, report, announce)
    saved = out / "plan.json" if out else None
    try:
        if saved:
            plan.save(saved)
    except InputError:
        sys.stdout.write(plan.to_json())  # so that the search is not lost
        raise
    _finish(problem, plan, as_json, saved)


@app.command()
def check(
    spec: SpecPath,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan.json.", readable=False)],
    params: Params = None,
    tables: Tables = None,
    as_json: AsJson = False,
) -> None:
    """Score a plan against a spec's rules."""
    problem = _load(spec, params, tables)
    _finish(problem, problem.check(plan), as_json)


@app.command("compile")
def compile_spec(spec: SpecPath, engine: Engine = None, params: Params = None, tables: Tables = None) -> None:
    """Print the code or model that an engine gets for a spec."""
    problem = _load(spec, params, tables)
    name = problem._settings.overridden(engine=engine).engine
    sys.stdout.write(engine_named(name, problem._analysis).describe(problem._analysis))


def _load(spec: Path, params: list[str] | None, tables: list[str] | None) -> Problem:
    problem = load(spec, _pairs(params, "--set PARAM=VALUE"), _pairs(tables, "--table NAME=FILE"))
    for note in problem.notes:
        print(note, file=sys.stderr)
    return problem


def _pairs(given: list[str] | None, form: str) -> dict[str, str]:
    for text in given or ():
        if "=" not in text:
            raise error(None, f'"{text}" has no "="', f"Write {form}.")
    return {text.partition("=")[0].strip(): text.partition("=")[2] for text in given or ()}


def _finish(problem: Problem, plan: Plan, as_json: bool, saved: Path | None = None) -> None:
    if as_json:
        sys.stdout.write(plan.to_json())
    else:
        from pickrule.terminal import print_summary

        print_summary(problem.name, plan, saved)
    raise typer.Exit(0 if plan.valid else NO_PLAN)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows pipe cannot take every letter
    try:
        app(prog_name="pickrule")
    except InputError as fault:
        print(fault, file=sys.stderr)
        sys.exit(BAD_INPUT)
    except Exception as fault:
        if os.environ.get("PICKRULE_DEBUG"):
            raise
        what = str(fault) if isinstance(fault, InternalError) else f"{type(fault).__name__}: {fault}"
        print(f"pickrule: internal error: {what}", file=sys.stderr)
        print(
            "  This is not your fault. Try the other --engine; PICKRULE_DEBUG=1 shows where it arose.",
            file=sys.stderr,
        )
        sys.exit(OUR_FAULT)
