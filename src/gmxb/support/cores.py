"""Run independent tasks on several cores, in threads or in forked processes. Results do not depend on the choice."""

import ctypes
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from pathlib import Path
from typing import Any, TypeVar

from gmxb.errors import GmxbError

T = TypeVar("T")
R = TypeVar("R")

_cores: ContextVar[int] = ContextVar("cores", default=1)
_cancelled: ContextVar[threading.Event | None] = ContextVar("cancelled", default=None)  # set in a worker thread
_forked_work: list[Callable[[Any], Any]] = []  # filled in a worker process
_PR_SET_PDEATHSIG = 1
# Options of glibc's mallopt: the trim threshold, the mmap threshold and the number of arenas.
_KEEP_FREED_MEMORY = {-1: 2**29, -3: 2**25, -8: 1}


def available() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def keep_freed_memory() -> None:
    """Tell the allocator to keep freed memory.

    Otherwise each batch's arrays go back to the system and are paged in again, which takes a fifth of the time.
    """
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for option, value in _KEEP_FREED_MEMORY.items():
            mallopt(option, value)


@contextmanager
def using(cores: int) -> Iterator[None]:
    """Let the code inside this block use so many cores. The default is one."""
    token = _cores.set(cores)
    try:
        yield
    finally:
        _cores.reset(token)


def _results_in_order(submit: Callable[[T], Future[R]], tasks: Iterable[T], ahead: int) -> Iterator[R]:
    """Yield the tasks' results, submitting only so many `ahead`, so that memory stays flat."""
    submitted: deque[Future[R]] = deque()
    for task in tasks:
        submitted.append(submit(task))
        if len(submitted) > ahead:
            yield submitted.popleft().result()
    while submitted:
        yield submitted.popleft().result()


def stop_if_cancelled() -> None:
    """End a worker thread's task if its result is no longer wanted, as after Ctrl-C.

    A thread cannot be killed, so a long task calls this between its steps.
    """
    cancelled = _cancelled.get()
    if cancelled and cancelled.is_set():
        raise CancelledError


def in_threads(work: Callable[[T], R], tasks: Iterable[T]) -> Iterator[R]:
    """Map `work` over the tasks in threads. This suits NumPy and the kernels, which release the interpreter's lock."""
    cores = _cores.get()
    if cores == 1:
        yield from map(work, tasks)
        return
    cancelled = threading.Event()

    def in_a_thread(task: T) -> R:
        _cores.set(1)
        _cancelled.set(cancelled)
        return work(task)

    pool = ThreadPoolExecutor(cores)
    try:
        yield from _results_in_order(lambda task: pool.submit(copy_context().run, in_a_thread, task), tasks, cores)
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)


def _stop_openblas_threads() -> None:
    """Stop the idle threads that NumPy and SciPy start on import. They restart when they are next needed.

    OpenBLAS does this itself before every fork. If it ever drops the function, its threads merely rule forking out.
    """
    mappings = Path("/proc/self/maps").read_bytes().splitlines()
    for library in {line.split(maxsplit=5)[-1] for line in mappings if b"openblas" in line.rpartition(b"/")[2]}:
        with suppress(OSError, AttributeError):
            ctypes.CDLL(os.fsdecode(library), os.RTLD_NOLOAD).blas_thread_shutdown_()


def _can_fork_safely() -> bool:
    """Tell whether the caller is the process's only thread, counting those that libraries start outside Python.

    A fork copies every lock but only the calling thread, so a lock that another thread holds would never be released.
    """
    threads = Path("/proc/self/task")
    if sys.platform != "linux" or not threads.is_dir() or len(sys._current_frames()) > 1:
        return False
    _stop_openblas_threads()
    for _ in range(20):  # a thread that has just been joined is still listed for a moment
        if len(list(threads.iterdir())) == 1:
            return True
        time.sleep(0.005)
    return False


def _start_worker_process(work: Callable[[Any], Any]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends a worker without a traceback
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)  # and so does the end of its parent
    _cores.set(1)
    _forked_work.append(work)


def _do_forked_work(task: Any) -> Any:
    return _forked_work[0](task)


def in_processes_or_threads(work: Callable[[T], R], tasks: Iterable[T]) -> Iterator[R]:
    """Map `work` over the tasks in forked processes, or in threads where a fork is not safe, as in a notebook.

    Processes are faster for work that is mostly Python. They are never spawned: a new interpreter would run the
    caller's script again, and would lack the kinds and functions that the caller has defined.
    """
    cores = _cores.get()
    if cores == 1 or not _can_fork_safely():
        yield from in_threads(work, tasks)
        return
    import multiprocessing
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor

    pool = ProcessPoolExecutor(cores, multiprocessing.get_context("fork"), _start_worker_process, (work,))
    try:
        yield from _results_in_order(lambda task: pool.submit(_do_forked_work, task), tasks, 2 * cores)
    except BrokenProcessPool:
        raise GmxbError("a worker was killed, perhaps for want of memory; use fewer --cores or paths") from None
    finally:
        pool.shutdown(cancel_futures=True)
