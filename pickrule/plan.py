"""A plan as users see it, and as plan.json holds it."""

import json
from dataclasses import dataclass, field, is_dataclass
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from pickrule.dsl.exact import Number, plain
from pickrule.writing import write_atomically

FORMAT = 1
Status = Literal["optimal", "feasible", "infeasible", "unknown", "invalid"]


@dataclass(frozen=True, kw_only=True)
class Pick:
    """`line` counts the order's lines from 1, `slot` the batch's orders, and `stop` its stops."""

    line: int
    location: str | None
    order: str
    sku: str | None
    quantity: Number
    slot: int
    stop: int | None = None
    box: int | None = None


@dataclass(frozen=True, kw_only=True)
class Batch:
    id: int | str  # text only where a checked table names its batches so
    orders: tuple[str, ...]
    policy: str | None
    picker: str | None = None
    start: Number | str | None = None  # a number or ISO text, as the spec's times are
    finish: Number | str | None = None
    frozen: bool | None = None
    duration: Number | None
    distance: Number | None = None
    picks: tuple[Pick, ...]
    route: tuple[tuple[Number, Number], ...] | tuple[str, ...] | None = None  # points, or the names of nodes


@dataclass(frozen=True, kw_only=True)
class Unit:
    """`at` is its lowest corner and `size` its extent, along the box's length, width and height."""

    line: int
    sku: str | None
    at: tuple[Number, Number, Number] | None = None
    size: tuple[Number, Number, Number] | None = None


@dataclass(frozen=True, kw_only=True)
class Box:
    """Its units are in an order in which they can be put in."""

    id: int
    order: str
    type: str
    batch: int | str
    units: tuple[Unit, ...]


@dataclass(frozen=True, kw_only=True)
class RuleResult:
    """`value` is the violation of a hard or soft rule, or else what the rule adds up, before weights."""

    name: str
    kind: str
    priority: int
    value: Number
    cost: Number
    broken: tuple[str, ...] | None = None  # for a hard rule that fails: its first few failures, in words


@dataclass(frozen=True, kw_only=True)
class Conflict:
    """With no `rule`, physics is at fault: `reason` says how, unless it is that stock is short.

    With one, a `reason` says why the orders cannot be packed.
    """

    rule: str | None
    about: tuple[str, ...]
    reason: str | None = None


@dataclass(frozen=True, kw_only=True)
class Change:
    """To one rule. Unless it is `enough`, it mends this conflict, but other rules may clash too."""

    rule: str
    change: str
    limit: Number | None  # the new one, if the rule's limit is one number
    smallest: bool  # is it proven that less would not do?
    enough: bool


@dataclass(frozen=True, kw_only=True)
class Diagnosis:
    """The conflict is `minimal` if a plan was found with any one of its rules taken out."""

    why: str | None
    minimal: bool
    changes: tuple[Change, ...]


@dataclass(frozen=True)
class Waiting:
    order: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class Changes:
    """Since the earlier plan: the keys of orders, then the ids of batches."""

    added: tuple[str, ...]
    gone: tuple[str, ...]
    moved: tuple[str, ...]  # out of their earlier batch
    new: tuple[int, ...]
    changed: tuple[int, ...]  # in their orders or policy
    rescheduled: tuple[int, ...]  # only in their picker or start
    dropped: tuple[int, ...]
    last_id: int  # the highest that any batch has had, so that none is used twice


@dataclass(frozen=True, kw_only=True)
class Fifo:
    """What first-in-first-out comes to, the hard rules that it breaks, and the field that it goes `by`."""

    objective: tuple[Number, ...]
    batches: int
    broken: tuple[str, ...]
    by: str | None


@dataclass(frozen=True, kw_only=True)
class Plan:
    """What `solve` and `check` return. Numbers are exact: `int` or `fractions.Fraction`.

    Without a valid plan, `batches` is empty, except that `check` shows the invalid plan that it was given.
    """

    status: Status
    engine: str | None = None
    objective: tuple[Number, ...] | None = None
    bound: tuple[Number | None, ...] | None = None
    fifo: Fifo | None = None
    rules: tuple[RuleResult, ...] = ()
    batches: tuple[Batch, ...] = ()
    boxes: tuple[Box, ...] | None = None
    left_out: tuple[str, ...] = ()
    waiting: tuple[Waiting, ...] | None = None
    best_effort: bool | None = None  # orders wait, though the spec does not let them
    conflict: tuple[Conflict, ...] = ()
    diagnosis: Diagnosis | None = None
    faults: tuple[str, ...] | None = None  # what no plan can do, whatever the rules
    changes: Changes | None = None
    stats: dict[str, Any] = field(default_factory=dict)

    @property
    def valid(self) -> bool:
        """Does it meet every hard rule?"""
        return self.status in ("optimal", "feasible")

    def to_dict(self) -> dict[str, Any]:
        document: dict[str, Any] = json.loads(self.to_json())
        return document

    def to_json(self) -> str:
        """One line for each rule, batch and box, which reads well and stays quick for large plans."""
        entries, encode = [], json.JSONEncoder(default=_as_json, check_circular=False).encode
        for key, value in {"pickrule": FORMAT, **_as_json(self)}.items():
            if isinstance(value, tuple) and value and is_dataclass(value[0]):
                entries.append(f' "{key}": [\n  ' + ",\n  ".join(map(encode, value)) + "\n ]")
            else:
                entries.append(f' "{key}": {encode(value)}')
        return "{\n" + ",\n".join(entries) + "\n}\n"

    def save(self, path: str | PathLike[str]) -> None:
        """Writes the plan as JSON. A file already there stays whole if this fails."""
        write_atomically(Path(path), self.to_json())


def _as_json(value: Any) -> Any:
    if type(value) is Fraction:
        return plain(value)
    return {key: item for key, item in vars(value).items() if item is not None or key == "rule"}
