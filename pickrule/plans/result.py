"""A plan together with what it was made from, for whoever explains or draws it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pickrule.dsl.model.decisions import Decisions
from pickrule.dsl.model.model import Model
from pickrule.plan import Plan


class Ids(NamedTuple):
    """What users know each batch and box of some decisions by."""

    batches: Sequence[Any] = ()
    boxes: Sequence[int] = ()


@dataclass(frozen=True)
class Result:
    """It has `decisions` if the plan shows its batches."""

    plan: Plan
    model: Model
    decisions: Decisions | None = None
    ids: Ids = field(default_factory=Ids)
