"""Rewrites a YAML line with the quotes that its expressions need."""

import re

_ENTRY = re.compile(r"(\s*(?:- +)?[^:{}\[\]\"'#]+: +)(\S.*?)(\s*)")
_QUOTED = re.compile(r"\"(?:[^\"\\]|\\.)*\"|'(?:[^']|'')*'")


def balanced(text: str) -> bool:
    bare = _QUOTED.sub("", text)
    return all(bare.count(opening) == bare.count(closing) for opening, closing in ("()", "[]", "{}"))


def requoted(line: str) -> str | None:
    """The line as it should be written, or None if quotes would not help."""
    code = line[: _comment_start(line)].rstrip()
    start = len(code) - len(code.lstrip(" -"))
    if code.startswith("{", start):
        fixed = code[:start] + _value(code[start:], in_braces=False)
    else:
        fixed = _entry(code, in_braces=False)
    return fixed if fixed != code else None


def _comment_start(line: str) -> int:
    masked = _QUOTED.sub(lambda found: "_" * len(found[0]), line)
    return masked.index(" #") if " #" in masked else len(line)


def _entry(text: str, in_braces: bool) -> str:
    found = _ENTRY.fullmatch(text)
    return found[1] + _value(found[2], in_braces) + found[3] if found else text


def _value(text: str, in_braces: bool) -> str:
    if text.startswith("{") and text.endswith("}"):
        return "{" + ",".join(_entry(part, in_braces=True) for part in _split(text[1:-1])) + "}"
    is_list = text.startswith("[") and text.endswith("]") and "[" not in text[1:]
    if is_list or _QUOTED.fullmatch(text) or not balanced(text):
        return text
    opens_badly = text[0] == "[" or _QUOTED.match(text)
    if opens_badly or (in_braces and re.search(r"[,\[\]]", text)):
        return "'" + text.replace("'", "''") + "'"
    return text


def _split(text: str) -> list[str]:
    """Cuts at the commas that are outside all brackets and quotes."""
    masked = _QUOTED.sub(lambda found: "_" * len(found[0]), text)
    parts, start, depth = [], 0, 0
    for at, character in enumerate(masked):
        depth += (character in "([{") - (character in ")]}")
        if character == "," and depth == 0:
            parts.append(text[start:at])
            start = at + 1
    return [*parts, text[start:]]
