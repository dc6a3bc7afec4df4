"""How generated code sees a batch."""

from dataclasses import dataclass


@dataclass(frozen=True)
class View:
    """A batch as it is or, with `leaving` and `entering`, as a move would make it."""

    batch: str
    leaving: str | None = None
    entering: str | None = None

    def own(self, name: str) -> str:
        """The batch's size or policy."""
        return f"{name}_{self.batch}" if self.leaving else f"{name}[{self.batch}]"
