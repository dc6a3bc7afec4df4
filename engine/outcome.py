"""What every engine is given, and what it gives back."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from pickrule.dsl.diagnostics import InputError
from pickrule.dsl.exact import Number
from pickrule.dsl.model.decisions import Decisions
from pickrule.dsl.model.model import Rule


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
    lists_all: bool = False  # asks `csp` for every valid plan
    explains: bool = True  # the saving over first-in-first-out, a conflict, and why orders wait
    is_hasty: bool = False  # gives up early if no valid plan turns up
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
class Proof:
    """That no plan exists. `why` gives it in a sentence, if one will do."""

    conflict: tuple[Conflict, ...]
    why: str | None = None


@dataclass(frozen=True)
class Change:
    """To one rule, after which a valid plan was found. Unless it is `enough`, other rules were set aside."""

    rule: Rule
    words: str
    limit: Number | None = None  # the new one, if the rule has one number for a limit
    smallest: bool = False
    enough: bool = True


@dataclass(frozen=True)
class Yardstick:
    """What first-in-first-out comes to. `by` is the field that sorted the orders, if one did."""

    objective: tuple[Number, ...]
    batches: int
    broken: tuple[str, ...]
    by: str | None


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
    every: tuple[Decisions, ...] = ()  # if asked for: the valid plans, best first
    fifo: Yardstick | None = None
    why: str | None = None  # of the conflict
    minimal: bool | None = None  # was a plan found with any one of its rules taken out?
    changes: tuple[Change, ...] = ()
    waiting: dict[str, str] = field(default_factory=dict)  # why each order that is left out is, by its key

    @staticmethod
    def refuted(engine: str, proof: Proof) -> "Outcome":
        return Outcome(engine, proven=True, conflict=proof.conflict, why=proof.why)

    @property
    def is_infeasible(self) -> bool:
        return self.proven and self.plan is None

    @property
    def objective(self) -> tuple[Number, ...]:
        totals: dict[int, Number] = {}
        for rule, cost in self.costs.items():
            totals[rule.priority] = totals.get(rule.priority, 0) + cost
        return tuple(totals[priority] for priority in sorted(totals, reverse=True))

    def joined(self, other: "Outcome") -> "Outcome":
        """The better plan of the two, with all that either has shown of the best."""
        best = min(
            self, other, key=lambda own: (not own.proven, not own.plan, own.objective, not own.nearest)
        )
        work = {
            "moves": self.moves + other.moves,
            "search_seconds": self.search_seconds + other.search_seconds,
        }
        best = replace(best, **work)  # type: ignore[arg-type]
        if best.proven or best.plan is None:
            return best
        bound: list[Number | None] = []
        for n in range(len(best.objective)):
            # A lower priority's bound is for plans that are no worse above it than that outcome's own.
            known = (
                own.bound[n] for own in (self, other) if own.bound and own.objective[:n] >= best.objective[:n]
            )
            bound.append(max((value for value in known if value is not None), default=None))
        return replace(best, bound=tuple(bound), proven=tuple(bound) == best.objective)
