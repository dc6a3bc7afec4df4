"""What is kept for each batch as orders come and go, and the code that reads and updates it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pickrule.engine.analysis import ir
from pickrule.engine.generate.pairs import Pairs, PairSum
from pickrule.engine.generate.symbols import Symbols
from pickrule.engine.generate.tours import Tours
from pickrule.engine.generate.views import View
from pickrule.engine.generate.writer import Writer

_FEW_WORDS = 6  # up to here, counting bits beats looking at the keys of the orders that move
_VECTOR = 4


class Sum:
    """The sum of one number for each order."""

    def __init__(self, symbols: Symbols, weights: ir.Numbers) -> None:
        self._weights = symbols.numbers(weights)
        self._sums = symbols.changing(f"{self._weights}_sum", "its sum in each batch", symbols.slots)

    def read(self, view: View) -> str:
        now = f"{self._sums}[{view.batch}]"
        return (
            f"({now} - {self._weights}[{view.leaving}] + {self._weights}[{view.entering}])"
            if view.leaving
            else now
        )

    def shift(self, out: Writer) -> None:
        out.line(f"{self._sums}[source] -= {self._weights}[order]")
        out.line(f"{self._sums}[target] += {self._weights}[order]")


class SumByKey:
    """The sums of each column of a grid."""

    def __init__(self, symbols: Symbols, grid: ir.Grid) -> None:
        def cells() -> NDArray[Any]:
            dense = np.zeros((symbols.orders + 1, grid.width), np.int64)
            for order, row in enumerate(grid.rows):
                dense[order, list(row)] = list(row.values())
            return dense.ravel()

        self._cells = symbols.fixed(symbols.stem(grid, "grid"), grid.about, cells)
        self._width = symbols.number(f"{self._cells}_width", "its number of keys", grid.width)
        self._sums = symbols.changing(
            f"{self._cells}_sum", "its sums in each batch", symbols.slots * grid.width
        )
        self._keys, self._starts = symbols.lists(grid, "the keys that each order has a number for", grid.rows)

    def read(self, view: View, key: str) -> str:
        now = f"{self._sums}[{view.batch} * {self._width} + {key}]"
        if not view.leaving:
            return now
        gone, come = (
            f"{self._cells}[{order} * {self._width} + {key}]" for order in (view.leaving, view.entering)
        )
        return f"({now} - {gone} + {come})"

    def shift(self, out: Writer) -> None:
        with out.block(f"for at in range({self._starts}[order], {self._starts}[order + 1])"):
            out.line(f"key = {self._keys}[at]")
            out.line(f"amount = {self._cells}[order * {self._width} + key]")
            out.line(f"{self._sums}[source * {self._width} + key] -= amount")
            out.line(f"{self._sums}[target * {self._width} + key] += amount")


class KeySet:
    """Which keys a batch needs, and which only one of its orders needs, as bits."""

    def __init__(self, symbols: Symbols, lists: ir.Lists, width: int) -> None:
        words, slots = (width + 63) // 64, symbols.slots

        def bits() -> NDArray[Any]:
            orders = np.repeat(np.arange(symbols.orders), [len(row) for row in lists.rows])
            keys = symbols.table[self._keys].content[: len(orders)].astype(np.int64)
            dense = np.zeros((symbols.orders + 1) * words, np.int64)
            np.bitwise_or.at(dense, orders * words + keys // 64, np.int64(1) << (keys % 64))
            return dense

        self._keys, self._starts = symbols.lists(lists, lists.about, lists.rows)
        name = self._keys
        self._width = symbols.number(f"{name}_width", "how many keys there are", width)
        self._words = symbols.number(f"{name}_words", "the 64-bit words that they take", words)
        self.lanes = symbols.number(
            f"{name}_lanes", "the keys in whole vectors", -(-width // _VECTOR) * _VECTOR
        )
        self._bits = symbols.fixed(f"{name}_bits", "each order's keys as bits", bits)
        self._users = symbols.changing(f"{name}_users", "orders by batch and key", slots * width, "int32")
        self._needed = symbols.changing(f"{name}_needed", "each batch's keys as bits", slots * words)
        self._once = symbols.changing(f"{name}_once", "those that only one order needs", slots * words)
        self._count = symbols.changing(f"{name}_count", "how many keys each batch needs", slots)
        self.is_narrow = f"{self._words} == 1"

    def word(self, view: View, word: str | None = None) -> str:
        """64 of the batch's keys as bits. Without `word`, there must be no more than that."""

        def at(row: str | None) -> str:
            return f"{row} * {self._words} + {word}" if word else f"{row}"

        now = f"{self._needed}[{at(view.batch)}]"
        if not view.leaving:
            return now
        lost = f"{self._once}[{at(view.batch)}] & {self._bits}[{at(view.leaving)}]"
        return f"({now} & ~({lost}) | {self._bits}[{at(view.entering)}])"

    def count(self, out: Writer, view: View) -> str:
        if not view.leaving:
            return f"{self._count}[{view.batch}]"
        count, users = out.store("count", "0"), f"{self._users}[{view.batch} * {self._width} + key]"
        with out.block(f"if {self.is_narrow}"):
            out.line(f"{count} = popcount{self.word(view)}")
        with out.block(f"elif {self._words} <= {_FEW_WORDS}"), out.block(f"for word in range({self._words})"):
            out.line(f"{count} += popcount{self.word(view, 'word')}")
        with out.block("else"):
            out.line(f"{count} = {self._count}[{view.batch}]")
            with self._keys_of(out, view.leaving):
                kept = f"{self._bits}[{view.entering} * {self._words} + (key >> 6)] >> (key & 63)"
                out.line(f"{count} -= ({users} == 1) & ~({kept})")
            with self._keys_of(out, view.entering):
                out.line(f"{count} += {users} == 0")
        return count

    @contextmanager
    def each(self, out: Writer, view: View, key: str) -> Iterator[None]:
        word = out.fresh("word")
        with out.block(f"for {word} in range({self._words})"):
            bits = out.store("bits", self.word(view, word))
            with out.block(f"while {bits} != 0"):
                out.line(f"{key} = {word} * 64 + lowest_bit({bits})")
                out.line(f"{bits} &= {bits} - 1")
                yield

    def shift(self, out: Writer) -> None:
        with self._keys_of(out, "order"):
            out.line("bit = 1 << (key & 63)")
            for batch, sign, edge in (("source", "-", 0), ("target", "+", 1)):
                out.line(f"users = {self._users}[{batch} * {self._width} + key] {sign} 1")
                out.line(f"{self._users}[{batch} * {self._width} + key] = users")
                out.line(f"word = {batch} * {self._words} + (key >> 6)")
                out.line(f"{self._needed}[word] = {self._needed}[word] & ~bit | bit * (users > 0)")
                out.line(f"{self._once}[word] = {self._once}[word] & ~bit | bit * (users == 1)")
                out.line(f"{self._count}[{batch}] {sign}= users == {edge}")

    @contextmanager
    def _keys_of(self, out: Writer, order: str | None) -> Iterator[None]:
        with out.block(f"for at in range({self._starts}[{order}], {self._starts}[{order} + 1])"):
            out.line(f"key = {self._keys}[at]")
            yield


