"""The sizes beyond which input is refused. Each is far above real use."""

from dataclasses import dataclass

from pickrule.dsl.diagnostics import InputError, Place, error


@dataclass(frozen=True)
class Limit:
    most: int
    of: str
    remedy: str

    def refusal(self, place: Place | None) -> InputError:
        return error(place, f"this is past the limit of {self.most:,} {self.of}", self.remedy)

    def check(self, amount: float, place: Place | None) -> None:
        if amount > self.most:
            raise self.refusal(place)


FILE_BYTES = Limit(2**30, "bytes in a file, once unpacked", "Export fewer rows or columns.")
SPEC_BYTES = Limit(
    2**25, "bytes in a spec or a rule file", "Move rows that are written in place to a CSV file."
)
YAML_DEPTH = Limit(64, "levels of YAML", "Flatten it. An alias may not hold itself.")
ALIASED = Limit(1_000_000, "values that YAML aliases repeat", "Use `params`, `define` or templates instead.")
INCLUDES = Limit(200, "includes, in all files together", "Include each file once, or merge some.")
EXPRESSION_LETTERS = Limit(200_000, "letters in an expression", "Put long lists in a table.")
EXPRESSION_DEPTH = Limit(
    100, "levels in an expression", "Use a list with `in`, a look-up table, or `define` for its parts."
)
EXPRESSION_PARTS = Limit(
    50_000,
    "parts in an expression, with its definitions written out",
    "Let fewer definitions use another twice.",
)
INSTANCES = Limit(
    1_000_000_000,
    "instances in a rule, with the elements of its loops",
    "Write it with `for: batch`, or tie each loop to the one before, as in `if a.customer == b.customer`.",
)
UNITS = Limit(2_000_000, "units to pack", "Count small parts by the pack, or plan fewer orders at once.")
