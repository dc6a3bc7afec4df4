"""Writes the dynamic programme of `frontier` as straight native code, and reads a tour from its trace."""

from collections.abc import Iterator, Sequence
from functools import cache

from pickrule.dsl.model.grounds import Point
from pickrule.engine.routing import frontier as f
from pickrule.engine.routing.frontier import Automaton, Move, automaton
from pickrule.engine.routing.native.site import FAR, TRACED

# A step's trace has its number, its aisle and its run; its prices; and then the states before it.
_PRICES = 3
HEADER = _PRICES + 2 * (f.MOST_BLOCKS + 1) + 1
_DEPOT = -1  # in place of an aisle

_TEMPLATE = """\
FAR, TRACED = {far}, {traced}

def shortest(site, runs, whole):
{start}
    run, x, depot_ahead = 0, 0, {depot_ahead}
    while run < runs or depot_ahead:
        aisle = site.run_aisle[run] if run < runs else 0
        at_depot = depot_ahead and (run == runs or site.depot_x <= site.aisle_x[aisle])
        aisle, onward = -1 if at_depot else aisle, site.depot_x if at_depot else site.aisle_x[aisle]
        width, x = onward - x, onward
{across}
        if at_depot:
            depot_ahead = 0
{past_depot}
        else:
{along}
    return {least} + {to_front}
"""
_SUBAISLE = """\
front, back = site.cross[{block}], site.cross[{block} + 1]
picked = run < runs and site.run_aisle[run] == aisle and site.run_block[run] == {block}
price0, price1, price2 = FAR * picked, back - front, 2 * (back - front)
price3, price4, price5 = FAR, FAR, FAR
if picked and not whole:
    price3, price4 = 2 * (site.run_high[run] - front), 2 * (back - site.run_low[run])
    price5 = 2 * (back - front - site.gap_high[run] + site.gap_low[run])"""


@cache
def source(blocks: int, straight: bool) -> str:
    machine = automaton(blocks, straight)
    along: list[str] = []
    for block in range(blocks):
        along += [*_SUBAISLE.format(block=block).splitlines(), *_step(machine, 1 + block), "run += picked"]
    last = blocks + 1
    to_depot = [
        "price0, price1, price2 = 0, site.to_mouth[aisle], 2 * site.to_mouth[aisle]",
        *_step(machine, last),
    ]
    across = [f"price{n} = {n} * width" for n in range(2 * blocks + 3)]
    return _TEMPLATE.format(
        far=FAR,
        traced=TRACED,
        start=_indented([f"state{n} = {'FAR' if n else 0}" for n in range(machine.states)], 1),
        depot_ahead=int(not straight),
        across=_indented([*across, *_step(machine, 0)], 2),
        past_depot=_indented([] if straight else ["price0 = 0", *_step(machine, last)], 3),
        along=_indented(along + to_depot * straight, 3),
        least=_least([f"state{n}" for n in machine.finals]),
        to_front=0 if straight else "2 * abs(site.depot_y - site.cross[0])",
    )


def _step(machine: Automaton, number: int) -> Iterator[str]:
    moves = machine.steps[number]
    noted = {0: str(number), 1: "aisle", 2: "run"} | {
        _PRICES + move.option: f"price{move.option}" for move in moves
    }
    noted |= {HEADER + move.source: f"state{move.source}" for move in moves}
    yield "if site.recording:"
    yield f"    at = site.notes[TRACED] * {HEADER + machine.states}"
    yield from (f"    site.trace[at + {slot}] = {value}" for slot, value in noted.items())
    yield "    site.notes[TRACED] += 1"
    ways: dict[int, dict[int, list[str]]] = {n: {} for n in range(machine.states)}
    for move in moves:
        ways[move.target].setdefault(move.option, []).append(f"state{move.source}")
    for n, options in ways.items():
        yield f"next{n} = " + _least(
            ["FAR", *(f"{_least(states)} + price{option}" for option, states in options.items())]
        )
    yield from (f"state{n} = next{n}" for n in ways)


def _least(terms: Sequence[str]) -> str:
    half = len(terms) // 2
    return f"min({_least(terms[:half])}, {_least(terms[half:])})" if half else terms[0]


def _indented(lines: Sequence[str], depth: int) -> str:
    return "\n".join("    " * depth + line for line in lines)


def chosen_moves(machine: Automaton, trace: Sequence[Sequence[int]]) -> list[Move]:
    """The move that the shortest tour makes at each step of the trace."""
    moves, targets = [], machine.finals
    for step in reversed(trace):
        arriving = (move for target in targets for move in machine.arriving[step[0]].get(target, ()))
        moves.append(min(arriving, key=lambda move: step[HEADER + move.source] + step[_PRICES + move.option]))
        targets = [moves[-1].source]
    return moves[::-1]


def edges_of(
    machine: Automaton, trace: Sequence[Sequence[int]], cross: Sequence[int], runs: Sequence[Sequence[int]]
) -> Iterator[tuple[Point, Point]]:
    """Each edge of the tour, as often as it is walked. A run is its low, its gap's ends, and its high."""
    before = _DEPOT
    for (number, aisle, run, *_), move in zip(trace, chosen_moves(machine, trace), strict=True):
        if number == 0:
            yield from (
                ((before, y), (aisle, y))
                for y, times in zip(cross, move.edges, strict=True)
                for _ in range(times)
            )
            before = aisle
        elif number == len(cross):
            yield from [((_DEPOT, cross[0]), (aisle, cross[0]))] * move.option
        elif move.option in (f.ONCE, f.TWICE):
            yield from [((aisle, cross[number - 1]), (aisle, cross[number]))] * move.option
        elif move.option != f.NONE:
            low, gap_low, gap_high, high = runs[run]
            front, back = cross[number - 1 : number + 1]
            dips = {
                f.FROM_FRONT: [(front, high)],
                f.FROM_BACK: [(back, low)],
                f.FROM_BOTH: [(front, gap_low), (back, gap_high)],
            }
            yield from (((aisle, end), (aisle, deepest)) for end, deepest in 2 * dips[move.option])


def circuit(edges: Iterator[tuple[Point, Point]], front: int) -> list[Point]:
    """The points among the aisles of a walk from the depot that takes every edge, by Hierholzer's method."""
    onward: dict[Point, list[Point]] = {}
    for a, b in edges:
        onward.setdefault(a, []).append(b)
        onward.setdefault(b, []).append(a)
    walk, open_walk = [], [(_DEPOT, front)]
    while open_walk:
        if ways := onward[open_walk[-1]]:
            open_walk.append(ways.pop(0))
            onward[open_walk[-1]].remove(open_walk[-2])
        else:
            walk.append(open_walk.pop())
    return [point for point in reversed(walk) if point[0] != _DEPOT]
