"""The way in: from a set of stops and a routing to the length of a route."""

from pickrule.engine.native.intrinsics import call, highest_bit, lowest_bit
from pickrule.engine.routing.native.legs import add_node, add_stop
from pickrule.engine.routing.native.site import (
    AISLES,
    LARGEST_GAP,
    MIDPOINT,
    OPTIMAL,
    RECORDED,
    TIES,
    TRACED,
    TRAVERSAL,
    Site,
)
from pickrule.engine.routing.native.sweeps import sweep
from pickrule.engine.routing.native.tied import tied_nodes, tied_tour
from pickrule.engine.routing.native.tours import tour


def route(site: Site, routing: int) -> int:
    """The length for the `wanted` stops and any ties, which it clears. Only the effort has a say too."""
    site.notes[RECORDED], site.notes[TRACED] = 0, 0
    runs, length = _gather(site, routing) if site.ground == AISLES else 0, 0
    if site.notes[TIES]:
        length = tied_tour(site, _stops(site, tied_nodes(site)))
    elif runs and routing > TRAVERSAL:
        length = sweep(site, runs, routing)
    elif runs and site.frontier and site.run_turn[0] == site.run_turn[runs - 1]:
        length = call(site.frontier, site, runs, routing == TRAVERSAL)
    elif routing == TRAVERSAL:
        length = tour(site, _ends_of_runs(site, runs))
    else:
        length = tour(site, _stops(site, 1))
    for word in range(site.words):
        site.wanted[word] = 0
    return length


def _gather(site: Site, routing: int) -> int:
    """Sums up the stops of each subaisle as a run, and returns how many runs there are."""
    run, aisle, block, turn, last, widest = -1, -1, 0, 0, 0, 0
    needs_gap = routing in (OPTIMAL, LARGEST_GAP, MIDPOINT)
    for word in range(site.words):
        bits, base = site.wanted[word], 64 * word
        if bits:
            if site.bit_x[base] != aisle or site.word_block[word] != block or site.bit_turn[base] != turn:
                run, aisle, block, turn = (
                    run + 1,
                    site.bit_x[base],
                    site.word_block[word],
                    site.bit_turn[base],
                )
                site.run_aisle[run], site.run_block[run], site.run_turn[run] = aisle, block, turn
                site.run_low[run] = site.bit_y[base + lowest_bit(bits)]
                last, widest, gap_end = site.cross[block], -1, 0
            site.run_high[run] = site.bit_y[base + highest_bit(bits)]
            back = site.cross[block + 1]
            if needs_gap and routing == MIDPOINT:
                _split_at_middle(site, run, base, bits, last)
                last = site.run_high[run]
            elif needs_gap:
                while bits:
                    y = site.bit_y[base + lowest_bit(bits)]
                    gap_end = y if y - last > widest else gap_end
                    widest, last, bits = max(widest, y - last), y, bits & (bits - 1)
                at_end = back - last > widest
                site.gap_low[run], site.gap_high[run] = (
                    last if at_end else gap_end - widest,
                    back if at_end else gap_end,
                )
    return run + 1


def _split_at_middle(site: Site, run: int, base: int, bits: int, last: int) -> None:
    """`last` is the run's stop before this word, or else its front."""
    back = site.cross[site.run_block[run] + 1]
    twice_middle = site.cross[site.run_block[run]] + back
    if 2 * last <= twice_middle:
        while bits and 2 * site.bit_y[base + lowest_bit(bits)] <= twice_middle:
            last, bits = site.bit_y[base + lowest_bit(bits)], bits & (bits - 1)
        site.gap_low[run], site.gap_high[run] = last, site.bit_y[base + lowest_bit(bits)] if bits else back


def _stops(site: Site, nodes: int) -> int:
    """Adds them to so many nodes."""
    for word in range(site.words):
        bits = site.wanted[word]
        while bits:
            bit, bits = 64 * word + lowest_bit(bits), bits & (bits - 1)
            add_stop(site, nodes, bit)
            nodes += 1
    return nodes


def _ends_of_runs(site: Site, runs: int) -> int:
    for run in range(runs):
        aisle, block, turn, node = site.run_aisle[run], site.run_block[run], site.run_turn[run], 2 * run + 1
        add_node(site, node, aisle, site.cross[block], block, turn, node + 1)
        add_node(site, node + 1, aisle, site.cross[block + 1], block, turn, node)
    return 2 * runs + 1
