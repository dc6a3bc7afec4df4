"""Where a cursor stands in a spec. It goes by indentation, as a file that is being typed is seldom YAML."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

_ENTRY = re.compile(r"""([ \t]*(?:- +)*)("[^"]*"|'[^']*'|[^\s#{\["'][^#]*?) *:(?: +|$)(.*)""")
_FLOW_MARK = re.compile(r"""\{|\}|\[|\]|\(|\)|,|:(?= |$)|"[^"]*(?:"|$)|'[^']*(?:'|$)""")
_SECTIONS = ("layout", "schedule", "decide", "solve")
_KIND_UNDER = {"rules": "rule", "templates": "template", "tables": "table"}


@dataclass(frozen=True)
class Cursor:
    """`path` has the keys above it, and last its own if it is `in_value`."""

    path: tuple[str, ...]
    in_value: bool
    before: str  # the line, up to the cursor
    after: str
    entry: str  # all the text of the rule, definition or table that it is in

    @property
    def kind(self) -> str | None:
        """Of the mapping that its key stands in, if the keys of that are ours."""
        return _kind_of(self.path[: len(self.path) - self.in_value])

    @property
    def word(self) -> str:
        return self.typed + re.split(r"\W", self.after)[0]

    @property
    def typed(self) -> str:
        """The part of the word that is before the cursor."""
        return re.split(r"\W", self.before)[-1]

    @property
    def owner(self) -> str | None:
        """What stands before the dot, in `batch.orders.wei`."""
        stem = self.before.removesuffix(self.typed)[-300:]
        found = re.search(r"((?:[^\W\d]\w*(?:\[[^\[\]]*\])?\.)+)$", stem)
        return found[1][:-1] if found else None


def _kind_of(path: Sequence[str], top: str = "spec") -> str | None:
    match path:
        case []:
            return top
        case [section] if section in _SECTIONS:
            return section
        case [section, _] if section in _KIND_UNDER:
            return _KIND_UNDER[section]
        case ["rules" | "templates", _, "examples", *rest]:
            return _kind_of(rest, "example")
    return None


def cursor_at(lines: Sequence[str], row: int, column: int) -> Cursor:
    line = lines[row] if row < len(lines) else ""
    before, own = line[:column], _ENTRY.match(line)
    indent = own.end(1) if own else len(before) - len(before.lstrip(" \t-"))
    above = list[tuple[int, re.Match[str]]]()
    for n in range(min(row, len(lines)) - 1, -1, -1):
        if (entry := _ENTRY.match(lines[n])) and entry.end(1) < indent:
            above.insert(0, (n, entry))
            indent = entry.end(1)
    path, value = list[str](), None
    for n, entry in above:
        path.append(entry[2].strip("\"'"))
        if entry[3] and not entry[3].startswith(("#", "&")):  # its value goes on over several lines
            value = " ".join([entry[3], *lines[n + 1 : row], before])
            break
    else:
        if own and column >= own.start(3) and column > own.end(2):
            path.append(own[2].strip("\"'"))
            value = before[own.start(3) :]
        elif before.lstrip(" \t-").startswith("{"):
            value = before.lstrip(" \t-")
    inner, in_value = _within_braces(value) if value and value.startswith("{") else ([], value is not None)
    text = _entry_at(lines, above[1][0] if len(above) > 1 else row)
    return Cursor((*path, *inner), in_value, before, line[column:], text)


def _within_braces(text: str) -> tuple[list[str], bool]:
    """The keys that are open at the end of `{a: {b: 1, c: `, and whether a value has begun."""
    open_marks, at = list[tuple[str, str | None]](), 0
    for found in _FLOW_MARK.finditer(text):
        mark, in_braces = found[0], bool(open_marks) and open_marks[-1][0] == "{"
        if mark in "{[(":
            open_marks.append((mark, None))
        elif mark in "}])":
            del open_marks[-1:]
        elif in_braces and mark == ",":
            open_marks[-1] = "{", None
        elif in_braces and mark == ":" and open_marks[-1][1] is None:
            open_marks[-1] = "{", text[at : found.start()].strip()
        at = found.end() if mark in "{," else at
    keys = [key for mark, key in open_marks if mark == "{"]
    return [key for key in keys if key is not None], not keys or keys[-1] is not None


def _entry_at(lines: Sequence[str], first: int) -> str:
    def indent(n: int) -> int:
        return len(lines[n]) - len(lines[n].lstrip())

    rest = range(first + 1, len(lines))
    end = next((n for n in rest if lines[n].strip() and indent(n) <= indent(first)), len(lines))
    return "\n".join(lines[first:end])
