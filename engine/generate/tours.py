"""The length of a batch's route: remembered if these orders have been seen together, else routed."""

from typing import Any

import numpy as np

from pickrule.dsl.model.grounds import ROUTINGS
from pickrule.dsl.model.model import Model
from pickrule.engine.generate.symbols import Symbols, random_codes
from pickrule.engine.generate.views import View
from pickrule.engine.generate.writer import Writer
from pickrule.engine.routing.effort import Effort
from pickrule.engine.routing.native.site import TIES
from pickrule.engine.routing.router import Router, router_of

_CELLS = 1 << 18

_DISTANCE = '''\
def distance(batch, orders, spot, stand_in, code, routing):
    """Of the batch's first orders, with a stand-in at one spot. `code` tells these from all others."""
    code += routing * ROUTING_CODE
    cell = (code >> 20 & TOUR_CELLS - 1) * 2
    if tours[cell] != code:
        for at in range(orders):
            order = stand_in if at == spot else members[first[batch] + at]
{marks}
        tours[cell] = code
        tours[cell + 1] = call(ROUTE, SITE, routing)
    return tours[cell + 1]
'''
_BY_ORDER = """\
            for entry in range(stops_start[order], stops_start[order + 1]):
                wanted[stops_word[entry]] |= stops_bits[entry]"""
_BY_PART = """\
            for entry in range({parts}_start[order], {parts}_start[order + 1]):
                part = {parts}[entry]
                wanted[stops_word[part]] |= stops_bits[part] * (taken[part] > 0)"""
_TIES = """
            for entry in range({ties}_start[packing[order]], {ties}_start[packing[order] + 1]):
                ties[4 * notes[TIES] + entry % 4] = {ties}[entry]
                notes[TIES] += entry % 4 == 3"""


class Tours:
    """An order's code is a random number; with stock, the sum of those of its parts that are taken.

    If packings tie the order of picks, it is that of the order and its ties together.
    """

    def __init__(self, symbols: Symbols, model: Model, effort: Effort) -> None:
        assert model.floor is not None
        floor, orders, lines = model.floor, symbols.orders, model.data.links["order"].rows_with
        router = router_of(floor)
        bits = [router.bit_of[stop] for stop in floor.stop_of]
        if model.data.stock:
            marks = [(bit // 64, 1 << bit % 64) for bit in bits]
            symbols.changing("stops_code", "a code for each order's stops", orders)
            symbols.fixed("part_code", "a code for each part", lambda: random_codes(len(bits)))
            self.source = _DISTANCE.format(marks=_BY_PART.format(parts=symbols.parts_by_order(model)))
        else:
            by_order = [_by_word([bits[line] for line in lines[order]]) for order in range(orders)]
            marks = [mark for words in by_order for mark in words.items()]
            starts = np.cumsum([0, *map(len, by_order)])
            symbols.fixed("stops_start", "where each order's stops start", lambda: starts, "int32")
            self.source = _DISTANCE.format(marks=_BY_ORDER + _with_ties(symbols, model, router))
        symbols.fixed(
            "stops_word", "in which word of `wanted` they are", lambda: [word for word, _ in marks], "int32"
        )
        symbols.fixed(
            "stops_bits", "as which bits", lambda: np.array([b for _, b in marks], np.uint64).view(np.int64)
        )
        symbols.changing("stops_code_sum", "the codes' sum in each batch", symbols.slots)
        symbols.changing("tours", "codes that have been routed, and their lengths", 2 * _CELLS)
        symbols.fixed(
            "routing_of", "each policy's routing", lambda: [ROUTINGS.index(name) for name in floor.routing]
        )
        symbols.number("TOUR_CELLS", "how many tours are remembered", _CELLS)
        symbols.number("ROUTING_CODE", "a code for each step in `routing_of`", 0x1E3779B97F4A7C15)
        symbols.number("ROUTE", "the address of the routing", router.address)

        def own_site() -> dict[str, Any]:
            site = router.new_site(effort, most_ties)
            return {"SITE": site.address, "site": site} | {name: site.symbols[name] for name in arrays}

        ties, arrays = model.packings.ties, {"wanted": "the stops to route"}
        arrays |= {"ties": "its lines that are tied", "notes": "how many those are"} if ties else {}
        most_ties = sum(max(len(ties[n]) for n in own) for own in model.packings.of_order if ties)
        symbols.supplied(
            {"SITE": ("number", "the floor"), **{name: ("int64", about) for name, about in arrays.items()}},
            own_site,
        )

    def read(self, view: View) -> str:
        code, spot = f"stops_code_sum[{view.batch}]", "-1, 0"
        if view.leaving:
            code += f" - stops_code[{view.leaving}] + stops_code[{view.entering}]"
            spot = f"spot_{view.batch}, stand_in_{view.batch}"
        return f"distance({view.batch}, {view.own('size')}, {spot}, {code}, routing_of[{view.own('policy')}])"

    def shift(self, out: Writer) -> None:
        out.line("stops_code_sum[source] -= stops_code[order]")
        out.line("stops_code_sum[target] += stops_code[order]")

    def retake(self, out: Writer) -> None:
        out.line("code = part_code[part] * ((taken[part] > 0) - (taken[part] > amount))")
        out.line("stops_code[order] += code")
        out.line("stops_code_sum[batch_of[order]] += code")

    def repack(self, out: Writer) -> None:
        out.line("stops_code_sum[batch_of[order]] += packing_code[packing[order]] - stops_code[order]")
        out.line("stops_code[order] = packing_code[packing[order]]")


def _with_ties(symbols: Symbols, model: Model, router: Router) -> str:
    """Declares the orders' codes, and gives the lines that hand an order's ties to the routing."""
    ties, about = model.packings.ties, "a code for each order's stops"
    if not ties:
        symbols.fixed("stops_code", about, lambda: random_codes(symbols.orders))
        return ""
    keys = [(order, ties[n]) for order, own in enumerate(model.packings.of_order) for n in own]
    number = {key: n for n, key in enumerate(dict.fromkeys(keys))}
    symbols.changing("stops_code", about, symbols.orders)
    symbols.fixed(
        "packing_code", "and with ties", lambda: random_codes(len(number))[[number[key] for key in keys]]
    )
    symbols.number("TIES", "where `notes` counts them", TIES)
    rows = [router.ties_as_numbers(own) for own in ties]
    return _TIES.format(ties=symbols.lists(model.packings, "each packing's ties", rows)[0])


def _by_word(bits: list[int]) -> dict[int, int]:
    words: dict[int, int] = {}
    for bit in bits:
        words[bit // 64] = words.get(bit // 64, 0) | 1 << bit % 64
    return words
