"""`pickrule rules`."""

import shutil
import textwrap
from argparse import Namespace
from collections.abc import Iterator

from pickrule.commands.common import SUCCESS
from pickrule.dsl.diagnostics import closest, error
from pickrule.dsl.spec.document import Mapping, as_mapping, as_scalar
from pickrule.dsl.spec.library import library
from pickrule.dsl.spec.records import RuleSpec
from pickrule.dsl.spec.templates import usage

_PAGE = """\
# Rule library

Every spec can `use` these [templates](language.md#templates). `pickrule rules NAME` shows one with its
examples, whose data is made up, and `pickrule test --library` runs them. A parameter with no default is
required. In a limit, 0 means 0, and never "no limit".

This page is written by `pickrule rules --markdown`, from the files in [rules/](../rules).
"""


def run(options: Namespace) -> int:
    word = (options.name or "").lower()
    if options.markdown:
        print(*page(), sep="\n")
    elif word in library():
        print(_in_full(library()[word]))
    elif lines := list(_index(word)):
        print(*lines, "`pickrule rules NAME` shows one, with its examples.", sep="\n")
    else:
        near = closest(word, library())
        remedy = f'Did you mean "{near}"?' if near else "`pickrule rules` lists them all."
        raise error(None, f'no template is named "{options.name}", or speaks of it', remedy)
    return SUCCESS


def _sections() -> Iterator[tuple[str, str, list[RuleSpec]]]:
    """The name, description and templates of each file."""
    for root in library().files.values():
        name, doc = (" ".join(as_scalar(root.values[key], key).text.split()) for key in ("name", "doc"))
        yield name, doc, [library()[own] for own in as_mapping(root.values["templates"], "templates").values]


def _index(word: str) -> Iterator[str]:
    width = max(shutil.get_terminal_size((110, 0)).columns - 1, 60)
    for name, _, templates in _sections():
        if found := [own for own in templates if word in f"{own.name} {own.doc}".lower()]:
            yield name
            for own in found:
                yield textwrap.fill(
                    own.doc, width, initial_indent=f"  {own.name:21}", subsequent_indent=" " * 23
                )
            yield ""


def _in_full(template: RuleSpec) -> str:
    root: Mapping = next(root for path, root in library().files.items() if str(path) == template.place.file)
    lines = as_scalar(root.values["name"], "name").source.lines[template.place.line - 1 :]
    source = "\n".join(lines).split("\n\n")[0]
    use = textwrap.indent(f"my rule:\n{textwrap.indent(usage(template), '  ')}", "  ")
    parts = textwrap.fill(template.doc, 100), "To use it, under `rules`:", use, "It is written:", source
    return "\n\n".join(parts).rstrip()


def page() -> Iterator[str]:
    yield _PAGE.rstrip()
    for name, doc, templates in _sections():
        yield from ("", f"## {name}", "", textwrap.fill(doc, 110), "")
        yield from ("| Template | Kind | Parameters | Meaning |", "|---|---|---|---|")
        for own in templates:
            params = (
                f"`{key}`" + (f" = `{value.text}`" if value else "") for key, value in own.params.items()
            )
            yield f"| `{own.name}` | {own.kind} | {', '.join(params)} | {own.doc} |"
