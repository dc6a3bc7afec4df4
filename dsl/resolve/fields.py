"""Finds what `row.name` means: a definition, a built-in or a column."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from pickrule.dsl.data.dataset import LINKS, Dataset
from pickrule.dsl.data.types import BATCH, CONDITION, NUMBER, Table
from pickrule.dsl.diagnostics import InputError, closest, error, suggest
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.box import Boxing
from pickrule.dsl.model.earlier import Earlier
from pickrule.dsl.model.schedule import Schedule
from pickrule.dsl.model.subaisles import SUBAISLE_FIELDS, Subaisles
from pickrule.dsl.passes.parts import is_picked, reads_place, taken
from pickrule.dsl.resolve.boxes import BOX_FIELDS, boxed, boxes_of_type, picked_in, span_of_split
from pickrule.dsl.resolve.collections import named
from pickrule.dsl.resolve.remedies import REMEDIES
from pickrule.dsl.resolve.values import Collection, Operand, Value
from pickrule.dsl.spec.records import COLLECTION_OF, Definition
from pickrule.dsl.spec.syntax import Name

_BUILT_IN = {
    "batch": ("orders", "lines", "stops", "distance"),
    "order": ("id", "lines", "batch", "planned", "moved", "frozen"),
    "line": ("order",),
    "policy": ("id", "batches"),
    "subaisle": SUBAISLE_FIELDS,
    "box": BOX_FIELDS,
    "box_type": ("id", "boxes"),
}


@dataclass(frozen=True)
class World:
    """What rules can read: the data, and what the spec has the solver decide."""

    data: Dataset
    earlier: Earlier
    leave_out: bool = False
    schedule: Schedule | None = None
    boxing: Boxing | None = None
    best_effort: bool = False  # orders may wait, though the rules were not written for that
    subaisles: Callable[[], Subaisles | None] = lambda: None

    @property
    def split(self) -> bool:
        return bool(self.boxing and self.boxing.split)


@dataclass(frozen=True)
class Fields:
    world: World
    definitions: dict[str, Definition]
    has_distances: bool
    defined: Callable[[str, e.Expr, Name], Value]  # resolves a definition for an owner

    @property
    def data(self) -> Dataset:
        return self.world.data

    def of(self, owner: Operand, name: Name) -> Value:
        if isinstance(owner.value, e.Expr):
            return self._of_one(owner, name)
        source = owner.collection()
        naming, item = named(owner.element().single(), _noun(owner.element().single()))
        found = self._of_one(Operand(item, owner.syntax), name)
        if isinstance(found, Collection):
            empty = source.may_be_empty or found.may_be_empty
            return Collection(source.clauses + naming + found.clauses, found.items, empty)
        return Collection(source.clauses + naming, (found,), source.may_be_empty)

    def _of_one(self, owner: Operand, name: Name) -> Value:
        row = owner.single()
        if row.type.kind not in ("row", "batch", "box"):
            remedy = "Only rows have fields. To reach a row by its key, write `table[key].field`."
            raise owner.fault(f'is {row.type}, which has no field "{name.text}"', remedy)
        found = self._of_share(row, name) if isinstance(row, e.Share) else self._find(row, name)
        if found is None:
            raise self._unknown(row, name)
        return found

    def _of_share(self, share: e.Share, name: Name) -> Value | None:
        key, stock = f"line.{name.text}", self.data.stock
        if key in self.definitions:
            return self.defined(key, share, name)
        if name.text == "quantity":
            return share.quantity
        if name.text == "batch" and "batch" not in self.data.lines.columns:
            return share.batch
        found = self._find(share.line, name)
        if stock and isinstance(found, e.Expr) and reads_place(found, share.line, self.data):
            remedy = "Boxes are packed apart from that choice. Read it from `batch.lines` or `order.lines`."
            raise error(name.place, f'with a `stock` table, a unit has no "{name.text}" of its own', remedy)
        return found

    def _find(self, row: e.Expr, name: Name) -> Value | None:
        noun, table = _noun(row), row.type.table
        if found := self._own(row, name):
            return found
        if table is None:
            return None
        if noun == "line":
            return self._through_links(row, name) or self._later_built_in(row, name)
        if column := self.data.inherited(noun, name.text):
            return e.read(row, column.typed)
        return self._later_built_in(row, name)

    def _own(self, row: e.Expr, name: Name) -> Value | None:
        table, key = row.type.table, f"{_noun(row)}.{name.text}"
        if key in self.definitions:
            return self.defined(key, row, name)
        if found := self._built_in(row, name.text):
            return found
        if table and table.key_name and name.text in ("id", table.key_name):
            return e.read(row, table.id)
        return e.read(row, table.columns[name.text].typed) if table and name.text in table.columns else None

    def _built_in(self, row: e.Expr, name: str) -> Value | None:
        data, boxing, split = self.data, self.world.boxing, self.world.split
        if boxing and (found := boxed(row, _noun(row), name, data, boxing)):
            return found
        match _noun(row), name:
            case "batch", "orders" | "lines":
                order = e.Var(data.orders.row_type, "order")
                members = e.For(order, e.Members(row))
                if name == "orders":
                    return Collection((members,), (order,))
                lines = picked_in(row, self._lines_of(order)) if split else self._lines_of(order)
                return Collection((members, *lines.clauses), lines.items)
            case "batch", "policy" if data.policies:
                return e.PolicyOf(data.policies.row_type, row)
            case "batch", "distance" if self.has_distances:
                return e.Distance(NUMBER, row)
            case "batch", "stops" if "location" in data.links:
                order, stop = e.Var(data.orders.row_type, "order"), e.Var(data.links["location"].type, "stop")
                lines = self._lines_of(order)
                clauses = e.For(order, e.Members(row)), *(picked_in(row, lines) if split else lines).clauses
                places = e.Distinct(clauses, e.read(lines.items[0], data.links["location"]))
                return Collection((e.For(stop, places),), (stop,))
            case "line", "quantity" if data.stock:
                return e.number("*", taken(row, data), e.read(row, data.stock.step))
            case "order", "lines":
                return self._lines_of(row)
            case "order", "start" | "finish" if split and self.world.schedule:
                return span_of_split(row, name, self.world.schedule)
            case "order", "batch" if not split:
                return e.BatchOf(BATCH, row)
            case "order", "planned":
                return e.Planned(CONDITION, row) if self.world.leave_out else e.TRUE
            case "line", _ if name in data.links:
                return e.read(row, data.links[name])
            case "policy", "batches":
                return _batches_with(row, e.PolicyOf)
        return _scheduled(row, name, self.world.schedule) if self.world.schedule else None

    def _later_built_in(self, row: e.Expr, name: Name) -> Value | None:
        """These come after columns, so that they capture no name of the user's."""
        noun = _noun(row)
        if name.text == "lines" and noun in self.data.links:
            return self._lines_of(row)
        if name.text == "batch" and noun == "line" and not self.world.split:
            return e.BatchOf(BATCH, e.read(row, self.data.links["order"]))
        if name.text == "subaisle" and noun == "location" and (found := self.world.subaisles()):
            return e.read(row, found.of_location)
        if (
            name.text in SUBAISLE_FIELDS
            and (found := self.world.subaisles())
            and row.type == found.of_location.type
        ):
            return e.read(row, found.fields[name.text])
        if name.text == "boxes" and noun == "box_type":
            return boxes_of_type(row, self.data)
        return _of_earlier(row, name.text, self.world) if noun == "order" else None

    def _lines_of(self, owner: e.Expr) -> Collection:
        line, noun = e.Var(self.data.lines.row_type, "line"), _noun(owner)
        loop = e.For(line, e.LinesOf(self.data.links[noun], owner))
        return self.as_picked(Collection((loop,), (line,), may_be_empty=noun != "order"))

    def as_picked(self, lines: Collection) -> Collection:
        """With stock, lines are the parts of which something is taken."""
        picked = (is_picked(lines.items[0], self.data),) if self.data.stock else ()
        return replace(lines, clauses=lines.clauses + picked)

    def _through_links(self, line: e.Expr, name: Name) -> Value | None:
        if name.text == "id":
            return None
        rows = [
            e.read(line, self.data.links[noun]) for noun in ("item", "location") if noun in self.data.links
        ]
        found = [value for row in rows if (value := self._own(row, name))]
        if len(found) > 1:
            remedy = f"Write `line.item.{name.text}` or `line.location.{name.text}`."
            raise error(name.place, f'both items and locations have "{name.text}"', remedy)
        return next(iter(found), None)

    def names(self, noun: str, table: Table | None) -> set[str]:
        """The fields that one of these has."""
        found = {*_BUILT_IN.get(noun, ("id",)), *(table.columns if table else ())}
        found |= {key.split(".")[1] for key in self.definitions if key.startswith(f"{noun}.")}
        if noun == "line":
            for other in self.data.links.keys() - {"order"}:
                found |= {other} | self.names(other, self.data.tables[LINKS[other]]) - {"id"}
        elif noun in LINKS:
            found |= self.data.lines.columns.keys() - {"quantity", "order"}
        if schedule := self.world.schedule:
            timed = {
                "batch": ("start", "finish", "picker")[: 2 + bool(schedule.pickers)],
                "order": ("start", "finish"),
            }
            found |= set((timed | {"picker": ("start", "end", "batches")}).get(noun, ()))
        if self.world.boxing and noun in ("batch", "order"):
            found |= {"boxes", "batches"} if noun == "order" and self.world.split else {"boxes"}
        return found | ({"policy"} if noun == "batch" and self.data.policies else set())

    def _unknown(self, row: e.Expr, name: Name) -> InputError:
        noun, table, word = _noun(row), row.type.table, name.text
        names = self.names(noun, table)
        of_lines, of_orders = self.names("line", self.data.lines), self.names("order", self.data.orders)
        types = self.data.tables.get("box_types")
        if (noun, word) in REMEDIES:
            remedy = REMEDIES[noun, word]
        elif noun == "box" and types and word in self.names("box_type", types):
            remedy = f"Its type has it: write `box.type.{word}`."
        elif noun == "box" and word in of_lines:
            remedy = f"Its units have it: combine them, as in `sum(box.units.{word})`."
        elif noun in ("batch", "order") and word in of_lines:
            remedy = f"Its lines have it: combine them, as in `sum({noun}.lines.{word})`."
        elif noun in ("batch", "line") and word in of_orders:
            path = "batch.orders" if noun == "batch" else "line.order"
            remedy = f"Orders have it: write `{path}.{word}`."
        else:
            remedy = suggest(word, names)
            if definition := self.definitions.get(f"{noun}.{closest(word, names)}"):
                remedy += f" It is defined at {definition.place}."
        plural = COLLECTION_OF.get(noun) or f"rows of {table.name if table else noun}"
        return error(name.place, f'{plural} have no field "{word}"', remedy)


