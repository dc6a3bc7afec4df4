"""What every engine is given, and what it gives back."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from pickrule.dsl.decisions import Decisions
from pickrule.dsl.diagnostics import InputError
from pickrule.dsl.exact import Number
from pickrule.dsl.model import Rule


class Unsuitable(InputError):
    """The spec is valid, but this engine cannot take it."""


@dataclass(frozen=True)
class Progress:
    """The state of a solve. `objective` is that of the best plan so far, not yet checked."""

    activity: str
    objective: tuple[Number, ...] | None = None
    moves: int = 0


@dataclass
class Limits:
    """With `moves`, the clock plays no part, so that a run can be repeated."""

    deadline: float  # on time.monotonic()
    moves: int | None = None
    seed: int = 1
    workers: int = 1
    stop: threading.Event = field(default_factory=threading.Event)
    report: Callable[[Progress], None] = lambda progress: None
    announce: Callable[[str], None] = lambda message: None

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()


@dataclass(frozen=True)
class Conflict:
    """Without a rule, stock is short."""

    rule: Rule | None
    about: tuple[str, ...] = ()  # the keys of orders, or of items
    reason: str | None = None


@dataclass(frozen=True)
class Outcome:
    """`costs` are the engine's own figures for `plan`, which the exact scorer must confirm.

    `proven` says that the plan is optimal or, if there is no plan, that none exists.
    """

    engine: str
    plan: Decisions | None = None
    costs: dict[Rule, Number] = field(default_factory=dict)
    proven: bool = False
    bound: tuple[Number | None, ...] | None = None
    nearest: Decisions | None = None  # if no plan was found, the one that came closest
    conflict: tuple[Conflict, ...] = ()
    moves: int = 0
    search_seconds: float = 0.0

    @property
    def objective(self) -> tuple[Number, ...]:
        totals: dict[int, Number] = {}
        for rule, cost in self.costs.items():
            totals[rule.priority] = totals.get(rule.priority, 0) + cost
        return tuple(totals[priority] for priority in sorted(totals, reverse=True))
