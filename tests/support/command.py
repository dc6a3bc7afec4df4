"""Runs the command inside the test's process, which spares a second of imports each time."""

import contextlib
import io
import json
import time
from dataclasses import dataclass
from unittest import mock

from pickrule import cli


@dataclass
class Done:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def text(self):
        """Standard output, whatever its wrapping and padding."""
        return " ".join(self.out.split())


def run(*words):
    out, err = io.StringIO(), io.StringIO()
    began = mock.patch("pickrule._IMPORTED", time.monotonic())
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err), began:
        status = cli.status_of(list(map(str, words)))
    return Done(status, out.getvalue(), err.getvalue())
