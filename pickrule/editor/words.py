"""The words that may stand at a cursor, each with its meaning and the place that defines it."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from pickrule.dsl.assemble.alone import variables_of
from pickrule.dsl.data.column import Column
from pickrule.dsl.data.dataset import LINKS
from pickrule.dsl.data.sheet import KEY_OF, KEYLESS, header_row
from pickrule.dsl.data.types import Table
from pickrule.dsl.diagnostics import InputError, Place, Problems, listed
from pickrule.dsl.resolve.resolver import Resolver, Scope
from pickrule.dsl.resolve.unknown import AnyResolver
from pickrule.dsl.resolve.values import Collection
from pickrule.dsl.spec.document import Scalar
from pickrule.dsl.spec.library import library
from pickrule.dsl.spec.parser import parse_expression, parse_head
from pickrule.dsl.spec.records import RuleSpec, Spec
from pickrule.dsl.spec.templates import usage
from pickrule.editor.cursor import Cursor
from pickrule.editor.glossary import FUNCTIONS, KEYS
from pickrule.editor.schema import CHOICES
from pickrule.loading import Findings

_OPERATORS = ("and", "or", "not", "implies", "if", "else", "for", "in", "is missing", "is not missing")
_LOOP = re.compile(r"\bfor:? +(\w+(?:, *\w+)? in (?:\w+\([\w.]+\)|[\w.]+))")
_NO_EXPRESSIONS = ("doc", "name", "pickrule", "include", "file", "sheet", "encoding", "date_format")


@dataclass(frozen=True)
class Word:
    """`kind` is the protocol's name for it. `about` gives Markdown, and may read a whole column."""

    text: str
    kind: str
    about: Callable[[], str] = str
    place: Place | None = None


def _said(text: str) -> Callable[[], str]:
    return lambda: text


def _code(text: str) -> str:
    """Indented, so that a user's text stays text in Markdown."""
    return "\n".join(f"    {line}" for line in text.splitlines())


