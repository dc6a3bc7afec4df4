"""Where the cases of a sweep run: in processes here, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager, contextmanager
from importlib import import_module

from pickrule.dsl.diagnostics import InputError, error
from pickrule.sweeping.cases import Case, solved

Crew = Callable[[], AbstractContextManager[tuple[Executor, int]]]  # with how many cases it is to hold
_TRIES, _CONNECT_SECONDS, _HELD_BY_A_CLUSTER = 3, 10, 200


@contextmanager
def processes(count: int) -> Iterator[tuple[Executor, int]]:
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _follow_parent)
    try:
        yield pool, count
    finally:
        for child in set(multiprocessing.active_children()) - others:
            child.kill()
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """A worker leaves Ctrl-C to its parent, and ends when that does."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def cluster(address: str) -> Iterator[tuple[Executor, int]]:
    """Dask gives the case of a worker that is lost to another."""
    try:
        client = import_module("distributed").Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except ImportError:
        remedy = 'In a copy of the repository, run `pip install ".[cluster]"`, here and on every worker.'
        raise error(None, "--cluster needs Dask", remedy) from None
    except (OSError, ValueError) as fault:
        remedy = "Give the address that `dask scheduler` prints, as in tcp://HOST:8786."
        raise error(None, f"no Dask scheduler answers at {address}: {fault}", remedy) from None
    with client:
        yield client.get_executor(pure=False), _HELD_BY_A_CLUSTER


def run_all(cases: Sequence[Case], crew: Crew) -> Generator[tuple[Case, str | BaseException], None, None]:
    """Each one's plan or fault, as it comes. If a process dies, the cases that were running are run again."""
    waiting = deque((case, 1) for case in cases)
    while waiting:
        with crew() as (executor, room):
            yield from _until_broken(waiting, executor, room)


def _until_broken(
    waiting: deque[tuple[Case, int]], executor: Executor, room: int
) -> Iterator[tuple[Case, str | BaseException]]:
    running, is_broken = dict[Future[str], tuple[Case, int]](), False
    while running or (waiting and not is_broken):
        # A last try runs by itself, so that no case fails for another's fault.
        while waiting and not is_broken and len(running) < room:
            if running and _TRIES in (waiting[0][1], *(tries for _, tries in running.values())):
                break
            try:
                running[executor.submit(solved, waiting[0][0], waiting[0][0].contents())] = waiting[0]
            except BrokenProcessPool:
                is_broken = True
                break
            except InputError as fault:
                yield waiting[0][0], fault
            waiting.popleft()
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            case, tries = running.pop(future)
            failure = ConnectionError("the cluster gave it up") if future.cancelled() else future.exception()
            is_broken |= isinstance(failure, BrokenProcessPool)
            if isinstance(failure, BrokenProcessPool) and tries < _TRIES:
                waiting.appendleft((case, tries + 1))
            else:
                yield case, failure or future.result()
