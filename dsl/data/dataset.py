"""Links the tables by their keys: lines to orders, items and locations."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from pickrule.dsl.data.column import Column
from pickrule.dsl.data.sheet import KEY_OF
from pickrule.dsl.data.stock import Stock, with_parts
from pickrule.dsl.data.types import NUMBER, Field, Table
from pickrule.dsl.diagnostics import Diagnostic, InputError, Place, closest, error, together

LINKS = {"order": "orders", "item": "items", "location": "locations"}
_HIDDEN = {"orders": ("batch", "planned", "lines", "id"), "lines": ("item",), "policies": ("batches", "id")}
_MOST_TO_COMPARE = 20_000


@dataclass(eq=False)
class Dataset:
    tables: dict[str, Table]
    links: dict[str, Field] = field(default_factory=dict)  # each line's order, item and location
    stock: Stock | None = None
    _inherited: dict[tuple[str, str], Column] = field(default_factory=dict)

    @property
    def lines(self) -> Table:
        return self.tables["lines"]

    @property
    def orders(self) -> Table:
        return self.tables["orders"]

    @property
    def policies(self) -> Table | None:
        return self.tables.get("policies")

    @property
    def line_parts(self) -> list[range]:
        """For each line as it was ordered, its rows in `lines`."""
        return self.stock.parts if self.stock else [range(n, n + 1) for n in range(self.lines.size)]

    @property
    def quantity(self) -> Field:
        return self.lines.columns["quantity"].typed

    def inherited(self, noun: str, name: str) -> Column | None:
        """A column of `lines` as a column of orders, items or locations. Its filled cells must agree."""
        if name == "quantity" or name not in self.lines.columns or noun not in self.links:
            return None
        if (noun, name) not in self._inherited:
            self._inherited[noun, name] = self._inherit(noun, self.lines.columns[name])
        return self._inherited[noun, name]

    def _inherit(self, noun: str, column: Column) -> Column:
        table, link = self.tables[LINKS[noun]], self.links[noun]

        def differ(first: int, second: int) -> bool:
            typed = column.typed
            values = (
                typed.folded if typed.type.kind == "text" and not typed.type.exact_case else typed
            ).values
            return bool(values[first] != values[second])

        chosen, cells = list[int | None]([None]) * table.size, column.cells
        for line, owner in enumerate(link.values):
            first = None if owner is None else chosen[owner]
            if first is None or not cells[first]:
                if owner is not None and (first is None or cells[line]):
                    chosen[owner] = line
            elif cells[line] and cells[line] != cells[first] and differ(first, line):
                raise _disagreement(column, f'{noun} "{table.keys[owner]}"', first, line)

        def absent(row: int) -> Diagnostic:
            message = f'{noun} "{table.keys[row]}" is on no line, so it has no "{column.name}"'
            return Diagnostic("error", message, column.header_place, "Guard the rule with `is not missing`.")

        return _spread(column, chosen, absent)


def _disagreement(column: Column, owner: str, first: int, second: int) -> InputError:
    here, there = column.locate(second), column.locate(first)
    return error(
        here,
        f'{owner} has two values of "{column.header}": "{column.cells[first]}" in row {there.line}'
        f' and "{column.cells[second]}" in row {here.line}',
        f"Make them agree, or read it line by line as `line.{column.name}`.",
    )


def link(
    given: dict[str, Table], keep: Callable[[Table], list[int]], place: Place, notes: list[Diagnostic]
) -> Dataset:
    """Joins the tables. `keep` gives the rows of a table that pass its `where`."""
    whole = given | {"lines": _with_order_numbers(given["lines"], notes)}
    kept = {name: _select(table, keep(table)) for name, table in whole.items()}
    lines = kept.pop("lines")
    steps = (
        partial(_keyed, table, lines.exact_case and name in LINKS.values()) for name, table in kept.items()
    )
    tables = dict(zip(kept, together(steps), strict=True))
    if "orders" in tables:
        orders = tables["orders"]
        removed = set(map(orders.comparable, _key_column(whole["orders"]).cells)) - orders.index.keys()
        numbers = lines.columns["order"].cells
        lines = _select(lines, [n for n, key in enumerate(numbers) if orders.comparable(key) not in removed])
    if lines.size == 0:
        raise error(place, "there are no order lines to plan", "Check the `lines` table, and any `where`.")
    if "policies" in tables and tables["policies"].size == 0:
        raise error(place, "the `policies` table has no rows", "Add a policy, or remove the table.")
    lines.key_name = None
    lines.columns["quantity"] = _quantity(lines)
    stock = None
    _note_quantities(lines.columns["quantity"], notes, signed="stock" not in tables)
    if "stock" in tables:
        exact_case = any(
            tables.get(name, lines).exact_case for name in ("lines", "items", "locations", "stock")
        )
        lines, stock = with_parts(lines, tables["stock"], exact_case, place, notes)
    dataset = Dataset(tables | {"lines": lines}, stock=stock)
    for noun, name in LINKS.items():
        own = tables.get(name) or Table(name, noun, 0, key_name=KEY_OF[name], exact_case=lines.exact_case)
        dataset.tables[name] = own
        if column := lines.columns.get(KEY_OF[name]):
            lines.columns[column.name] = replace(column, declared="text")
            dataset.tables[name], dataset.links[noun] = _join(own, lines.columns[column.name], notes)
            if name in given and not any(own.default is not None for own in own.columns.values()):
                _note_strangers(column, whole[name], own, notes)
    for name, table in dataset.tables.items():
        _note_hidden(table, _HIDDEN.get(name, ("id",)), notes)
    return dataset


def _key_column(table: Table) -> Column:
    return table.columns[table.key_name or ""]


def _select(table: Table, rows: list[int]) -> Table:
    if len(rows) == table.size:
        return replace(table, columns=dict(table.columns))
    return replace(table, size=len(rows), columns={name: c.select(rows) for name, c in table.columns.items()})


def _with_order_numbers(lines: Table, notes: list[Diagnostic]) -> Table:
    column = lines.columns["order"]
    blank = [row for row, cell in enumerate(column.cells) if not cell]
    if not blank:
        return lines
    if blank[0] == 0:
        raise error(column.locate(0), "the first line has no order number", "Fill it in, or remove the row.")
    cells = list(column.cells)
    for row in blank:
        cells[row] = cells[row - 1]
    message = f"a line with no order number belongs to the order above ({len(blank)} in all)"
    notes.append(Diagnostic("notice", message, column.locate(blank[0])))
    filled = replace(lines, columns=lines.columns | {"order": replace(column, cells=cells)})
    return _without_headings(filled, [row - 1 for row in blank if column.cells[row - 1]], notes)


def _without_headings(lines: Table, firsts: list[int], notes: list[Diagnostic]) -> Table:
    """An order's first row is no line if it names no goods. Its other cells pass to the line below."""
    goods = [lines.columns[name].cells for name in ("sku", "location", "quantity") if name in lines.columns]
    headings = {
        row for row in firsts if not any(own[row] for own in goods) and any(own[row + 1] for own in goods)
    }
    if not headings:
        return lines
    message = f"a row with an order number and no goods is a heading, and no line ({len(headings)} in all)"
    notes.append(Diagnostic("notice", message, lines.columns["order"].locate(min(headings))))

    def passed_down(column: Column) -> Column:
        rows = (row for row in range(lines.size) if row not in headings)
        return column.select([row - (row - 1 in headings and not column.cells[row]) for row in rows])

    columns = {name: passed_down(column) for name, column in lines.columns.items()}
    return replace(lines, size=lines.size - len(headings), columns=columns)


