"""Fills the HTML templates. Whatever is put in is escaped, unless it is `Markup`."""

from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any

from barcode.codex import Code128
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from pickrule.dsl.exact import written
from pickrule.plans.wording import short

_SYMBOL, _QUIET = 11, 10  # modules: in each symbol of a barcode, and blank on either side of it
_LONGEST_CODE = 32  # letters that fit a label and still scan


def page(template: str, **values: Any) -> bytes:
    return _environment().get_template(template).render(values).encode(errors="xmlcharrefreplace")


@cache
def _environment() -> Environment:
    loader = FileSystemLoader(Path(__file__).with_name("templates"))
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"number": written, "short": short, "barcode": barcode}
    environment.globals["inline"] = lambda name: Markup(loader.get_source(environment, name)[0])
    return environment


class _Code(Code128):  # type: ignore[misc]
    def _try_to_optimize(self, encoded: list[int]) -> list[int]:
        """The library takes a leading 99 for a change of alphabet, and would drop it."""
        return encoded if self.code.startswith("99") else list(super()._try_to_optimize(encoded))


@cache
def _dashes(symbol: str) -> str:
    return " ".join(str(len(list(run))) for _, run in groupby(symbol))


def barcode(key: object) -> Markup:
    """Code 128, as one dashed line. It has no letters beyond ASCII, so a key with those gets none."""
    text = str(key)
    if not (text and text.isascii() and text.isprintable() and len(text) <= _LONGEST_CODE):
        return Markup()
    modules = _Code(text).build()[0]
    dashes = " ".join([_dashes(modules[at : at + _SYMBOL]) for at in range(0, len(modules), _SYMBOL)])
    width = len(modules) + 2 * _QUIET
    return Markup(
        f'<svg class="code" width="{width * 0.3:.1f}mm" viewBox="0 0 {width} 2" preserveAspectRatio="none">'
        f'<path d="M{_QUIET} 1h{len(modules)}" stroke-dasharray="{dashes}"/></svg>'
    )
