"""Imports run one way, between the folders and between the files beside them."""

import ast
from graphlib import TopologicalSorter

from support.specs import ROOT


def unit(module):
    parts = module.split(".")[1:]
    return ".".join(parts[: 2 if parts[0] in ("dsl", "engine") else 1])


def imports():
    found = {}
    for path in (own for folder in ("pickrule", "dsl", "engine") for own in (ROOT / folder).rglob("*.py")):
        module = "pickrule." + ".".join(path.relative_to(ROOT).with_suffix("").parts).removeprefix(
            "pickrule."
        )
        nodes = [
            own
            for own in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            if isinstance(own, ast.ImportFrom)
        ]
        names = (f"{own.module}.{name.name}" for own in nodes for name in own.names)
        found.setdefault(unit(module), set()).update(
            {unit(own) for own in names if own.startswith("pickrule.")} - {unit(module)}
        )
    return found


def test_there_is_no_cycle():
    assert len(list(TopologicalSorter(imports()).static_order())) > 40


def test_the_language_knows_no_engine_and_no_engine_knows_the_command():
    allowed = {"dsl": ("dsl.",), "engine": ("dsl.", "engine.")}
    strays = [
        (name, own)
        for name, used in imports().items()
        for own in used
        if not own.startswith(allowed.get(name.split(".")[0], ""))
    ]
    assert strays == []
