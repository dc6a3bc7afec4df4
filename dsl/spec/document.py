"""YAML as plain text values that know their place in the file."""

from bisect import bisect_right
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate

import yaml

from pickrule.dsl.diagnostics import InputError, Place, Problems, closest, error, suggest
from pickrule.dsl.limits import ALIASED, YAML_DEPTH
from pickrule.dsl.spec.mistakes import explain
from pickrule.dsl.spec.pasted import retyped, unwrapped, with_plain_spaces
from pickrule.dsl.spec.quoting import balanced, requoted

_LONGEST_FOR_LIBYAML = 20_000
_OTHER_WORDS = {
    **dict.fromkeys(("description", "comment", "note"), "doc"),
    **dict.fromkeys(("penalty", "cost"), "weight"),
    **dict.fromkeys(("if", "when", "filter"), "where"),
    **dict.fromkeys(("each", "foreach", "per"), "for"),
    **dict.fromkeys(("args", "arguments", "params"), "with"),
    **dict.fromkeys(("constraint", "must", "require"), "hard"),
    **dict.fromkeys(("constraints", "objective", "objectives"), "rules"),
    **dict.fromkeys(("variables", "constants"), "params"),
    **{"template": "use", "min": "minimize", "max": "maximize", "path": "file", "version": "pickrule"},
    **{"data": "tables", "import": "include", "timeout": "time_limit", "solver": "engine"},
}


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


def parse_document(file: str, text: str, problems: Problems | None = None) -> Node:
    """With `problems`, it goes on past a repeated key."""
    text = with_plain_spaces(text)
    try:
        return _parsed(file, text, problems)
    except InputError:
        for tidier in retyped(text):
            with suppress(InputError):
                return _parsed(file, tidier, problems)
        raise


def _parsed(file: str, text: str, problems: Problems | None) -> Node:
    source, own = Source(file, text), problems or Problems()
    try:
        root = _compose(text)
        node = _Converter(source, own).convert(root) if root else Scalar("", source, 0, 0)
    except yaml.YAMLError as fault:
        raise explain(fault, lambda at: source.place(at, at + 1)) from None
    except RecursionError:
        raise YAML_DEPTH.refusal(Place(file)) from None
    if problems is None:
        own.refuse_any()
    return node


def _compose(text: str) -> yaml.Node | None:
    """libyaml is ten times faster, but counts letters its own way, and has no guard against deep nesting."""
    if yaml.__with_libyaml__ and text.isascii() and len(text) < _LONGEST_FOR_LIBYAML:
        with suppress(yaml.YAMLError):
            return yaml.compose(text, yaml.CBaseLoader)
    return yaml.compose(text, yaml.BaseLoader)


class _Converter:
    def __init__(self, source: Source, problems: Problems) -> None:
        self._source, self._problems, self._done = source, problems, dict[int, Node]()
        self._sizes, self._count, self._repeated, self._depth = dict[int, int](), 0, 0, 0

    def convert(self, node: yaml.Node) -> Node:
        if id(node) in self._done:
            self._count += self._sizes[id(node)]
            self._repeated += self._sizes[id(node)]
            ALIASED.check(self._repeated, self._done[id(node)].place)
        else:
            before, self._count = self._count, self._count + 1
            self._done[id(node)] = self._converted(node)
            self._sizes[id(node)] = self._count - before
        return self._done[id(node)]

    def _converted(self, node: yaml.Node) -> Node:
        start, end = node.start_mark.index, node.end_mark.index
        if isinstance(node, yaml.ScalarNode):
            return Scalar(node.value if node.style else unwrapped(node.value), self._source, start, end)
        place, self._depth = self._source.place(start, end), self._depth + 1
        YAML_DEPTH.check(self._depth, place)
        is_list = isinstance(node, yaml.SequenceNode)
        found = Sequence(tuple(map(self.convert, node.value)), place) if is_list else self._mapping(node)
        self._depth -= 1
        return found

    def _mapping(self, node: yaml.Node) -> Mapping:
        mapping = Mapping({}, {}, self._source.place(node.start_mark.index, node.end_mark.index))
        for key_node, value_node in node.value:
            key, value = self.convert(key_node), self.convert(value_node)
            name = as_scalar(key, "a key").text.strip()
            if name in mapping.values:
                remedy = f"It is also on line {mapping.keys[name].line}. Rename or remove one."
                self._problems.add(error(key.place, f'"{name}" is given twice', remedy))
                continue
            cut_short = isinstance(value, Scalar) and not value_node.style and not balanced(value.text)
            if cut_short and getattr(node, "flow_style", False) and (fixed := requoted(value.place.text)):
                raise error(
                    value.place, "inside {...}, a comma ends the value", f"Write the line as:\n{fixed}"
                )
            mapping.values[name], mapping.keys[name] = value, key.place
        return mapping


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
    if allowed is not None:
        known_keys(node, what, allowed, problems := Problems())
        problems.refuse_any()
    return node


def known_keys(node: Node | None, what: str, allowed: Collection[str], problems: Problems) -> Mapping:
    """It reports any other key, and goes on as if that were the one that is likely meant."""
    given = as_mapping(node, what)
    known = Mapping({}, {}, given.place)
    for key, place in given.keys.items():
        meant = key if key in allowed else _OTHER_WORDS.get(key.lower())
        meant = meant if meant in allowed else closest(key, allowed)
        if meant != key:
            remedy = "Put a space after the colon." if ":" in key else suggest(meant or key, allowed)
            problems.add(error(place, f'{what} has no key "{key}"', remedy))
        if meant == key or (meant and meant not in given.keys and ":" not in key):
            known.values[meant], known.keys[meant] = given.values[key], place
    return known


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