def _keyed(table: Table, exact_case: bool) -> Table:
    if not table.key_name:
        return table
    column = _key_column(table)
    keyed = replace(table, keys=column.cells, exact_case=table.exact_case or exact_case)
    if blank := [row for row, key in enumerate(column.cells) if not key]:
        raise InputError(column.about(blank, "error", "the key is empty", "Fill it in, or remove the row."))
    seen: dict[str, int] = {}
    firsts = [seen.setdefault(keyed.comparable(key), row) for row, key in enumerate(column.cells)]
    if again := [row for row, first in enumerate(firsts) if first != row]:
        key, first = column.cells[again[0]], firsts[again[0]]
        remedy = "Remove one, or name another column as the table's `key`."
        if key != column.cells[first]:
            remedy = "If case tells them apart, give the table `case_sensitive: true`."
        raise InputError(
            column.about(again, "error", f'"{key}" is in row {column.locate(first).line} too', remedy)
        )
    return keyed


def _quantity(lines: Table) -> Column:
    column = lines.columns.get("quantity")
    if column is None:
        blank = [""] * lines.size
        column = replace(
            lines.columns["order"], name="quantity", header="quantity", cells=blank, all_cells=blank
        )
    column = replace(column, declared=NUMBER.kind, default=column.default or "1")
    if doubt := column.typed.type.doubt:
        raise InputError(doubt)
    return column