class Tallies:
    """One tally for each array that some rule sums or counts, made when first read."""

    def __init__(self, symbols: Symbols, tours: Tours | None) -> None:
        self._symbols, self.tours = symbols, tours
        self.sums: dict[ir.Numbers, Sum] = {}
        self.grids: dict[ir.Grid, SumByKey] = {}
        self.key_sets: dict[ir.Lists, KeySet] = {}
        self.pair_sums: dict[Pairs, PairSum] = {}

    def sum(self, weights: ir.Numbers) -> Sum:
        return self.sums.get(weights) or self.sums.setdefault(weights, Sum(self._symbols, weights))

    def by_key(self, grid: ir.Grid) -> SumByKey:
        return self.grids.get(grid) or self.grids.setdefault(grid, SumByKey(self._symbols, grid))

    def keys(self, source: ir.Keys) -> KeySet:
        if source.lists not in self.key_sets:
            self.key_sets[source.lists] = KeySet(self._symbols, source.lists, source.width)
        return self.key_sets[source.lists]

    def pairs(self, pairs: Pairs) -> PairSum:
        return self.pair_sums.get(pairs) or self.pair_sums.setdefault(pairs, PairSum(self._symbols, pairs))

    def shift(self, out: Writer) -> None:
        for kind in (self.sums, self.grids, self.key_sets):
            for tally in kind.values():
                tally.shift(out)
