"""Expressions as written, before any name is known."""

from collections.abc import Iterator
from dataclasses import dataclass

from pickrule.dsl.diagnostics import Place


@dataclass(frozen=True)
class Syntax:
    place: Place
    text: str


@dataclass(frozen=True)
class Broken(Syntax):
    """Stands for what could not be read, so that the rest can still be checked."""


@dataclass(frozen=True)
class Literal(Syntax):
    kind: str  # the grammar's terminal: NUMBER, DURATION, TIME, TEXT or TRUTH


@dataclass(frozen=True)
class Name(Syntax):
    pass


@dataclass(frozen=True)
class Listing(Syntax):
    items: tuple[Syntax, ...]


@dataclass(frozen=True)
class Attribute(Syntax):
    owner: Syntax
    field: Name


@dataclass(frozen=True)
class Index(Syntax):
    table: Syntax
    key: Syntax


@dataclass(frozen=True)
class Keyword(Syntax):
    name: Name
    value: Syntax


@dataclass(frozen=True)
class Call(Syntax):
    function: Name
    arguments: tuple[Syntax, ...]


@dataclass(frozen=True)
class Unary(Syntax):
    operator: str
    operand: Syntax


@dataclass(frozen=True)
class Binary(Syntax):
    operator: str
    left: Syntax
    right: Syntax


@dataclass(frozen=True)
class Chain(Syntax):
    """`a <= b < c`: one more operand than operators."""

    operators: tuple[str, ...]
    operands: tuple[Syntax, ...]


@dataclass(frozen=True)
class IsMissing(Syntax):
    operand: Syntax
    negated: bool


@dataclass(frozen=True)
class Conditional(Syntax):
    then: Syntax
    condition: Syntax
    otherwise: Syntax


@dataclass(frozen=True)
class Loop(Syntax):
    targets: tuple[Name, ...]
    collection: Syntax


@dataclass(frozen=True)
class Filter(Syntax):
    condition: Syntax


@dataclass(frozen=True)
class Generator(Syntax):
    element: Syntax
    clauses: tuple[Loop | Filter, ...]


def names_in(syntax: Syntax) -> Iterator[Name]:
    """Those that stand by themselves: no fields, functions or settings."""
    if isinstance(syntax, Name):
        yield syntax
    for key, value in vars(syntax).items():
        for part in value if isinstance(value, tuple) else [value]:
            if isinstance(part, Syntax) and key not in ("field", "function", "name"):
                yield from names_in(part)