def _note_quantities(column: Column, notes: list[Diagnostic], signed: bool) -> None:
    """Unless they may be `signed`, one below 0 is refused elsewhere."""
    values = column.typed.values
    rows = [row for row, quantity in enumerate(values) if quantity <= 0]
    remedy = "If these are returns or cancelled lines, leave them out with the table's `where: quantity > 0`."
    if below := [row for row in rows if values[row] and signed]:
        notes.append(column.about(below, "warning", "a quantity below 0 takes away from every sum", remedy))
    if none := [row for row in rows if not values[row]]:
        notes.append(column.about(none, "warning", "a quantity of 0 still counts as a line to visit", remedy))


def _note_strangers(column: Column, whole: Table, kept: Table, notes: list[Diagnostic]) -> None:
    """The keys on lines that their own table lacks, each at its first line."""
    known = set(map(kept.comparable, _key_column(whole).cells))
    strangers = {cell for cell in set(column.cells) if cell and kept.comparable(cell) not in known}
    if strangers:
        rows = sorted(
            {cell: row for row, cell in reversed(list(enumerate(column.cells))) if cell in strangers}.values()
        )
        key, file = column.cells[rows[0]], _key_column(whole).header_place.file
        near = closest(key, kept.keys[:_MOST_TO_COMPARE])
        remedy = f'Did you mean "{near}"? Or add' if near else "Add"
        remedy += " the row, or give that table `defaults` for the columns that rules read."
        notes.append(column.about(rows, "warning", f'"{key}" has no row in {file}', remedy))


def _join(own: Table, column: Column, notes: list[Diagnostic]) -> tuple[Table, Field]:
    """The table with a row for every key that the lines name, and each line's row in it."""
    # Only orders that have lines are planned; an item or location needs none.
    index = {} if own.name == "orders" else dict(own.index)
    keys = [] if own.name == "orders" else list(own.keys)
    cells, row_of, spelling, warned = column.text.values, dict[str, int](), dict[int, str](), False
    for cell in filter(None, dict.fromkeys(cells)):
        row = row_of[cell] = index.setdefault(own.comparable(cell), len(keys))
        if row == len(keys):
            keys.append(cell)
        if spelling.setdefault(row, cell) != cell and not warned:
            message = f'"{cell}" and "{spelling[row]}" differ only by case, and count as one {own.noun}'
            remedy = "If they are two, give the table `case_sensitive: true`."
            notes.append(Diagnostic("warning", message, column.locate(cells.index(cell)), remedy))
            warned = True

    def absent(row: int) -> Diagnostic:
        message = f'{column.header} "{keys[row]}" has no row in {_key_column(own).header_place.file}'
        remedy = "Add the row, or give that table `defaults` for the columns that rules read."
        return Diagnostic("error", message, column.locate(cells.index(spelling[row])), remedy)

    chosen = list(map(own.index.get, index))
    columns = {name: _spread(c, chosen, absent) for name, c in own.columns.items() if name != own.key_name}
    table = replace(own, size=len(keys), keys=keys, columns=columns)
    return table, Field(own.noun, table.row_type, list(map(row_of.get, cells)), column.text.explain)


def _spread(column: Column, rows: list[int | None], absent: Callable[[int], Diagnostic]) -> Column:
    """The column's cells in another table's row order; None stands for a row that has none."""

    def locate(row: int) -> Place:
        source = rows[row]
        return column.header_place if source is None else column.locate(source)

    return replace(
        column,
        cells=["" if row is None else column.cells[row] for row in rows],
        locate=locate,
        absent=lambda row: absent(row) if rows[row] is None else None,
    )


def _note_hidden(table: Table, built_in: tuple[str, ...], notes: list[Diagnostic]) -> None:
    for name in built_in:
        if name in table.columns and name != table.key_name:
            notes.append(hidden(table.columns[name], f"the built-in `{name}` of {table.name}"))


def hidden(column: Column, by: str) -> Diagnostic:
    remedy = f"To read it, rename it: `columns: {{my_{column.name}: {column.header}}}`."
    return Diagnostic("notice", f'column "{column.header}" is hidden by {by}', column.header_place, remedy)
