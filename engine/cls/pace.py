"""Keeps a piece of work on time, by taking less care over each step while it is behind."""

import threading
import time

_HEAD_START = 0.2  # of the time, in which it is never behind


class Pace:
    def __init__(self, most: int, steps: int, seconds: float, stop: threading.Event) -> None:
        self._most, self._steps, self._seconds, self._stop = most, max(steps, 1), seconds, stop
        self._care, self._began = most, time.monotonic()

    def at(self, done: int) -> int:
        """The care for the next step, from 1 to `most`."""
        due = (_HEAD_START + (1 - _HEAD_START) * done / self._steps) * self._seconds
        is_behind = time.monotonic() - self._began > due or self._stop.is_set()
        self._care = max(self._care // 2, 1) if is_behind else min(self._care + 1, self._most)
        return self._care
