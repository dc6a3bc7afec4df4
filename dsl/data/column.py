"""One column of cells, and the type that all its cells together give it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import repeat
from typing import Any

from pickrule.dsl.data import numbers, times
from pickrule.dsl.data.clock import Clock
from pickrule.dsl.data.types import CONDITION, DATE, NUMBER, Field, Type
from pickrule.dsl.diagnostics import Diagnostic, InputError, Place, Severity, error

_TRUTHS = {"true": True, "false": False}
_FLAGS = _TRUTHS | {"yes": True, "no": False, "y": True, "n": False}
_MORE_SHOWN = 5

Reading = tuple[Type, dict[str, Any]]  # a type, and the value of each distinct cell


@dataclass(frozen=True)
class Conventions:
    """What a table's settings, or the rest of its file, say about reading cells."""

    exact_case: bool = False
    decimal: str | None = None
    date_format: str | None = None
    commas_elsewhere: Callable[[], bool] = lambda: False  # does another column have decimal commas?
    clock: Clock = field(default_factory=Clock)
    typed_numbers: bool = False  # from a workbook or a program, where a real number has a point


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    header: str
    header_place: Place
    cells: list[str]  # trimmed; "" is empty
    locate: Callable[[int], Place]
    conventions: Conventions
    all_cells: list[str]  # before any row was filtered out: they tell day from month
    declared: str | None = None
    default: str | None = None
    absent: Callable[[int], Diagnostic | None] = lambda row: None  # for a key with no row at all
    refusal: Diagnostic | None = None  # why nothing may read it

    def select(self, rows: Sequence[int]) -> "Column":
        return replace(
            self, cells=[self.cells[row] for row in rows], locate=lambda row: self.locate(rows[row])
        )

    @cached_property
    def typed(self) -> Field:
        """Number, true/false, time, or else text."""
        if self.declared == "number" and (unit := numbers.unit_of(self._distinct)):
            bare = {
                cell: cell.replace(unit, "").strip() if unit in cell else cell
                for cell in (*self._distinct, "")
            }
            return replace(
                self, cells=[bare[cell] for cell in self.cells], default=bare.get(self.default or "")
            ).typed
        readers = {"number": self._numbers, "condition": self._truths, "time": self._times}
        if self.declared == "text":
            return self.text
        if self.declared:
            reading = readers[self.declared]()
            if reading is None:
                raise self.misfit(self.declared) or self._mixed()
            return self._field(*reading)
        if not self._distinct:
            return self._field(Type("blank"), {})
        found = next(filter(None, (reader() for reader in readers.values())), None)
        return self._field(*found) if found else self.text

    @cached_property
    def text(self) -> Field:
        """The cells as typed."""
        kind = Type("text", exact_case=self.conventions.exact_case)
        return self._field(kind, {cell: cell for cell in self._distinct})

    @cached_property
    def flag(self) -> Field | None:
        """A yes/no column as conditions."""
        reading = _read_all(self._distinct, lambda cell: _FLAGS.get(cell.lower()))
        return None if reading is None else self._field(CONDITION, reading)

    def yes_or_no(self) -> list[bool]:
        """The column as marks, of which an empty cell is "no"."""
        words = _FLAGS | {"1": True, "x": True, "0": False, "": False}
        cells = [(cell or self.default or "").lower() for cell in self.cells]
        if not set(cells) <= words.keys():
            message, remedy = f'column "{self.header}" is not yes or no', "Write `yes`, `no` or nothing."
            raise self.misfit("condition") or error(self.header_place, message, remedy)
        return [words[cell] for cell in cells]

    def numbers(self) -> Field:
        """For a column that must hold numbers."""
        typed = replace(self, declared=NUMBER.kind).typed
        if typed.type.doubt:
            raise InputError(typed.type.doubt)
        return typed

    def misfit(self, kind: str) -> InputError | None:
        """The error for the first cell that keeps this column from being of the `kind`, if few do."""
        tests: dict[str, list[Callable[[str], Any]]] = {
            "number": [lambda cell, mark=mark: self._number(cell, mark) for mark in self._marks],  # type: ignore[misc]
            "condition": [lambda cell: _FLAGS.get(cell.lower())],
            "time": [times.parse_clock, *self._date_readers],
        }
        odd = min(({cell for cell in self._distinct if test(cell) is None} for test in tests[kind]), key=len)
        rows = [row for row, cell in enumerate(self.cells) if cell in odd]
        if kind == "number" and not self.declared and (unit := numbers.unit_of(self._distinct)):
            message = f'column "{self.header}" has "{unit}" in its cells, so it is text'
            return error(
                self.locate(rows[0]), message, f"To read the numbers, add `types: {{{self.name}: number}}`."
            )
        if not odd or (len(odd) == len(self._distinct) and not self.declared):
            return None
        if not rows:
            message = f'the default "{self.default}" of column "{self.header}" is not a {kind}'
            return error(self.header_place, message, "Correct it under `defaults`.")
        cell = self.cells[rows[0]]
        remedy = "Correct the cell, or leave the row out with the table's `where`."
        if kind == "number" and numbers.has_leading_zero(cell):
            remedy = f"A leading zero makes a column text. For numbers, add `types: {{{self.name}: number}}`."
        wanted = "true or false" if kind == "condition" else f"a {kind}"
        return InputError(self.about(rows, "error", f'"{cell}" is not {wanted}', remedy))

    def about(self, rows: Sequence[int], severity: Severity, fault: str, remedy: str) -> Diagnostic:
        """One message for all these rows. `fault` is that of the first."""
        place = self.locate(rows[0])
        others = [f'"{self.cells[row]}" in row {self.locate(row).line}' for row in rows[1 : 1 + _MORE_SHOWN]]
        more = f" (and {len(rows) - 1:,} more)" * bool(others)
        also = f"Also {', '.join(others)}{', and so on' * (len(rows) > 1 + _MORE_SHOWN)}.\n" * bool(others)
        return Diagnostic(
            severity, f'row {place.line}, column "{self.header}": {fault}{more}', place, also + remedy
        )

    def _mixed(self) -> InputError:
        return error(
            self.header_place, f'column "{self.header}" mixes ways of writing', "Use one throughout."
        )

    @cached_property
    def _distinct(self) -> list[str]:
        return [cell for cell in dict.fromkeys([*self.cells, self.default or ""]) if cell]

    def _field(self, kind: Type, values: dict[str, Any]) -> Field:
        if self.refusal:
            raise InputError(self.refusal)
        fallback = "" if self.default == "" and kind.kind == "text" else values.get(self.default or "")
        return Field(
            self.name, kind, list(map(values.get, self.cells, repeat(fallback))), self._explain, self
        )

    def _explain(self, row: int) -> Diagnostic:
        place, empty = self.locate(row), self.cells.count("")
        return self.absent(row) or Diagnostic(
            "error",
            f'row {place.line}, column "{self.header}" is empty, and a rule reads it'
            + f" ({empty:,} are empty in all)" * (empty > 1),
            place,
            f"Fill it in, give the table `defaults: {{{self.name}: ...}}`, or test `is not missing` first.",
        )

    @property
    def _marks(self) -> list[str]:
        decimal = self.conventions.decimal
        if (
            decimal == ","
            and self.conventions.typed_numbers
            and not any("," in cell for cell in self._distinct)
        ):
            return ["."]
        return [decimal] if decimal else [".", ","]

    def _number(self, cell: str, mark: str) -> Any:
        if numbers.has_leading_zero(cell) and not self.declared:
            return None
        # A default is written in the spec, where the mark is always a point.
        from_spec = numbers.parse_number(cell) if cell == self.default else None
        return numbers.parse_number(cell, mark) if from_spec is None else from_spec

    def _numbers(self) -> Reading | None:
        fitting = numbers.marks_that_fit(cell for cell in self._distinct if cell != self.default)
        marks = [mark for mark in self._marks if mark in fitting]
        unclear = (
            next((own for own in self._distinct if own != self.default and numbers.reads_two_ways(own)), None)
            if len(marks) == 2
            else None
        )
        doubt = None
        if unclear and ("," in unclear) != self.conventions.commas_elsewhere():
            message = f'"{unclear}" in column "{self.header}" may have decimals or thousands'
            remedy = "Give the table `decimal: point` or `decimal: comma`."
            doubt = Diagnostic("error", message, self.locate(self.cells.index(unclear)), remedy)
        mark = "," if unclear and "," in unclear else next(iter(marks), None)
        reading = None if mark is None else _read_all(self._distinct, lambda cell: self._number(cell, mark))
        return None if reading is None else (replace(NUMBER, doubt=doubt), reading)

    def _truths(self) -> Reading | None:
        words = _FLAGS | {"1": True, "0": False} if self.declared else _TRUTHS
        reading = _read_all(self._distinct, lambda cell: words.get(cell.lower()))
        return None if reading is None else (CONDITION, reading)

    @property
    def _date_readers(self) -> list[Callable[[str], Any]]:
        date_format, clock = self.conventions.date_format, self.conventions.clock

        def read(order: str, cell: str) -> Any:
            if clock.midnight is not None and (of_day := clock.time_of_day(cell)) is not None:
                return of_day
            if date_format:
                return times.parse_formatted(cell, date_format, clock.zone or 0)
            return times.parse_date(cell, order, clock.zone or 0, self.declared is not None)

        return [partial(read, order) for order in (("",) if date_format else ("dmy", "mdy"))]

    def _excel_times(self) -> Reading | None:
        """Excel's own numbers for them; or digits alone, as in 20260301."""
        clock, figures = self.conventions.clock, self._numbers()
        if figures is None or self.conventions.date_format:
            return None
        if all(0 <= days < 1 for days in figures[1].values()):
            return clock.type, {
                cell: clock.placed(times.from_excel(days)) for cell, days in figures[1].items()
            }
        if all(map(times.is_excel_date, figures[1].values())):
            return DATE, {cell: times.from_excel(days) for cell, days in figures[1].items()}
        dates = _read_all(self._distinct, lambda cell: times.parse_date(f"{cell[:4]}-{cell[4:6]}-{cell[6:]}"))
        return None if dates is None else (DATE, dates)

    def _times(self) -> Reading | None:
        clock = self.conventions.clock
        if (of_day := _read_all(self._distinct, clock.time_of_day)) is not None:
            return clock.type, of_day
        if self.declared and (serials := self._excel_times()):
            return serials
        readers = self._date_readers[: 1 if all(cell[:4].isdigit() for cell in self._distinct) else 2]
        tried = [(reader, _read_all(self._distinct, reader)) for reader in readers]
        fitting = [(reader, reading) for reader, reading in tried if reading is not None]
        if len(fitting) < 2 or fitting[0][1] == fitting[1][1]:
            return (DATE, fitting[0][1]) if fitting else None
        every = set(self.all_cells)
        understood = [sum(reader(cell) is not None for cell in every) for reader, _ in fitting]
        if understood[0] != understood[1]:
            return DATE, fitting[understood.index(max(understood))][1]
        day_first, month_first = (reading for _, reading in fitting)
        row = next(
            (n for n, cell in enumerate(self.cells) if day_first.get(cell) != month_first.get(cell)), 0
        )
        message = f'"{self.cells[row]}" in column "{self.header}" may have the day or the month first'
        remedy = "Give the table `date_format: DD/MM/YYYY` or `date_format: MM/DD/YYYY`."
        return replace(DATE, doubt=Diagnostic("error", message, self.locate(row), remedy)), day_first


def _read_all(cells: list[str], read: Callable[[str], Any]) -> dict[str, Any] | None:
    values = {}
    for cell in cells:
        values[cell] = read(cell)
        if values[cell] is None:
            return None
    return values