def _batches_with(row: e.Expr, chosen: type[e.PolicyOf | e.PickerOf]) -> Collection:
    batch, (naming, own) = e.batch_variable(), named(row, _noun(row))
    same = e.check("==", chosen(row.type, batch), own)
    return Collection((*naming, e.For(batch, e.Batches()), e.Where(same)), (batch,), may_be_empty=True)


def _scheduled(row: e.Expr, name: str, schedule: Schedule) -> Value | None:
    batch = row if row.type == BATCH else e.BatchOf(BATCH, row)
    match _noun(row), name:
        case "batch" | "order", "start":
            return schedule.start_of(batch)
        case "batch" | "order", "finish":
            return schedule.finish_of(batch)
        case "batch", "picker" if schedule.pickers:
            return e.PickerOf(schedule.pickers.row_type, row)
        case "picker", "batches":
            return _batches_with(row, e.PickerOf)
        case "picker", "start" | "end":
            return e.read(row, schedule.shifts[name])
    return None


def _of_earlier(order: e.Expr, name: str, world: World) -> e.Expr | None:
    earlier, schedule = world.earlier, world.schedule
    match name:
        case "moved":
            return earlier.moved(order, world.leave_out)
        case "frozen":
            return earlier.is_frozen(order)
        case "earlier_batch":
            return e.read(order, earlier.column(name, NUMBER, "id"))
        case "earlier_start" if schedule:
            return e.read(order, earlier.column(name, schedule.type, "start"))
        case "earlier_picker" if schedule and schedule.pickers:
            return e.read(order, earlier.column(name, schedule.pickers.row_type, "picker"))
    return None


def _noun(row: e.Expr) -> str:
    return row.type.table.noun if row.type.table else row.type.kind
