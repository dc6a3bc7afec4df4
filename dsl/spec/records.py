"""What a spec says, with its includes merged and its expressions parsed."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from pickrule.dsl.diagnostics import Place
from pickrule.dsl.spec.document import Node, Scalar, Sequence
from pickrule.dsl.spec.syntax import Filter, Loop, Syntax

Kind = Literal["hard", "soft", "minimize", "maximize"]
KINDS: tuple[Kind, ...] = ("hard", "soft", "minimize", "maximize")

# The rows that have a word of their own, for `for: order` and `define: order.weight`.
COLLECTION_OF = {
    "batch": "batches",
    "order": "orders",
    "line": "lines",
    "item": "items",
    "location": "locations",
    "policy": "policies",
    "picker": "pickers",
    "box": "boxes",
    "box_type": "box_types",
}


@dataclass(frozen=True)
class TableSpec:
    """Where a table's rows are, and how to read them."""

    name: str
    place: Place | None = None
    source: Path | Sequence | None = None
    sheet: Scalar | None = None
    encoding: Scalar | None = None
    key: Scalar | None = None
    columns: dict[str, Scalar] = field(default_factory=dict)
    types: dict[str, Scalar] = field(default_factory=dict)
    defaults: dict[str, Scalar] = field(default_factory=dict)
    date_format: str | None = None
    decimal: str | None = None
    case_sensitive: bool = False
    where: Syntax | None = None


@dataclass(frozen=True)
class RuleSpec:
    """A rule or a template. It has either a `kind` and a `body`, or a `use`."""

    name: str
    place: Place
    kind: Kind | None = None
    body: Syntax | None = None
    head: tuple[Loop | Filter, ...] = ()
    where: Syntax | None = None
    weight: Syntax | None = None
    priority: Syntax | None = None
    enabled: Syntax | None = None
    use: Scalar | None = None
    arguments: dict[str, tuple[Place, Syntax]] = field(default_factory=dict)
    recast: Scalar | None = None
    params: dict[str, Syntax | None] = field(default_factory=dict)  # None: required
    doc: str = ""
    examples: Node | None = None  # which only `pickrule test` reads


@dataclass(frozen=True)
class Definition:
    place: Place
    body: Syntax


@dataclass(frozen=True)
class LayoutSpec:
    kind: str
    place: Place
    settings: dict[str, Node]


@dataclass(frozen=True)
class ScheduleSpec:
    place: Place
    settings: dict[str, Scalar]


@dataclass
class Spec:
    place: Place
    name: str = ""
    params: dict[str, Node] = field(default_factory=dict)
    definitions: dict[str, Definition] = field(default_factory=dict)
    templates: dict[str, RuleSpec] = field(default_factory=dict)  # its own, and not the library's
    rules: dict[str, RuleSpec] = field(default_factory=dict)
    tables: dict[str, TableSpec] = field(default_factory=dict)
    book: TableSpec | None = None  # one file that has all the tables
    layout: LayoutSpec | None = None
    schedule: ScheduleSpec | None = None
    leave_out: Syntax | None = None
    split: Syntax | None = None
    solve: dict[str, Scalar] = field(default_factory=dict)
    param_places: dict[str, Place] = field(default_factory=dict)
    is_whole: bool = True  # if not, a fault keeps the data or some names from being known
