"""The settings of a solve: the caller's, else the spec's, else the defaults."""

import math
import os
from dataclasses import dataclass, replace
from typing import Any

from pickrule.dsl.diagnostics import Place, Problems, error, suggest
from pickrule.dsl.resolve.resolver import Resolver
from pickrule.dsl.spec.parser import parse_expression
from pickrule.dsl.spec.records import Spec
from pickrule.engine.engines import ENGINES

_WHOLE_NUMBERS = {"seed": (0, 2**63 - 1), "workers": (1, 256), "moves": (1, 2**62)}


def _cores() -> int:
    found = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(found, _WHOLE_NUMBERS["workers"][1])


@dataclass(frozen=True)
class Settings:
    engine: str = "auto"
    time_limit: float = 10.0
    seed: int = 1
    workers: int = _cores()
    moves: int | None = None

    def overridden(self, **given: Any) -> "Settings":
        """A budget of either kind takes the place of the other."""
        values = {name: _checked(name, value, None) for name, value in given.items() if value is not None}
        if "time_limit" in values:
            values.setdefault("moves", None)
        return replace(self, **values)


def settings_of(spec: Spec) -> Settings:
    resolver, values, problems = Resolver(spec, []), dict[str, Any](), Problems()
    for name, scalar in spec.solve.items():
        with problems.caught():
            value = scalar.text if name == "engine" else resolver.setting(parse_expression(scalar), "number")
            values[name] = _checked(name, value, scalar.place)
    problems.refuse_any()
    return Settings(**values)


def _checked(name: str, value: Any, place: Place | None) -> Any:
    if name == "engine":
        if value not in ENGINES:
            raise error(place, f'there is no engine "{value}"', suggest(str(value), ENGINES))
        return value
    if name == "time_limit":
        if isinstance(value, str) or not 0 < value < math.inf:
            raise error(place, "the time limit must be a number of seconds above 0", "Give one such as 10.")
        return float(value)
    least, most = _WHOLE_NUMBERS[name]
    if isinstance(value, str) or not least <= value <= most or value != int(value):
        raise error(
            place, f"`{name}` must be a whole number from {least} to {most}", "Give one, or leave it out."
        )
    return int(value)
