"""Builds the text of one function."""

from collections import Counter
from collections.abc import Hashable, Iterator
from contextlib import contextmanager


class Writer:
    def __init__(self, signature: str, purpose: str) -> None:
        self._lines = [f"def {signature}:", f'    """{purpose}"""']
        self._counts = Counter[str]()
        self._known: list[dict[Hashable, str]] = [{}]  # values already computed, block by block

    def line(self, text: str) -> None:
        self._lines.append("    " * len(self._known) + text if text else "")

    def fresh(self, word: str) -> str:
        self._counts[word] += 1
        return f"{word}_{self._counts[word]}"

    def store(self, word: str, text: str) -> str:
        name = self.fresh(word)
        self.line(f"{name} = {bare(text)}")
        return name

    def named(self, word: str, text: str) -> str:
        """The value as a name or a number, so that it can be used twice."""
        return text if text.isidentifier() or text.isdigit() else self.store(word, text)

    @contextmanager
    def block(self, header: str) -> Iterator[None]:
        self.line(f"{header}:")
        self._known.append({})
        before = len(self._lines)
        yield
        if len(self._lines) == before:
            self.line("pass")
        self._known.pop()

    def recall(self, key: Hashable) -> str | None:
        return next((known[key] for known in self._known if key in known), None)

    def remember(self, key: Hashable, name: str) -> None:
        self._known[-1][key] = name

    def text(self) -> str:
        return "\n".join(self._lines) + "\n"


def bare(text: str) -> str:
    """The expression without brackets around the whole of it."""
    depth = 0
    for at, character in enumerate(text):
        depth += (character == "(") - (character == ")")
        if depth == 0:
            return text[1:-1] if 0 < at == len(text) - 1 and text[0] == "(" else text
    return text
