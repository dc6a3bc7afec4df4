"""Answers whether a load fits a box, with as much effort as is asked, and remembers its answers."""

import inspect
from collections import Counter
from functools import cache
from typing import NamedTuple

import numpy as np

from pickrule.engine.loading.bounds import cannot_fit
from pickrule.engine.loading.native import blocks, exact, spaces
from pickrule.engine.loading.native import site as s
from pickrule.engine.loading.shapes import Block, Layout, Load, Sides, along, ways_in
from pickrule.engine.native.machine import Native, SymbolTable, shared

# By effort: tries at filling, the work that they may take, and the work of the exact search.
_EFFORTS = (24, 100_000, 20_000), (600, 1_500_000, 1_000_000), (40_000, 30_000_000, 40_000_000)
MOST_EFFORT = len(_EFFORTS) - 1
_MOST_TO_PILE = 6
_CALL_WORK = 3000  # what Python spends around one answer


class Answer(NamedTuple):
    """With no layout and no proof, the load may still fit."""

    layout: Layout | None
    refuted: bool = False
    effort: int = 0


@cache
def _native() -> Native:
    return shared("\n".join(map(inspect.getsource, (s, spaces, blocks, exact))), s.Site)


class Loader:
    """`work` counts what it has done, in steps of a few nanoseconds. One thread may use it."""

    def __init__(self) -> None:
        self.work, self._room = 0, 0
        self._known: dict[tuple[Load, Sides, int], Answer] = {}
        self._fill, self._decide = _native().function("fill", 3), _native().function("decide", 1)

    def fit(self, load: Load, walls: Sides, effort: int, mode: int = s.ANYHOW) -> Answer:
        own, back = _canonical(load, walls, mode)
        known = self._known.get((load, own, mode))
        if known is None or not (known.layout or known.refuted or known.effort >= effort):
            known = self._known[load, own, mode] = self._answer(load, own, mode, effort)
        return known._replace(layout=along(known.layout, back)) if known.layout and own != walls else known

    def most(self, load: Load, walls: Sides, tries: int, seed: int) -> list[int]:
        """How many of each kind go in, for as much volume as it finds. `fit` then knows that they do."""
        own, _ = _canonical(load, walls, s.ANYHOW)
        self._set_up(load, own, s.ANYHOW, seed)
        self._fill(self._site.address, tries, 4000 * tries, False)
        layout, counts = self._result(), Counter[int]()
        for block in layout:
            counts[block.kind] += block.counts[0] * block.counts[1] * block.counts[2]
        kinds = {kind: n for n, kind in enumerate(sorted(counts))}
        part = tuple((load[kind][0], counts[kind]) for kind in kinds)
        if part and (own_part := _canonical(part, walls, s.ANYHOW)[0]) == own:
            self._known[part, own_part, s.ANYHOW] = Answer(
                tuple(b._replace(kind=kinds[b.kind]) for b in layout)
            )
        self.work += int(self._notes[s.WORK]) + _CALL_WORK
        return [counts[kind] for kind in range(len(load))]

    def _answer(self, load: Load, walls: Sides, mode: int, effort: int) -> Answer:
        too_much = sum(shape.volume * count for shape, count in load) > walls[0] * walls[1] * walls[2]
        if too_much or not all(ways_in(shape, walls) for shape, _ in load):
            return Answer(None, refuted=True)
        units = sum(count for _, count in load)
        if units <= _MOST_TO_PILE and mode == s.ANYHOW and (pile := _piled(load, walls)):
            self.work += _CALL_WORK
            return Answer(pile)
        self._set_up(load, walls, mode, seed=effort)
        for level, (tries, fill_work, exact_work) in enumerate(_EFFORTS[: effort + 1]):
            self.work, self._notes[s.WORK] = self.work + _CALL_WORK, 0
            verdict = s.FOUND if self._fill(self._site.address, tries, fill_work, True) else s.GAVE_UP
            if verdict == s.GAVE_UP and units <= s.MOST_UNITS and mode != s.APART:
                verdict = self._decide_exactly(load, int(self._notes[s.WORK]) + exact_work)
            self.work += int(self._notes[s.WORK])
            if verdict == s.FOUND:
                return Answer(self._result())
            if verdict == s.REFUTED or (level == min(effort, 1) and level and cannot_fit(load, walls)):
                return Answer(None, refuted=True)
        return Answer(None, effort=effort)

    def _decide_exactly(self, load: Load, most_work: int) -> int:
        kinds = sorted(range(len(load)), key=lambda kind: -load[kind][0].volume)
        units = [kind for kind in kinds for _ in range(load[kind][1])]
        self._site.symbols["unit_kind"][: len(units)], self._notes[s.UNITS] = units, len(units)
        return self._decide(self._site.address, most_work)

    def _set_up(self, load: Load, walls: Sides, mode: int, seed: int) -> None:
        if len(load) > self._room:
            self._room = 2 * len(load) + 64
            self._site = _new_site(self._room)
        symbols, ways = self._site.symbols, [ways_in(shape, walls) for shape, _ in load]
        self._notes = symbols["notes"]
        self._notes[: s.WORK + 1], symbols["walls"][:3] = (len(load), mode, seed, 0), walls
        symbols["count"][: len(load)] = [
            count * bool(own) for (_, count), own in zip(load, ways, strict=True)
        ]
        symbols["ways"][: len(load)] = list(map(len, ways))
        padded = (way for own in ways for way in (*own, *[(0, 0, 0)] * (6 - len(own))))
        symbols["extent"][: 18 * len(load)] = [side for way in padded for side in way]

    def _result(self) -> Layout:
        rows = self._site.symbols["best"][: s.BLOCK * self._notes[s.BEST]].reshape(-1, s.BLOCK).tolist()
        return tuple(Block(row[0], tuple(row[1:4]), tuple(row[4:7]), tuple(row[7:])) for row in rows)


def _piled(load: Load, walls: Sides) -> Layout | None:
    """Each unit flat on the one before, the widest lowest. Most small loads need nothing better."""
    ways = [(ways_in(shape, walls)[0], kind, count) for kind, (shape, count) in enumerate(load)]
    pile, height = [], 0
    for size, kind, count in sorted(ways, key=lambda own: -own[0][0] * own[0][1]):
        pile.append(Block(kind, (0, 0, height), size, (1, 1, count)))
        height += size[2] * count
    return tuple(pile) if height <= walls[2] else None


def _canonical(load: Load, walls: Sides, mode: int) -> tuple[Sides, list[int]]:
    """The walls from the longest down, as far as they may trade places; and the way back."""
    free = mode == s.ANYHOW and not any(shape.upright for shape, _ in load)
    axes = [*sorted(range(2 + free), key=lambda axis: -walls[axis]), 2][:3]
    return (walls[axes[0]], walls[axes[1]], walls[axes[2]]), [axes.index(axis) for axis in range(3)]


def _new_site(kinds: int) -> SymbolTable:
    links = s.MOST_UNITS * (s.MOST_UNITS - 1) // 2
    sizes = {"extent": 18 * kinds, "spaces": 6 * s.MOST_SPACES, "fresh": 36 * s.MOST_SPACES}
    sizes |= dict.fromkeys(("blocks", "best"), s.BLOCK * s.MOST_BLOCKS) | {"at": (links + 2) * exact.LEVEL}
    arrays = {name: np.zeros(size, np.int64) for name, size in sizes.items()}
    return SymbolTable.of(s.Site, arrays, kinds + links + 1)
