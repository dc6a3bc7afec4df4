"""The `pickrule` command."""

import gc
import io
import os
import signal
import sys
from importlib import import_module
from types import FrameType

from pickrule.commands.arguments import parser
from pickrule.commands.common import BAD_INPUT, INTERRUPTED, OUR_FAULT, SUCCESS
from pickrule.dsl.diagnostics import InputError, printable
from pickrule.engine.solving import InternalError


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows pipe cannot take every letter
    gc.set_threshold(500_000, 20, 100)  # tables and imports make many objects and little garbage
    signal.signal(signal.SIGTERM, _as_interrupt)
    status = status_of(sys.argv[1:])
    gc.freeze()  # spares the collection at exit
    sys.exit(status)


def status_of(words: list[str]) -> int:
    try:
        status = _run(words)
        sys.stdout.flush()
    except InputError as fault:
        print(fault, file=sys.stderr)
        status = BAD_INPUT
    except KeyboardInterrupt:
        status = INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = SUCCESS
    except Exception as fault:
        if os.environ.get("PICKRULE_DEBUG"):
            raise
        what = str(fault) if isinstance(fault, InternalError) else f"{type(fault).__name__}: {fault}"
        remedy = "This is pickrule's fault. Try another --engine. PICKRULE_DEBUG=1 shows where it arose."
        print(f"pickrule: internal error: {printable(what)}\n  {remedy}", file=sys.stderr)
        status = OUR_FAULT
    return status


def _as_interrupt(number: int, frame: FrameType | None) -> None:
    """A request to end is taken as Ctrl-C is."""
    handler = signal.getsignal(signal.SIGINT)
    (handler if callable(handler) else signal.default_int_handler)(number, frame)


def _run(words: list[str]) -> int:
    options = parser().parse_args(words)
    if options.version:
        from importlib.metadata import version

        print(f"pickrule {version('pickrule')}")
        return SUCCESS
    if options.command is None:
        parser().print_help(sys.stderr)
        return BAD_INPUT
    status: int = import_module(f"pickrule.commands.{options.command}").run(options)
    return status
