"""The language server: it turns the protocol's messages into checks and words, and back."""

import asyncio
import re
from collections.abc import Callable, Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

from lsprotocol import types as lsp
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from pickrule.dsl.diagnostics import Diagnostic, Place
from pickrule.editor.checking import Subject
from pickrule.editor.cursor import Cursor, cursor_at
from pickrule.editor.words import Word, Words

_PAUSE = 0.03  # seconds in which further keystrokes join one check
_SEVERITIES = {
    "error": lsp.DiagnosticSeverity.Error,
    "warning": lsp.DiagnosticSeverity.Warning,
    "notice": lsp.DiagnosticSeverity.Information,
}


class Server(LanguageServer):
    def __init__(self) -> None:
        super().__init__("pickrule", version("pickrule"))
        self._subjects: dict[str, Subject] = {}
        self._waiting: dict[str, asyncio.TimerHandle] = {}
        self._serve(lsp.TEXT_DOCUMENT_DID_OPEN, self._opened)
        self._serve(lsp.TEXT_DOCUMENT_DID_SAVE, self._opened)
        self._serve(lsp.TEXT_DOCUMENT_DID_CHANGE, self._changed)
        self._serve(lsp.TEXT_DOCUMENT_DID_CLOSE, self._closed)
        self._serve(
            lsp.TEXT_DOCUMENT_COMPLETION, self._complete, lsp.CompletionOptions(trigger_characters=["."])
        )
        self._serve(lsp.TEXT_DOCUMENT_HOVER, self._hover)
        self._serve(lsp.TEXT_DOCUMENT_DEFINITION, self._definition)

    def _serve(self, method: str, handler: Callable[[Any], Any], options: Any = None) -> None:
        self.feature(method, options)(lambda params: handler(params))  # pygls cannot mark a bound method

    def _opened(self, params: lsp.DidOpenTextDocumentParams | lsp.DidSaveTextDocumentParams) -> None:
        uri = params.text_document.uri
        self._subjects.setdefault(uri, Subject(Path(to_fs_path(uri) or uri).resolve()))
        self._check(uri, is_typing=False)

    def _changed(self, params: lsp.DidChangeTextDocumentParams) -> None:
        uri = params.text_document.uri
        if uri in self._waiting:
            self._waiting[uri].cancel()
        self._waiting[uri] = asyncio.get_running_loop().call_later(_PAUSE, self._check, uri, True)

    def _closed(self, params: lsp.DidCloseTextDocumentParams) -> None:
        self._subjects.pop(params.text_document.uri, None)
        self.text_document_publish_diagnostics(lsp.PublishDiagnosticsParams(params.text_document.uri, []))

    def _check(self, changed: str, is_typing: bool) -> None:
        """It, and each other open file that reads it."""
        if changed not in self._subjects:
            return
        texts = {
            own.path: self.workspace.get_text_document(uri).source for uri, own in self._subjects.items()
        }
        others = [uri for uri, own in self._subjects.items() if self._subjects[changed].path in own.read]
        for uri in dict.fromkeys([changed, *others]):
            self._subjects[uri].check(texts, is_typing)
            found, revision = list(self._diagnostics(uri)), self.workspace.get_text_document(uri).version
            self.text_document_publish_diagnostics(lsp.PublishDiagnosticsParams(uri, found, revision))

    def _lines(self, uri: str) -> list[str]:
        return re.split(r"\r\n|\r|\n", self.workspace.get_text_document(uri).source)

    def _diagnostics(self, uri: str) -> Iterator[lsp.Diagnostic]:
        """One from another file, such as a table, is shown where this file names that one."""
        subject = self._subjects[uri]
        for found in subject.found.diagnostics:
            place, message, related = found.place, f"{found.message}\n{found.remedy}".strip(), None
            if place is None or Path(place.file).resolve() != subject.path:
                place = self._mention(uri, found)
                if place is None:
                    continue
                if found.place:
                    message = f"{Path(found.place.file).name}:{found.place.line}: {message}"
                    related = [lsp.DiagnosticRelatedInformation(self._location(found.place), found.message)]
            yield lsp.Diagnostic(
                self._range(place),
                message,
                _SEVERITIES[found.severity],
                source="pickrule",
                related_information=related,
            )

    def _mention(self, uri: str, found: Diagnostic) -> Place | None:
        name, lines = Path(found.place.file).name if found.place else "", self._lines(uri)
        for row, line in enumerate(lines):
            if name and name in line.partition("#")[0]:
                return Place("", row + 1, line.index(name) + 1, len(name), line)
        return Place("", 1, 1, len(lines[0]), lines[0]) if found.severity == "error" else None

    def _range(self, place: Place) -> lsp.Range:
        def position(at: int) -> lsp.Position:
            units = self.workspace.position_codec.client_num_units(place.text[:at].ljust(at))
            return lsp.Position(place.line - 1, units)

        return lsp.Range(position(place.column - 1), position(place.column - 1 + place.width))

    def _location(self, place: Place) -> lsp.Location:
        return lsp.Location(Path(place.file).resolve().as_uri(), self._range(place))

    def _at(
        self, params: lsp.HoverParams | lsp.CompletionParams | lsp.DefinitionParams
    ) -> tuple[Cursor, list[Word]]:
        uri = params.text_document.uri
        lines, row = self._lines(uri), params.position.line
        line, units = lines[row] if row < len(lines) else "", self.workspace.position_codec.client_num_units
        column = next(
            (n for n in range(len(line)) if units(line[:n]) >= params.position.character), len(line)
        )
        cursor = cursor_at(lines, row, column)
        return cursor, list(Words(self._subjects[uri].known).at(cursor)) if uri in self._subjects else []

    def _complete(self, params: lsp.CompletionParams) -> list[lsp.CompletionItem]:
        cursor, words = self._at(params)
        return [
            lsp.CompletionItem(
                word.text,
                kind=lsp.CompletionItemKind[word.kind],
                documentation=None if word.kind == "Field" else _markdown(word.about()),
                insert_text=word.text + ": " * (not cursor.in_value and ":" not in cursor.after),
            )
            for word in words
        ]

    def _hover(self, params: lsp.HoverParams) -> lsp.Hover | None:
        cursor, words = self._at(params)
        about = next((word.about() for word in words if word.text == cursor.word), "")
        return lsp.Hover(_markdown(about)) if about else None

    def _definition(self, params: lsp.DefinitionParams) -> lsp.Location | None:
        cursor, words = self._at(params)
        place = next((word.place for word in words if word.text == cursor.word), None)
        if place is None and (subject := self._subjects.get(params.text_document.uri)):
            line = cursor.before + cursor.after
            named = [own for own in subject.read if own.name in line and own.is_file()]
            place = Place(str(max(named, key=lambda own: len(own.name)))) if named else None
        return self._location(place) if place else None


def _markdown(text: str) -> lsp.MarkupContent:
    return lsp.MarkupContent(lsp.MarkupKind.Markdown, text)
