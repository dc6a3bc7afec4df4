"""The engines by name. Each is imported on demand, because Numba and OR-Tools take most of a second."""

from importlib import import_module
from typing import Protocol, cast

from pickrule.engine.analysis.program import Analysis
from pickrule.engine.outcome import Limits, Outcome

_OURS = {
    "auto": "portfolio",
    "cls": "cls.engine",
    "columns": "columns.engine",
    "cpsat": "cpsat.engine",
    "csp": "csp.engine",
}
BASELINES = {
    "cls-classic": "baselines.classic",
    "partial": "baselines.partial",
    "savings": "baselines.savings:BOTH",
    "savings-cw1": "baselines.savings:CW1",
    "savings-cw2": "baselines.savings:CW2",
    "fifo": "baselines.fifo",
}
ENGINES = _OURS | BASELINES
TINY = 12  # orders. CP-SAT usually proves so few at once, and needs no kernel


class Engine(Protocol):
    """It raises `Unsuitable` for a spec that it cannot take."""

    def solve(self, analysis: Analysis, limits: Limits) -> Outcome: ...


def engine_named(name: str) -> Engine:
    path, _, member = ENGINES[name].partition(":")
    module = import_module(f"pickrule.engine.{path}")
    return cast(Engine, getattr(module, member) if member else module)


def code_for(name: str, analysis: Analysis) -> str:
    """What the rules are compiled to for that engine."""
    if name == "cpsat" or (name == "auto" and analysis.model.data.orders.size <= TINY):
        from pickrule.engine.cpsat.engine import describe

        return describe(analysis)
    if name == "csp":
        return "# This engine compiles nothing: it gives every plan to the exact scorer.\n"
    from pickrule.engine.generate.functions import listing

    program = analysis.program(graded=True, by_batch=True).guided()
    return listing(program, single_batches=name not in ("auto", "cls", "cls-classic"))
