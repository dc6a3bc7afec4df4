"""The types of values, and the typed columns and tables that expressions read."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from pickrule.dsl.diagnostics import Diagnostic

if TYPE_CHECKING:
    from pickrule.dsl.data.column import Column


@dataclass(frozen=True)
class Type:
    """`blank` is the type of a column with no filled cell, which may stand for any other."""

    kind: Literal["number", "condition", "text", "time", "row", "batch", "box", "blank"]
    table: "Table | None" = None  # of a row
    dated: bool = False  # a time with a date, in seconds since 1970; else seconds since midnight
    exact_case: bool = False  # text from a case-sensitive table
    doubt: Diagnostic | None = None  # raised if a rule depends on how these cells are read

    def __str__(self) -> str:
        if self.table:
            return f"{'an' if self.table.noun[0] in 'aeiou' else 'a'} {self.table.noun}"
        if self.kind == "time":
            return "a date" if self.dated else "a time of day"
        return {"text": "text", "blank": "empty"}.get(self.kind, f"a {self.kind}")


NUMBER, CONDITION, TEXT, BATCH = Type("number"), Type("condition"), Type("text"), Type("batch")
BOX = Type("box")
UNKNOWN = Type("blank", dated=True, exact_case=True)  # of a column, when there is no data
TIME_OF_DAY, DATE = Type("time"), Type("time", dated=True)


@dataclass(eq=False, repr=False)
class Field:
    """A value for each row of a table. None is a missing value, and `explain(row)` says why."""

    name: str
    type: Type
    values: list[Any]
    explain: Callable[[int], Diagnostic] | None = None
    column: "Column | None" = None

    def __repr__(self) -> str:
        return self.name

    @cached_property
    def folded(self) -> "Field":
        """This text as it is compared: without regard to case."""
        values = [None if value is None else value.casefold() for value in self.values]
        return Field(self.name, self.type, values, self.explain, self.column)

    @cached_property
    def has_gaps(self) -> bool:
        return None in self.values

    @cached_property
    def rows_with(self) -> dict[Any, list[int]]:
        rows: dict[Any, list[int]] = {}
        for row, value in enumerate(self.values):
            rows.setdefault(value, []).append(row)
        return rows


@dataclass(eq=False, repr=False)
class Table:
    """Rows, known by their numbers. Every table but `lines` has keys."""

    name: str
    noun: str
    size: int
    columns: dict[str, "Column"] = field(default_factory=dict)
    keys: list[str] = field(default_factory=list)
    key_name: str | None = None
    exact_case: bool = False

    def __repr__(self) -> str:
        return self.name

    @property
    def row_type(self) -> Type:
        return Type("row", self)

    def comparable(self, key: str) -> str:
        return key.strip() if self.exact_case else key.strip().casefold()

    @cached_property
    def index(self) -> dict[str, int]:
        return {self.comparable(key): row for row, key in enumerate(self.keys)}

    @cached_property
    def id(self) -> Field:
        return Field(self.key_name or "id", Type("text", exact_case=self.exact_case), list(self.keys))
