"""Walking and rebuilding trees of frozen dataclasses."""

from collections.abc import Callable, Iterator
from dataclasses import fields, replace
from functools import cache
from typing import Any, TypeVar


class Tree:
    """A node whose children are its fields that hold nodes, or tuples of nodes."""


T = TypeVar("T", bound=Tree)


@cache
def _names(kind: Any) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind))


def children(node: Tree) -> Iterator[Any]:
    kind: Any = type(node)
    for name in _names(kind):
        value = getattr(node, name)
        if isinstance(value, Tree):
            yield value
        elif isinstance(value, tuple):
            yield from value


def walk(node: Tree) -> Iterator[Any]:
    """The node and everything below it, parents first."""
    waiting = [node]
    while waiting:
        current = waiting.pop()
        yield current
        waiting.extend(reversed(list(children(current))))


def contains(node: Tree, kinds: type | tuple[type, ...]) -> bool:
    return any(isinstance(part, kinds) for part in walk(node))


def rebuild(node: T, change: Callable[[Any], Any]) -> T:
    """The node with `change` applied to each of its children."""
    changed: dict[str, Any] = {}
    untyped: Any = node
    for name in _names(untyped.__class__):
        value = getattr(node, name)
        if isinstance(value, Tree):
            changed[name] = change(value)
        elif isinstance(value, tuple):
            changed[name] = tuple(map(change, value))
    return replace(untyped, **changed) if changed else node


def substitute(node: T, replacements: dict[Any, Any]) -> T:
    """The tree with every part that equals a key of `replacements` replaced."""
    kinds = tuple({type(old) for old in replacements})

    def change(part: Any) -> Any:
        if isinstance(part, kinds) and part in replacements:
            return replacements[part]
        return rebuild(part, change)

    result: T = change(node)
    return result
