"""Writes tables as an .xlsx file, in which text is always text.

It writes the XML itself, as XlsxWriter takes several seconds over the picks of 20,000 orders.
"""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from xml.sax.saxutils import escape, quoteattr

from pickrule.dsl.exact import written
from pickrule.outputs.tables import Cell, Table

_MOST_ROWS, _LONGEST_TEXT, _WIDEST = 1_048_575, 32_767, 70
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN, _LINKS = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"', f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
# The styles of cells: 0 is for numbers, 1 for text, which stays text if it is edited, and 2 for headers.
_STYLES = f"""<styleSheet {_MAIN}>
<fonts><font><sz val="11"/><name val="Calibri"/></font>
<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>
<fills><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>
<borders><border/></borders><cellStyleXfs><xf/></cellStyleXfs>
<cellXfs><xf/><xf numFmtId="49" applyNumberFormat="1"/><xf fontId="1" applyFont="1"/></cellXfs>
<cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>
</styleSheet>"""


def as_workbook(tables: Sequence[Table]) -> bytes:
    """A table that is too long for one sheet goes on over several."""
    sheets = [
        Table(
            table.name + f" {1 + at // _MOST_ROWS}" * (at > 0), table.header, table.rows[at : at + _MOST_ROWS]
        )
        for table in tables
        for at in range(0, len(table.rows) or 1, _MOST_ROWS)
    ]
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as book:
        for name, xml in _parts(sheets):
            content = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n' + xml
            book.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=1)
    return file.getvalue()


def _parts(sheets: Sequence[Table]) -> Iterator[tuple[str, str]]:
    parts = {f"worksheets/sheet{n}.xml": "worksheet" for n in range(1, len(sheets) + 1)} | {
        "styles.xml": "styles"
    }
    types = (
        f'<Override PartName="/xl/{name}" ContentType="{_TYPE}.{kind}+xml"/>'
        for name, kind in (parts | {"workbook.xml": "sheet.main"}).items()
    )
    default = (
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
    )
    yield (
        "[Content_Types].xml",
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">{default}{"".join(types)}</Types>',
    )
    yield "_rels/.rels", _links({"xl/workbook.xml": "officeDocument"})
    yield "xl/_rels/workbook.xml.rels", _links(parts)
    names = (
        f'<sheet name={quoteattr(own.name)} sheetId="{n}" r:id="rId{n}"/>' for n, own in enumerate(sheets, 1)
    )
    yield (
        "xl/workbook.xml",
        f'<workbook {_MAIN} xmlns:r="{_LINKS}"><sheets>{"".join(names)}</sheets></workbook>',
    )
    yield "xl/styles.xml", _STYLES
    yield from ((f"xl/{name}", _sheet(table)) for name, table in zip(parts, sheets, strict=False))


def _links(parts: dict[str, str]) -> str:
    each = (
        f'<Relationship Id="rId{n}" Type="{_LINKS}/{parts[name]}" Target="{name}"/>'
        for n, name in enumerate(parts, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{"".join(each)}</Relationships>'


def _sheet(table: Table) -> str:
    widths, columns = [], []
    for n, (name, *cells) in enumerate(zip(table.header, *table.rows, strict=True), 1):
        distinct = {cell: _cell(cell) for cell in set(cells)}
        longest = max([len(name) + 2, *(len(own) if isinstance(own, str) else 8 for own in distinct)])
        widths.append(f'<col min="{n}" max="{n}" width="{min(longest + 2, _WIDEST)}" customWidth="1"/>')
        columns.append([_cell(name, style=2), *map(distinct.__getitem__, cells)])
    rows = "".join(
        f'<row r="{n}">{"".join(row)}</row>' for n, row in enumerate(zip(*columns, strict=True), 1)
    )
    span = f"A1:{chr(ord('A') + len(columns) - 1)}{len(table.rows) + 1}"
    frozen = '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
    return (
        f'<worksheet {_MAIN}><dimension ref="{span}"/>'
        f'<sheetViews><sheetView workbookViewId="0">{frozen}</sheetView></sheetViews>'
        f'<cols>{"".join(widths)}</cols><sheetData>{rows}</sheetData><autoFilter ref="{span}"/>'
        f'<ignoredErrors><ignoredError sqref="{span}" numberStoredAsText="1"/></ignoredErrors></worksheet>'
    )


def _cell(cell: Cell, style: int = 1) -> str:
    if not isinstance(cell, str):
        return "<c/>" if cell is None else f"<c><v>{written(cell)}</v></c>"
    text = escape(_UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", cell[:_LONGEST_TEXT]))
    return f'<c s="{style}" t="inlineStr"><is><t>{text}</t></is></c>'
