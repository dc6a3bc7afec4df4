"""Notes how the cost fell during a solve."""

import time
from collections.abc import Callable
from typing import Any

from pickrule.dsl.exact import Number, plain
from pickrule.engine.outcome import Progress

_MOST_POINTS = 40


class History:
    def __init__(self, began: float, report: Callable[[Progress], None]) -> None:
        self._began, self._report, self._points = began, report, list[tuple[float, tuple[Number, ...]]]()

    def report(self, progress: Progress) -> None:
        if progress.objective and (not self._points or progress.objective < self._points[-1][1]):
            self._points.append((time.monotonic() - self._began, progress.objective))
        self._report(progress)

    def up_to(self, objective: tuple[Number, ...] | None) -> dict[str, Any]:
        """For `stats`. Each point is the seconds so far, then the cost at each priority."""
        if not objective:
            return {}
        points = [own for own in self._points if len(own[1]) == len(objective) and own[1] >= objective]
        points = [*points[:: 1 + len(points) // _MOST_POINTS], (time.monotonic() - self._began, objective)]
        return {"progress": [[round(seconds, 2), *map(plain, costs)] for seconds, costs in points]}
