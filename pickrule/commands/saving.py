"""Fills the folder that `--out` names."""

import sys
from collections.abc import Collection
from pathlib import Path

from pickrule.dsl.diagnostics import InputError, listed, printable
from pickrule.plans.result import Result
from pickrule.writing import write_together

PLAN = "plan.json"
_PAPERS = ("report.html", "pick-lists.html", "pack-lists.html", "plan.xlsx")
_TABLES = ("order-batches.csv", "batches.csv", "picks.csv", "boxes.csv")
_AGAIN = "`pickrule report SPEC PLAN` writes the other files from it."


def save_plan(result: Result, out: Path) -> Path:
    """It goes first and by itself, so that no other file can cost the search."""
    try:
        result.plan.save(out / PLAN)
    except InputError:
        sys.stdout.write(result.plan.to_json())
        raise
    return out / PLAN


def save_papers(result: Result, out: Path, inputs: Collection[Path]) -> list[Path]:
    """They replace the earlier ones all together, or not at all. No file in `inputs` is written over."""
    from pickrule.outputs.folder import files_for

    files = {out / name: content for name, content in files_for(result)}
    for path in [own for own in files if own.resolve() in inputs]:
        _say(f"{path} is not written, as it is one of the inputs. Name another folder with --out.")
        del files[path]
    try:
        write_together(files)
    except InputError:
        tell_of_stale(out, inputs, [], is_cut_short=True)
        raise
    tell_of_stale(out, inputs, list(files))
    return list(files)


def tell_of_stale(out: Path, inputs: Collection[Path], saved: list[Path], is_cut_short: bool = False) -> None:
    others = (out / name for name in (*_PAPERS, *_TABLES))
    if is_cut_short and (out / PLAN).is_file():
        _say(f"The plan is in {out / PLAN}. {_AGAIN}")
    if stale := [
        own.name for own in others if own.is_file() and own not in saved and own.resolve() not in inputs
    ]:
        _say(f"These files in {out} are still those of an earlier plan: {listed(stale)}")


def _say(text: str) -> None:
    print(printable(text), file=sys.stderr)
