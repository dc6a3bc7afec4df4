"""Inequalities that every plan meets, and that a fractional one breaks."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pickrule.engine.analysis.margins import Load
from pickrule.engine.partition.columns import Columns, Floats

Matrix = NDArray[np.float32]

_LEAST_BREACH = 0.03
_MOST_ORDERS = 160  # that one search looks at
_MOST_AT_ONCE, _MOST_FOR_AN_ORDER = 40, 5
_LARGEST_ODD_SET, _STARTS = 9, 300


class Cut(NamedTuple):
    """Over all batches, what they count comes to no more than `most`.

    A batch counts the pairs that it has of these orders, in a subset-row cut of Jepsen et al. If `sticky`,
    it counts all of them but one, which says that their load takes so many batches.
    """

    orders: tuple[int, ...]
    most: int
    sticky: bool = False


def coefficients(cuts: Sequence[Cut], matrix: Matrix) -> Matrix:
    """A row for each column of the matrix, and a column for each cut."""
    inside = np.zeros((matrix.shape[1], len(cuts)), np.float32)
    for n, cut in enumerate(cuts):
        inside[cut.orders, n] = 1
    held = matrix @ inside
    return np.where([cut.sticky for cut in cuts], np.maximum(held - 1, 0), np.floor(held / 2))


def separate(used: Columns, amounts: Floats, orders: int, loads: Sequence[Load], wide: bool) -> list[Cut]:
    """The most broken that it finds. Unless `wide`, only those on three orders, which pricing takes well."""
    partly = amounts < 1 - 1e-6
    matrix, weights = used.only(np.flatnonzero(partly)).matrix(orders), amounts[partly].astype(np.float32)
    names = np.sort(
        np.argsort(-matrix.sum(axis=0), kind="stable")[: min(matrix.any(axis=0).sum(), _MOST_ORDERS)]
    )
    matrix = matrix[:, names]
    found = _triples(matrix, weights)
    if wide:
        found += _odd_sets(matrix, weights, [cut.orders for _, cut in found])
        for load in loads[:2]:
            found += _overloads(matrix, weights, Load(load.weights[names], load.most))
    chosen, uses = dict[Cut, None](), np.zeros(len(names), int)
    for _, cut in sorted(found, key=lambda entry: (-entry[0], len(entry[1].orders))):
        own = list(cut.orders)
        if (
            len(chosen) < _MOST_AT_ONCE
            and (uses[own].min() if cut.sticky else uses[own].max()) < _MOST_FOR_AN_ORDER
        ):
            uses[own] += 1 - cut.sticky * (uses[own] > uses[own].min())
            chosen[cut._replace(orders=tuple(sorted(names[own].tolist())))] = None
    return list(chosen)


def _triples(matrix: Matrix, amounts: Matrix) -> list[tuple[float, Cut]]:
    found, weighted = [], matrix * amounts[:, None]
    pairs = matrix.T @ weighted
    for a in range(matrix.shape[1] - 2):
        rows, later = np.flatnonzero(matrix[:, a]), slice(a + 1, None)
        three = matrix[rows, later].T @ weighted[rows, later]
        breach = np.triu(
            pairs[a, later, None] + pairs[a, later] + pairs[later, later] - 2 * three - 1, 1
        ).ravel()
        broken = np.flatnonzero(breach > _LEAST_BREACH)
        for at in broken[np.argsort(-breach[broken], kind="stable")[:8]].tolist():
            b, c = divmod(at, len(three))
            found.append((float(breach[at]), Cut((a, a + 1 + b, a + 1 + c), 1)))
    return found


def _odd_sets(
    matrix: Matrix, amounts: Matrix, triples: Sequence[tuple[int, ...]]
) -> Iterator[tuple[float, Cut]]:
    """An odd set's cut is broken by half of what the batches with an odd part of it lack of 1.

    Sets grow from single orders and from `triples`, each time by the order that lowers that most.
    """
    orders = matrix.shape[1]
    for starts in ([(order,) for order in range(orders)], triples[:: len(triples) // _STARTS + 1]):
        if not starts:
            continue
        inside, rows = np.zeros((len(starts), orders), np.float32), np.arange(len(starts))
        inside[rows[:, None], starts] = 1
        odd = inside @ matrix.T % 2
        for size in range(len(starts[0]) + 1, min(_LARGEST_ODD_SET, orders) + 1):
            best = (((1 - 2 * odd) * amounts) @ matrix + 1e6 * inside).argmin(axis=1)
            inside[rows, best], odd = 1, np.abs(odd - matrix.T[best])
            breach = (1 - odd @ amounts) / 2
            for row in np.flatnonzero(breach > _LEAST_BREACH).tolist() if size % 2 and size > 3 else ():
                members = tuple(np.flatnonzero(inside[row]).tolist())
                yield float(breach[row]) * (3 / size) ** 0.5, Cut(members, size // 2)


def _overloads(matrix: Matrix, amounts: Matrix, load: Load) -> Iterator[tuple[float, Cut]]:
    """Sets whose orders are in fewer batches than their load needs. One grows from each order."""
    orders = matrix.shape[1]
    rows, shares = np.arange(orders), (load.weights / load.most).astype(np.float32)
    inside, touched, weight = np.eye(orders, dtype=np.float32), matrix.T.copy(), load.weights.copy()
    most, best = np.full(orders, _LEAST_BREACH), np.zeros_like(inside)
    for _ in range(1, orders):
        taken = (((1 - touched) * amounts) @ matrix - shares + 1e6 * inside).argmin(axis=1)
        inside[rows, taken], weight = 1, weight + load.weights[taken]
        touched = np.maximum(touched, matrix.T[taken])
        breach = -(-weight // load.most) - touched @ amounts
        better = breach > most + 1e-3
        most[better], best[better] = breach[better], inside[better]
    for row in np.flatnonzero(best.any(axis=1)).tolist():
        members = np.flatnonzero(best[row]).tolist()
        needed = -(-sum(load.weights[members].tolist()) // load.most)
        yield float(most[row]), Cut(tuple(members), len(members) - needed, sticky=True)
