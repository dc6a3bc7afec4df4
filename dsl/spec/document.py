"""YAML as plain text values that know their place in the file."""

from bisect import bisect_right
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate

import yaml

from pickrule.dsl.diagnostics import InputError, Place, error, suggest
from pickrule.dsl.spec.quoting import balanced, requoted


class Source:
    """The text of one file."""

    def __init__(self, file: str, text: str) -> None:
        self.file, self.text = file, text
        self.lines = text.split("\n")
        self._starts = [0, *accumulate(len(line) + 1 for line in self.lines[:-1])]

    def place(self, start: int, end: int) -> Place:
        row = bisect_right(self._starts, start) - 1
        column, line = start - self._starts[row], self.lines[row]
        return Place(self.file, row + 1, column + 1, max(1, min(end - start, len(line) - column)), line)


@dataclass(frozen=True)
class Scalar:
    """A value as text. YAML's own typing is never applied."""

    text: str
    source: Source = field(repr=False)
    start: int
    end: int

    @staticmethod
    def given(text: str, origin: str) -> "Scalar":
        """A value that came from somewhere other than a file, such as an option."""
        return Scalar(text, Source(origin, text), 0, len(text))

    @property
    def place(self) -> Place:
        return self.source.place(self.start, self.end)

    def place_of(self, start: int, end: int) -> Place:
        """Where characters `start` to `end` of the value stand, through quotes and folding."""
        offsets = self._offsets
        last = len(offsets) - 1
        return self.source.place(offsets[min(start, last)], offsets[min(max(end - 1, start), last)] + 1)

    @cached_property
    def _offsets(self) -> list[int]:
        raw, at = self.source.text, self.start
        if raw.startswith(("|", ">"), at) and "\n" in raw[at : self.end]:
            at = raw.index("\n", at)
        elif raw.startswith(("'", '"'), at) and self.end - at > len(self.text):
            at += 1
        offsets = []
        for character in self.text:
            found = -1 if character.isspace() else raw.find(character, at, self.end)
            offsets.append(found if found >= 0 else at)
            at = found + 1 if found >= 0 else at
        return [*offsets, at]


@dataclass(frozen=True)
class Sequence:
    items: tuple["Node", ...]
    place: Place


@dataclass(frozen=True)
class Mapping:
    values: dict[str, "Node"]
    keys: dict[str, Place]
    place: Place


Node = Scalar | Sequence | Mapping


def parse_document(file: str, text: str) -> Node:
    source = Source(file, text)
    try:
        root = yaml.compose(text, yaml.BaseLoader)
        return _convert(root, source, {}) if root else Scalar("", source, 0, 0)
    except yaml.YAMLError as fault:
        raise _explain(fault, source) from None
    except RecursionError:
        raise error(
            Place(file), "this file nests too deeply, or an alias holds itself", "Flatten it."
        ) from None


def _convert(node: yaml.Node, source: Source, done: dict[int, Node]) -> Node:
    if id(node) not in done:
        start, end = node.start_mark.index, node.end_mark.index
        if isinstance(node, yaml.ScalarNode):
            done[id(node)] = Scalar(node.value, source, start, end)
        elif isinstance(node, yaml.SequenceNode):
            items = tuple(_convert(item, source, done) for item in node.value)
            done[id(node)] = Sequence(items, source.place(start, end))
        else:
            done[id(node)] = _convert_mapping(node, source, done)
    return done[id(node)]


def _convert_mapping(node: yaml.Node, source: Source, done: dict[int, Node]) -> Mapping:
    mapping = Mapping({}, {}, source.place(node.start_mark.index, node.end_mark.index))
    for key_node, value_node in node.value:
        key, value = _convert(key_node, source, done), _convert(value_node, source, done)
        name = as_scalar(key, "a key").text.strip()
        if name in mapping.values:
            first = mapping.keys[name].line
            raise error(
                key.place, f'"{name}" is given twice', f"It is also on line {first}. Rename or remove one."
            )
        cut_short = isinstance(value, Scalar) and not value_node.style and not balanced(value.text)
        if cut_short and getattr(node, "flow_style", False) and (fixed := requoted(value.place.text)):
            raise error(value.place, "inside {...}, a comma ends the value", f"Write the line as:\n{fixed}")
        mapping.values[name], mapping.keys[name] = value, key.place
    return mapping


def _explain(fault: yaml.YAMLError, source: Source) -> InputError:
    marks = [getattr(fault, name, None) for name in ("problem_mark", "context_mark")]
    starts = [mark.index for mark in marks if mark] or [getattr(fault, "position", 0)]
    places = [source.place(start, start + 1) for start in starts]
    for place in places:
        if "\t" in place.text[: place.column]:
            return error(place, "YAML does not allow a tab here", "Use spaces.")
        if fixed := requoted(place.text):
            return error(place, "YAML misreads this value without quotes", f"Write the line as:\n{fixed}")
    problem = getattr(fault, "problem", None) or "it holds a character that YAML does not allow"
    place = places[0] if places[0].text.strip() else places[-1]
    remedy = "Line up the keys of a block, put a space after each colon, and close each bracket and quote."
    return error(place, f"this is not valid YAML: {problem}", remedy)


def as_scalar(node: Node, what: str) -> Scalar:
    if not isinstance(node, Scalar):
        raise error(
            node.place, f"{what} takes a single value", "Write one value, in quotes if it has brackets."
        )
    return node


def as_mapping(node: Node | None, what: str, allowed: Collection[str] | None = None) -> Mapping:
    """The node as a mapping with known keys. An absent or empty value is an empty mapping."""
    if node is None or (isinstance(node, Scalar) and not node.text):
        return Mapping({}, {}, node.place if node else Place(""))
    if not isinstance(node, Mapping):
        raise error(
            node.place, f"{what} takes names with values", "Write each on its own line, as `name: value`."
        )
    for key, place in node.keys.items():
        if allowed is not None and key not in allowed:
            remedy = "Put a space after the colon." if ":" in key else suggest(key, allowed)
            raise error(place, f'{what} has no key "{key}"', remedy)
    return node


def as_scalars(node: Node | None, what: str) -> tuple[Scalar, ...]:
    """A list of values; a single value stands for a list of one."""
    if node is None or (isinstance(node, Scalar) and not node.text):
        return ()
    return tuple(as_scalar(item, what) for item in (node.items if isinstance(node, Sequence) else [node]))


def as_flag(node: Node | None, what: str) -> bool:
    text = "false" if node is None else as_scalar(node, what).text.strip().lower()
    if text not in ("true", "false"):
        raise error(node.place if node else None, f"{what} is true or false", "Write `true` or `false`.")
    return text == "true"