class Words:
    def __init__(self, found: Findings) -> None:
        self._spec, self._sheets = found.spec or Spec(Place("")), found.sheets
        self._resolver: Resolver = found.resolver or AnyResolver(self._spec, [])

    def at(self, cursor: Cursor) -> Iterator[Word]:
        path, kind = cursor.path, cursor.kind
        if not cursor.in_value:
            yield from self._keys(cursor)
        elif path[-1:] == ("use",):
            for name, own in {**library(), **self._spec.templates}.items():
                yield Word(name, "Class", _said(f"{own.doc}\n\n{_code(usage(own))}"), own.place)
        elif len(path) == 4 and (path[0], path[2]) == ("tables", "columns"):
            yield from self._headers(path[1])
        elif path and path[-1] not in _NO_EXPRESSIONS:
            choices = CHOICES.get((kind or "", path[-1]), ()) if " in " not in cursor.before else ()
            yield from (Word(choice, "EnumMember") for choice in choices)
            yield from () if choices else self._in_expression(cursor)

    def _keys(self, cursor: Cursor) -> Iterator[Word]:
        if cursor.kind:
            yield from (Word(key, "Property", _said(doc)) for key, doc in KEYS[cursor.kind].items())
        elif cursor.path == ("tables",):
            yield from (Word(name, "Property") for name in (*KEY_OF, *KEYLESS))
        elif cursor.path[-1:] == ("with",) and (template := self._used(cursor)):
            for name, default in template.params.items():
                about = f"By default:\n\n{_code(default.text)}" if default else "Required."
                yield Word(name, "Property", _said(about), default.place if default else template.place)

    def _used(self, cursor: Cursor) -> RuleSpec | None:
        named = re.search(r"\buse: *(\w+)", cursor.entry)
        name = cursor.path[1] if cursor.path[2:3] == ("examples",) or not named else named[1]
        return self._spec.templates.get(name) or library().get(name)

    def _headers(self, table: str) -> Iterator[Word]:
        if (sheet := self._sheets.get(table)) and table in self._spec.tables:
            with suppress(InputError):
                top = header_row(sheet, self._spec.tables[table], None)
                headers = enumerate(sheet.rows[top])
                yield from (Word(own, "Field", str, sheet.locate(top, at)) for at, own in headers if own)

    def _in_expression(self, cursor: Cursor) -> Iterator[Word]:
        spec, fields, scope = self._spec, self._resolver.fields, self._scope(cursor)
        if cursor.owner is not None:
            yield from self._fields(cursor.owner, scope)
            return
        if cursor.path[0] == "tables" and fields and (table := fields.data.tables.get(cursor.path[1])):
            yield from (_column_word(name, column) for name, column in table.columns.items())
        else:
            yield from (Word(name, "Variable", _said(f"{own.type}")) for name, own in scope.variables.items())
        if cursor.path[0] == "templates" and (template := spec.templates.get(cursor.path[1])):
            yield from (
                Word(name, "Variable", _said("a parameter"), template.place) for name in template.params
            )
        for name, node in spec.params.items():
            yield Word(name, "Constant", _said(_code(node.place.text.strip())), spec.param_places.get(name))
        for name, own in spec.definitions.items():
            yield from [Word(name, "Variable", _said(_code(own.body.text)), own.place)] * ("." not in name)
        tables = list(fields.data.tables) if fields else []
        for name in ("batches", *tables, *["boxes"] * ("box_types" in tables)):
            yield Word(
                name,
                "Module",
                _said("a collection"),
                spec.tables[name].place if name in spec.tables else None,
            )
        for name, (form, doc) in FUNCTIONS.items():
            yield Word(name, "Function", _said(f"{_code(form)}\n\n{doc}"))
        yield from (Word(word, "Keyword") for word in _OPERATORS)

    def _scope(self, cursor: Cursor) -> Scope:
        """Every usual name is bound, as the loop that binds it may be still to be typed."""
        scope = Scope(variables_of(self._resolver))
        loops = _LOOP.findall(cursor.entry)
        for loop in loops * 2:  # one may go through the variable of a later one
            with suppress(InputError):
                scope = self._resolver.clauses(parse_head(Scalar.given(loop, "")), scope, Problems())[1]
        return scope

    def _fields(self, owner: str, scope: Scope) -> Iterator[Word]:
        fields = self._resolver.fields
        try:
            value = self._resolver.operand(parse_expression(Scalar.given(owner, "")), scope).value
        except InputError:
            return
        kind = (value.items[0] if isinstance(value, Collection) else value).type
        if fields is None or kind.kind not in ("row", "batch", "box"):
            return
        noun = kind.table.noun if kind.table else kind.kind
        related = [fields.data.tables[name] for name in ("items", "locations")] * (noun == "line")
        tables: list[Table] = [*filter(None, [kind.table]), *related, *[fields.data.lines] * (noun in LINKS)]
        for name in sorted(fields.names(noun, kind.table)):
            keys = (f"{own}.{name}" for own in (noun, *(table.noun for table in related)))
            column = next((table.columns[name] for table in tables if name in table.columns), None)
            if own := next(filter(None, map(self._spec.definitions.get, keys)), None):
                yield Word(name, "Field", _said(_code(own.body.text)), own.place)
            elif column and name not in ("order", "location"):
                yield _column_word(name, column)
            else:
                yield Word(name, "Field", partial(self._type_of, f"{owner}.{name}", scope))

    def _type_of(self, text: str, scope: Scope) -> str:
        try:
            value = self._resolver.operand(parse_expression(Scalar.given(text, "")), scope).value
        except InputError:
            return ""
        return (
            f"a collection, each {value.items[0].type}" if isinstance(value, Collection) else str(value.type)
        )


def _column_word(name: str, column: Column) -> Word:
    def about() -> str:
        cells = listed(dict.fromkeys(filter(None, column.cells[:1000])), 5).split(" and ")[0]
        source = _code(f'column "{column.header}" of {column.header_place.file}\nsuch as {cells}')
        with suppress(InputError):
            return f"{column.typed.type}\n\n{source}"
        return source

    return Word(name, "Field", about, column.header_place)
