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
