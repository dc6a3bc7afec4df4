"""The names that generated code uses for numbers and arrays, and what stands behind each."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pickrule.dsl.model.model import Model
from pickrule.engine.analysis import ir
from pickrule.engine.native.llvm import Kind
from pickrule.engine.native.machine import SymbolTable

# Reads may run a little past the end: for "no order", and in loops that are rounded up to whole vectors.
PADDING = 16

# The kernel's own arrays, which generated code reads.
KERNEL: dict[str, tuple[Kind, str]] = {
    "batch_of": ("int32", "each order's batch"),
    "size": ("int32", "how many orders each batch has"),
    "first": ("int32", "where each batch's orders start in `members`"),
    "members": ("int32", "the orders, batch by batch"),
    "position": ("int32", "each order's place within its batch"),
    "policy": ("int32", "each batch's policy"),
    "active": ("int32", "the batches that are not empty"),
    "active_count": ("int32", "how many those are"),
    "value": ("int64", "each rule's cost or violation"),
    "weight": ("float64", "what a unit of each rule's value counts for in the search"),
}


@dataclass(frozen=True)
class Symbol:
    """`content` is a number or a fixed array. `fresh` makes each thread its own of an array that changes."""

    kind: Kind
    about: str
    content: Any = None
    fresh: Callable[[], NDArray[Any]] | None = None


class Symbols:
    """Names are numbered in order of first use, so they do not depend on the data."""

    def __init__(self, orders: int, slots: int) -> None:
        self.orders, self.slots = orders, slots
        self.table = {name: Symbol(kind, about) for name, (kind, about) in KERNEL.items()}
        self.table["NO_ORDER"] = Symbol("number", "stands for no order", orders)
        self.table["WAITING"] = Symbol("number", "the batch of the orders that are left out", slots - 1)
        self._names: dict[Hashable, str] = {}
        self._counts = Counter[str]()
        self._suppliers: list[Callable[[], dict[str, Any]]] = []

    @property
    def kinds(self) -> dict[str, Kind]:
        return {name: symbol.kind for name, symbol in self.table.items()}

    def instantiate(self, own: dict[str, Any]) -> tuple[SymbolTable, dict[str, Any]]:
        """One thread's table, given its plan's arrays; and all that was supplied for it, to keep alive."""
        for supplier in self._suppliers:
            own = own | supplier()
        contents = {
            name: own[name] if name in own else symbol.fresh() if symbol.fresh else symbol.content
            for name, symbol in self.table.items()
        }
        return SymbolTable(contents), own

    def supplied(self, names: dict[str, tuple[Kind, str]], supplier: Callable[[], dict[str, Any]]) -> None:
        """Symbols that each thread gets together."""
        self.table |= {name: Symbol(kind, about) for name, (kind, about) in names.items()}
        self._suppliers.append(supplier)

    def stem(self, owner: Hashable, word: str) -> str:
        if (owner, word) not in self._names:
            self._counts[word] += 1
            self._names[owner, word] = f"{word}{self._counts[word]}"
        return self._names[owner, word]

    def number(self, name: str, about: str, value: int) -> str:
        self.table.setdefault(name, Symbol("number", about, value))
        return name

    def fixed(self, name: str, about: str, values: Callable[[], Any], kind: Kind = "int64") -> str:
        if name not in self.table:
            content = np.concatenate([np.asarray(values(), dtype=kind), np.zeros(PADDING, dtype=kind)])
            self.table[name] = Symbol(kind, about, content)
        return name

    def changing(self, name: str, about: str, length: int, kind: Kind = "int64", start: int = 0) -> str:
        def fresh() -> NDArray[Any]:
            # Pages of zeros cost no memory until they are written, and most batches are never used.
            return np.full(length + PADDING, start, kind) if start else np.zeros(length + PADDING, kind)

        self.table.setdefault(name, Symbol(kind, about, fresh=fresh))
        return name

    def param(self, param: ir.Param) -> str:
        return self.number(self.stem(param, "k"), param.about, param.value)

    def numbers(self, array: ir.Numbers) -> str:
        return self.fixed(self.stem(array, "data"), array.about, lambda: array.values)

    def parts_by_order(self, model: Model) -> str:
        link = model.data.links["order"]
        return self.lists(
            link, "each order's parts of lines", [link.rows_with[n] for n in range(self.orders)]
        )[0]

    def lists(self, owner: Hashable, about: str, rows: Sequence[Any]) -> tuple[str, str]:
        """The names of all the rows' items in one array, and of where each row starts."""
        name = self.stem(owner, "list")
        self.fixed(name, about, lambda: list(chain.from_iterable(rows)), "int32")

        def starts() -> list[int]:
            ends = [0, *accumulate(map(len, rows))]
            return ends + ends[-1:] * 2  # empty lists for NO_ORDER, and for an empty table

        return name, self.fixed(f"{name}_start", "where each of those starts", starts, "int32")


@lru_cache(8)
def random_codes(count: int) -> NDArray[np.int64]:
    """The sum of these over a set tells it from any other, but for a chance in 2^64."""
    return np.random.default_rng(count).integers(-(1 << 63), (1 << 63) - 1, count)
