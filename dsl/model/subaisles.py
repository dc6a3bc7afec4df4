"""The stretches of aisle between cross-aisles, as rows that rules can read."""

from bisect import bisect_left
from dataclasses import dataclass
from fractions import Fraction

from pickrule.dsl.data.dataset import Dataset
from pickrule.dsl.data.types import NUMBER, Field, Table
from pickrule.dsl.diagnostics import Diagnostic
from pickrule.dsl.exact import tidy
from pickrule.dsl.model.grounds import Aisles, Floor

SUBAISLE_FIELDS = ("block", "length", "across", "depth")


@dataclass(frozen=True)
class Subaisles:
    """`across` is how far one lies to the right of the depot, and `depth` how far behind the front."""

    of_location: Field
    fields: dict[str, Field]


def block_at(ground: Aisles, y: int) -> int:
    """From 0. A stop on a cross-aisle counts to the block in front of it."""
    return max(bisect_left(ground.cross, y) - 1, 0)


def subaisles_of(floor: Floor | None, data: Dataset) -> Subaisles | None:
    if floor is None or not isinstance(ground := floor.ground, Aisles):
        return None
    spots = [(x, block_at(ground, y)) for _, (x, y) in floor.stops]
    number, locations = {spot: n for n, spot in enumerate(sorted(set(spots)))}, data.tables["locations"]
    table = Table("subaisles", "subaisle", len(number), keys=[f"{x + 1}/{block + 1}" for x, block in number])
    of_location: list[int | None] = [None] * locations.size
    for location, lines in data.links["location"].rows_with.items():
        of_location[location] = number[spots[floor.stop_of[lines[0]]]]

    def unused(row: int) -> Diagnostic:
        message = f'no line is picked at location "{locations.keys[row]}", so its subaisle is not worked out'
        return Diagnostic("error", message, None, "Read it through a line, as `line.location.subaisle`.")

    lengths = {
        "length": [ground.cross[block + 1] - ground.cross[block] for _, block in number],
        "across": [ground.xs[aisle] - ground.depot[0] for aisle, _ in number],
        "depth": [ground.cross[block] - ground.cross[0] for _, block in number],
    }
    fields = {name: [tidy(Fraction(n, ground.scale)) for n in own] for name, own in lengths.items()}
    fields["block"] = [block + 1 for _, block in number]
    return Subaisles(
        Field("subaisle", table.row_type, of_location, unused),
        {name: Field(name, NUMBER, fields[name]) for name in SUBAISLE_FIELDS},
    )
