"""The shortest tour among aisles, by the dynamic programme of Ratliff and Rosenthal.

Roodbergen and de Koster extend it to two blocks. Their tables are not copied here, but derived: going
from left to right, a state is which of the cross-aisles' junctions the tour has touched, whether an odd
number of times, and which of them it has joined. Only aisles with a pick need to be looked at.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product
from typing import NamedTuple

MOST_BLOCKS = 2
NONE, ONCE, TWICE, FROM_FRONT, FROM_BACK, FROM_BOTH = range(6)  # ways to walk a subaisle

Junction = tuple[int, int]  # a piece of the tour, or 0 for none; and the number of edges, modulo 2


class State(NamedTuple):
    """The last junction is the depot, where it has a straight line to each aisle. It takes two of those."""

    junctions: tuple[Junction, ...]
    lines: int = 0


class Move(NamedTuple):
    """Costs `option` of its step's prices. A step across walks each cross-aisle `edges` times."""

    source: int
    target: int
    option: int
    edges: tuple[int, ...] = ()


@dataclass(frozen=True)
class Automaton:
    """The steps at one aisle are: across to it, along each of its subaisles, and to the depot."""

    states: int
    steps: list[list[Move]]
    finals: list[int]

    @cached_property
    def arriving(self) -> list[dict[int, list[Move]]]:
        """Each step's moves, by their target."""
        found: list[dict[int, list[Move]]] = [{} for _ in self.steps]
        for by_target, moves in zip(found, self.steps, strict=True):
            for move in moves:
                by_target.setdefault(move.target, []).append(move)
        return found


Options = Iterator[tuple[State, int, tuple[int, ...]]]


def _joined(state: State, a: int, b: int, times: int) -> State:
    """With an edge walked so many times. From a junction to itself, that is a walk into an aisle and back."""
    junctions, new = list(state.junctions), len(state.junctions) + 1
    pieces = {junctions[a][0], junctions[b][0]} - {0}
    junctions = [
        (new, odd) if piece in pieces or n in (a, b) else (piece, odd)
        for n, (piece, odd) in enumerate(junctions)
    ]
    for end in (a, b):
        junctions[end] = new, (junctions[end][1] + times) % 2
    return _renumbered(junctions, state.lines)


def _renumbered(junctions: list[Junction], lines: int) -> State:
    names = {piece: n for n, piece in enumerate(dict.fromkeys([0, *(piece for piece, _ in junctions)]))}
    return State(tuple((names[piece], odd) for piece, odd in junctions), lines)


def _along(state: State, block: int) -> Options:
    front, back = _joined(state, block, block, 1), _joined(state, block + 1, block + 1, 1)
    once, twice = (_joined(state, block, block + 1, times) for times in (1, 2))
    for option, target in enumerate(
        [state, once, twice, front, back, _joined(front, block + 1, block + 1, 1)]
    ):
        yield target, option, ()


def _across(state: State) -> Options:
    """Every junction is left with an even number of edges, and no piece of the tour is left behind."""
    *junctions, depot = state.junctions
    for edges in product(*((1,) if odd else (0, 2) if piece else (0,) for piece, odd in junctions)):
        onward = [junction if times else (0, 0) for junction, times in zip(junctions, edges, strict=True)]
        if {piece for piece, _ in junctions} - {0} == {piece for piece, _ in onward} - {0}:
            yield _renumbered([*onward, depot], state.lines), sum(edges), edges


def _past_depot(state: State) -> Options:
    yield _joined(state, 0, 0, 1), 0, ()


def _to_depot(state: State) -> Options:
    yield state, 0, ()
    for times in range(1, 3 - state.lines):
        junctions, lines = (
            list(_joined(state, 0, len(state.junctions) - 1, times).junctions),
            state.lines + times,
        )
        yield _renumbered([*junctions[:-1], (0, 0)] if lines == 2 else junctions, lines), times, ()


@cache
def automaton(blocks: int, straight: bool) -> Automaton:
    """State 0 is the start. Without straight lines, the depot's step stands in for those of an aisle."""
    start = State(((0, 0),) * (blocks + 2))
    index = {start: 0}
    makers: list[Callable[[State], Options]] = [
        _across,
        *(lambda state, block=block: _along(state, block) for block in range(blocks)),
    ]
    makers.append(_to_depot if straight else _past_depot)
    moves: list[dict[Move, None]] = [{} for _ in makers]

    def take(step: int, states: set[State]) -> set[State]:
        found = [(state, *option) for state in sorted(states) for option in makers[step](state)]
        for state, target, option, edges in found:
            moves[step][Move(index[state], index.setdefault(target, len(index)), option, edges)] = None
        return {target for _, target, _, _ in found}

    seen, fresh = {start}, {start}
    while fresh:
        arrived = states = take(0, fresh)
        for block in range(blocks):
            states = take(1 + block, states)
        states = take(blocks + 1, states) if straight else states | take(blocks + 1, arrived)
        fresh = states - seen
        seen |= fresh
    finals = [
        index[state]
        for state in sorted(seen)
        if state.lines == 2 * straight
        and {junction for junction in state.junctions if junction[0]} == {(1, 0)}
    ]
    return Automaton(len(index), [list(step) for step in moves], finals)
