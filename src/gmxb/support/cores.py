"""Spreads independent pieces of work over threads, if a command asks for that. The results do not depend on it."""

import ctypes
import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

_cores: ContextVar[int] = ContextVar("cores", default=1)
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


def side_by_side(work: Callable[[T], R], pieces: Iterable[T]) -> Iterator[R]:
    """As `map`. Only a few pieces are started ahead, so memory stays flat and an interruption takes effect soon."""
    cores = _cores.get()
    if cores == 1:
        yield from map(work, pieces)
        return

    def alone(piece: T) -> R:
        with using(1):
            return work(piece)

    started: deque[Future[R]] = deque()
    with ThreadPoolExecutor(cores) as pool:
        for piece in pieces:
            started.append(pool.submit(copy_context().run, alone, piece))
            if len(started) > cores:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()
