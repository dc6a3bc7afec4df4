"""Every packing of a small job that no other beats, built up from those of its parts."""

from collections.abc import Callable, Iterator
from itertools import product
from math import prod
from operator import sub

from pickrule.engine.packing.front import Counts, Front, Packing
from pickrule.engine.packing.judge import Judge

_MOST_KEPT = 200  # for each part


def steps_for(counts: Counts) -> int:
    """About how many ways there are to take a box out of a part."""
    return prod((count + 1) * (count + 2) // 2 for count in counts)


def pack_exhaustively(judge: Judge, front: Front, go_on: Callable[[], bool]) -> bool:
    """True if every packing was offered that could matter, the doubtful ones too."""
    whole, complete = judge.job.counts, True
    boxes, packings = dict[Counts, Front](), dict[Counts, Front]()
    for counts in sorted(_parts(whole), key=sum)[1:]:
        if not go_on():
            return False
        boxes[counts], packings[counts] = _single_boxes(judge, counts), Front(_MOST_KEPT)
        first = next(kind for kind, count in enumerate(counts) if count)
        for part in (part for part in _parts(counts) if part[first] and boxes[part]):
            rest = packings.get(tuple(map(sub, counts, part)))
            for box, others in product(boxes[part], rest if rest is not None else [None]):
                worth, crates = _joined(box, others)
                packings[counts].offer(worth, crates)
                judge.scales.loader.work += 100 + 15 * len(packings[counts])
        complete &= packings[counts].complete and boxes[counts].complete
    for packing in packings[whole]:
        front.offer(judge.total(packing.crates), packing.crates)
    return complete


def _parts(counts: Counts) -> Iterator[Counts]:
    return product(*(range(count + 1) for count in counts))


def _joined(box: Packing, others: Packing | None) -> Packing:
    return Packing(box.worth.plus(others.worth), box.crates + others.crates) if others else box


def _single_boxes(judge: Judge, counts: Counts) -> Front:
    """Geometry is tried only for the types that could gain anything."""
    front, types = Front(_MOST_KEPT), range(judge.scales.types)
    for box_type in sorted(types, key=lambda box_type: judge.hope(box_type, counts)[:3]):
        for crate in judge.crates(box_type, counts) if front.wants(judge.hope(box_type, counts)) else ():
            front.offer(crate.worth, (crate,))
    return front
