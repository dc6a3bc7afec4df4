"""Groups lines that rules and geometry cannot tell apart, so that like orders are packed only once."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from math import lcm
from typing import Literal

from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.box import Size
from pickrule.dsl.model.evaluate import Evaluator
from pickrule.dsl.model.grounds import SortKey
from pickrule.dsl.model.model import Model
from pickrule.dsl.tree import children, walk
from pickrule.engine.analysis.tabulate import attempt
from pickrule.engine.loading.shapes import Shape, Sides
from pickrule.engine.packing.reading import Reading

Contents = tuple[tuple[int, int], ...]  # lines, and their numbers of units

# What is known of the order of picking while boxes are packed: nothing that matters; all of it; that a
# route can be made to suit them; that lines come in some order; or that even a line's units may.
Sequencing = Literal["no stacking", "known", "tied", "by line", "by unit"]


@dataclass(frozen=True)
class Job:
    """Some units of one order, kind by kind. Equal jobs have the same packings."""

    traits: Hashable  # what rules read of the order
    numbers: tuple[int, ...]  # equal for kinds that are alike, in any job
    counts: tuple[int, ...]
    order: int = field(compare=False)
    kinds: Sequence[Contents] = field(compare=False)

    def contents(self, boxes: Sequence[Sequence[int]]) -> list[Contents]:
        """The lines in each of these boxes, given their counts of each kind."""
        left, found = [dict(lines) for lines in self.kinds], []
        for counts in boxes:
            inside = []
            for wanted, lines in zip(counts, left, strict=True):
                while wanted:
                    line = next(iter(lines))
                    inside.append((line, taken := min(wanted, lines[line])))
                    wanted, lines[line] = wanted - taken, lines[line] - taken
                    if not lines[line]:
                        del lines[line]
            found.append(tuple(sorted(inside)))
        return found


class Kinds:
    """Lengths are whole numbers of 1 / `scale`."""

    def __init__(self, model: Model, reading: Reading) -> None:
        assert model.boxing is not None
        self._model, boxing, self.sequencing = model, model.boxing, _sequencing(model)
        sizes = set(filter(None, (*boxing.sizes, *boxing.insides)))
        self.scale = lcm(*{side.denominator for size in sizes for side in size})
        self.walls = [size and self._whole(size) for size in boxing.insides]
        shape = cache(lambda size, upright: size and Shape.of(self._whole(size), upright))
        self.shapes: list[Shape | None] = list(map(shape, boxing.sizes, boxing.upright))
        self._unique = self.sequencing != "no stacking" or any(m.value == reading.box for m in reading.looks)
        units = {p.line for expr in reading.expressions for p in walk(expr) if isinstance(p, e.Copies)}
        traits = dict.fromkeys(
            t for expr in reading.expressions for t in _traits(expr, {reading.order, *units})
        )
        readers = [(var, Evaluator().value(trait)) for trait in traits for var in trait.free]
        self._of_order = [(var.serial, value) for var, value in readers if var == reading.order]
        self._of_line = [(var.serial, value) for var, value in readers if var != reading.order]
        self._numbers: dict[Hashable, int] = {}
        self._kind_of = cache(self._kind)

    def _whole(self, size: Size) -> Sides:
        return int(size[0] * self.scale), int(size[1] * self.scale), int(size[2] * self.scale)

    def _kind(self, line: int) -> int:
        floor, traits = self._model.floor, (attempt(value, {serial: line}) for serial, value in self._of_line)
        turn = floor.stops[floor.stop_of[line]].turn if floor and self.sequencing == "tied" else 0
        key = self.shapes[line] if self.shapes else None, turn, *traits
        return self._numbers.setdefault(key, len(self._numbers))

    def job(self, order: int, contents: Contents) -> Job:
        """With stacking, each line is a kind, and they are in the order in which they would be picked."""
        groups: dict[int, list[tuple[int, int]]] = {}
        for line, units in contents:
            groups.setdefault(line if self._unique else self._kind_of(line), []).append((line, units))
        kinds = sorted(map(tuple, groups.values()), key=lambda lines: self._rank(lines[0][0]))
        traits = tuple(attempt(value, {serial: order}) for serial, value in self._of_order)
        numbers = tuple(self._kind_of(lines[0][0]) for lines in kinds)
        return Job(traits, numbers, tuple(sum(units for _, units in lines) for lines in kinds), order, kinds)

    def _rank(self, line: int) -> tuple[int, ...]:
        if not self._unique:
            return (self._kind_of(line),)
        floor, data = self._model.floor, self._model.data
        return (floor.stop_of[line], data.links["location"].values[line], line) if floor else (line,)


def _sequencing(model: Model) -> Sequencing:
    if not model.stacks:
        return "no stacking"
    if model.floor is None:
        return "known"
    if model.data.stock:
        return "by unit"
    if isinstance(model.floor.ground, SortKey):
        return "known"
    return "tied" if set(model.floor.routing) == {"optimal"} and not model.split else "by line"


def _traits(node: e.Node, rows: set[e.Expr]) -> Iterator[e.Expr]:
    """What the data says of the order, or of a unit's line. A row that is used whole is a trait itself."""
    if isinstance(node, e.Copies | e.BoxesOf) or (isinstance(node, e.For) and node.var in rows):
        return
    if isinstance(node, e.Expr) and not node.decided and len(node.free) <= 1:
        yield from [node] * bool(node.free & rows)
    else:
        for part in children(node):
            yield from _traits(part, rows)
