"""One small table, in the forms that systems and spreadsheets save it in."""

import io
import json
import zipfile

import pandas as pd
import xlsxwriter

HEADER = ["Order", "SKU", "Quantity", "Weight"]
ROWS = [["007", "12345678901234567890", 2, 1.125], ["007", "Käse", 1, 0.5], ["8", "Käse", 3, 0.5]]
RECORDS = [dict(zip(HEADER, row, strict=True)) for row in ROWS]
CLEAN = "".join(",".join(map(str, row)) + "\n" for row in (HEADER, *ROWS))
RULES = "rules: {w: {minimize: sum(line.weight * line.quantity for line in lines)}}"


def workbook(**sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        for name, rows in sheets.items():
            sheet, padded = book.add_worksheet(name), book.add_format({"num_format": "000"})
            for n, row in enumerate(rows):
                sheet.write_row(n, 0, row)
                if row and row[0] == 7:
                    sheet.write_number(n, 0, 7, padded)
    return file.getvalue()


def open_document():
    def cell(value):
        typed = "string" if isinstance(value, str) else f'float" office:value="{value}'
        return f'<table:table-cell office:value-type="{typed}"><text:p>{value}</text:p></table:table-cell>'

    rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in (HEADER, *ROWS))
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr(
            "content.xml", f'<office:body><table:table table:name="a">{rows}</table:table></office:body>'
        )
    return file.getvalue()


def marked(row, cell):
    return "<table>" + "".join(row.format("".join(map(cell.format, own))) for own in (HEADER, *ROWS))


FORMS = {
    "utf-16.txt": CLEAN.replace(",", "\t").encode("utf-16"),
    "europe.csv": CLEAN.replace(",", ";").replace(".", ",").replace("\n", "\r").encode("cp1252"),
    "declared.csv": "sep=|\n" + CLEAN.replace(",", "|"),
    "guarded.csv": CLEAN.replace("007", '="007"'),
    "padded.csv": CLEAN.replace("Käse,", '"Käse"  ,  '),
    "quoted-whole.csv": "".join(f'"{line}"\n' for line in CLEAN.splitlines()),
    "ruled.txt": "".join(f"{'-' * 30}\n|{line.replace(',', ' | ')}|\n" for line in CLEAN.splitlines()),
    "units.csv": CLEAN.replace("Weight\n", "Weight\n,,pcs,kg\n"),
    "footnotes.csv": f"Open orders\n\n{CLEAN}Total,,6,\n\nPrinted on 1 March\nPage 1 of 1\n\x1a",
    "subtotals.csv": CLEAN.replace("\n8", "\n007 Total,,3,\n8") + "8 Total,,3,\nGrand Total,,6,\n",
    "pages.csv": CLEAN.replace("\n007,K", f"\nPage 1 of 2,,,\n{','.join(HEADER)}\n,K") + "Page 2 of 2,,,\n",
    "headings.csv": CLEAN.replace("\n007,1", "\n007,,,\n,1")
    .replace("\n007,K", "\n,K")
    .replace("\n8,", "\n8,,,\n,"),
    "text.xls": CLEAN.replace(",", "\t"),
    "page.xls": marked("<tr>{}</tr>", "<td><b>{}</b></td>"),
    "xml.xls": '<?xml version="1.0"?>' + marked("<Row>{}</Row>", "<Cell><Data>{}</Data></Cell>"),
    "later-sheet.xlsx": workbook(Cover=[["Exported", "today"]], Data=[HEADER, *ROWS]),
    "shown-zeros.xlsx": workbook(a=[HEADER, [7, *ROWS[0][1:]], *ROWS[1:]]),
    "text-numbers.xlsx": workbook(a=[HEADER, ROWS[0], [*ROWS[1][:3], "0,5"], ROWS[2]]),
    "open.ods": open_document(),
    "wrapped.json": json.dumps({"count": 3, "data": RECORDS}),
    "lines.jsonl": "\n".join(map(json.dumps, RECORDS)),
    "columns.json": pd.DataFrame(RECORDS).to_json(),
    "lists.json": json.dumps([HEADER, *ROWS]),
    "nested.json": json.dumps(
        [{"Order": row[0], "lines": [dict(zip(HEADER[1:], row[1:], strict=True))]} for row in ROWS]
    ),
}
