"""Puts YAML's complaints into an analyst's words."""

import re
from collections.abc import Callable

import yaml

from pickrule.dsl.diagnostics import InputError, Place, error
from pickrule.dsl.spec.quoting import requoted

_LINE_UP = "Start it in the same column as the other keys of its block, or further in to put it under a key."
_QUOTE = "Put the whole value in single quotes."
# By what PyYAML says: the message, the remedy, and whether the cause is where the construct began.
_WORDS = [
    (r"quoted scalar.*unexpected (end|document)", "this quote is never closed", "Close it.", True),
    (
        r"escape",
        "inside double quotes, \\ starts a special code",
        "Use single quotes, or write / for \\.",
        False,
    ),
    (r"flow (mapping|sequence|node).*stream end", "this bracket is never closed", "Close it.", True),
    (
        r"flow mapping",
        'a "," or a "}" is missing before this',
        f"Add it. If this is part of a value: {_QUOTE}",
        False,
    ),
    (
        r"flow sequence",
        'a "," or a "]" is missing before this',
        f"Add it. If this is part of a value: {_QUOTE}",
        False,
    ),
    (
        r"could not find expected ':'",
        "this line is no `name: value`",
        "Put a colon and a space after the name.",
        True,
    ),
    (r"sequence entries are not allowed", 'a "-" and a space start a list here', _QUOTE, False),
    (
        r"block scalar",
        "nothing may follow `>` or `|` on its line",
        "Start the value on the next line.",
        False,
    ),
    (r"alias|anchor", '"*" and "&" cannot start a value, but to name a block or repeat one', _QUOTE, False),
    (r"single document", "a spec is one document, and `---` starts another", "Remove this line.", False),
    (
        r"cannot start any token|tag|directive|mapping keys",
        "a value cannot start with this sign",
        _QUOTE,
        False,
    ),
    (
        r"block (mapping|collection)|document start",
        "this line does not line up with those above",
        _LINE_UP,
        False,
    ),
    (r"node content", "a value is missing here", "Write one, or remove what is left over.", False),
]


def explain(fault: yaml.YAMLError, place_at: Callable[[int], Place]) -> InputError:
    marks = [getattr(fault, name, None) for name in ("problem_mark", "context_mark")]
    places = [place_at(mark.index) for mark in marks if mark]
    if not places:
        place = place_at(getattr(fault, "position", 0))
        return error(place, "there is a control character here", "Delete it, or type the line again.")
    for place in places:
        if "\t" in place.text[: place.column]:
            return error(
                place,
                "YAML does not allow a tab here",
                "Indent every line with spaces, or every line with tabs.",
            )
        if fixed := requoted(place.text):
            return error(place, "YAML misreads this value without quotes", f"Write the line as:\n{fixed}")
    said = f"{getattr(fault, 'context', '')} {getattr(fault, 'problem', '')}"
    place = places[0] if places[0].text.strip() else places[-1]
    if "mapping values are not allowed" in said:
        return _second_colon(place)
    if "flow" in said and places[-1].line < place.line and not place.text[: place.column - 1].count(","):
        return error(places[-1], "this bracket is never closed", "Close it.")
    for pattern, message, remedy, at_start in _WORDS:
        if re.search(pattern, said):
            return error(places[-1] if at_start else place, message, remedy)
    return error(place, "YAML cannot read this line", _LINE_UP)


def _second_colon(place: Place) -> InputError:
    if ": " in place.text[: place.column - 1]:
        remedy = f"Give each key a line of its own. If the colon is part of the value: {_QUOTE}"
        return error(place, "this line has a second colon", remedy)
    remedy = f"{_LINE_UP}\nOr see that the line above has a colon and a space after its name."
    return error(place, "this key runs on from the value above it", remedy)
