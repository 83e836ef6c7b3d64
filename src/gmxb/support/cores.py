"""Spreads independent pieces of work over cores, if a command asks for that. The results do not depend on it."""

import ctypes
import os
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import Any, TypeVar

from gmxb.errors import GmxbError

T = TypeVar("T")
R = TypeVar("R")

_cores: ContextVar[int] = ContextVar("cores", default=1)
_forked_work: list[Callable[[Any], Any]] = []  # in a worker process
_PR_SET_PDEATHSIG = 1
# Of glibc's mallopt: the trim threshold, the mmap threshold and the number of arenas.
_KEEP_FREED_MEMORY = {-1: 2**29, -3: 2**25, -8: 1}


def available() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def keep_freed_memory() -> None:
    """Otherwise each batch's arrays go back to the system and are paged in again, which takes a fifth of the time."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for option, value in _KEEP_FREED_MEMORY.items():
            mallopt(option, value)


@contextmanager
def using(cores: int) -> Iterator[None]:
    token = _cores.set(cores)
    try:
        yield
    finally:
        _cores.reset(token)


def _a_few_ahead(start: Callable[[T], Future[R]], pieces: Iterable[T], ahead: int) -> Iterator[R]:
    """So that memory stays flat, and an interruption takes effect soon."""
    started: deque[Future[R]] = deque()
    for piece in pieces:
        started.append(start(piece))
        if len(started) > ahead:
            yield started.popleft().result()
    while started:
        yield started.popleft().result()


def side_by_side(work: Callable[[T], R], pieces: Iterable[T]) -> Iterator[R]:
    """As `map`, in threads: for work that is done by NumPy and the kernels."""
    cores = _cores.get()
    if cores == 1:
        yield from map(work, pieces)
        return

    def alone(piece: T) -> R:
        with using(1):
            return work(piece)

    with ThreadPoolExecutor(cores) as pool:
        yield from _a_few_ahead(lambda piece: pool.submit(copy_context().run, alone, piece), pieces, cores)


def _take_on(work: Callable[[Any], Any]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends a worker without a traceback
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)  # and so does the end of its parent
    _cores.set(1)
    _forked_work.append(work)


def _do_forked_work(piece: Any) -> Any:
    return _forked_work[0](piece)


def in_processes(work: Callable[[T], R], pieces: Iterable[T]) -> Iterator[R]:
    """As `map`, for work that is done by Python itself. Where processes cannot be forked it takes threads."""
    cores = _cores.get()
    if cores == 1 or sys.platform != "linux":
        yield from side_by_side(work, pieces)
        return
    import multiprocessing
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor

    pool = ProcessPoolExecutor(cores, multiprocessing.get_context("fork"), _take_on, (work,))
    try:
        yield from _a_few_ahead(lambda piece: pool.submit(_do_forked_work, piece), pieces, 2 * cores)
    except BrokenProcessPool:
        raise GmxbError("a worker was killed, perhaps for want of memory; use fewer --cores or paths") from None
    finally:
        pool.shutdown(cancel_futures=True)
