"""Refuse a job that does not fit in memory, before the system kills it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gmxb.errors import InputError

# A container's limit, in the second and the first version of Linux's control groups.
_CONTAINER_LIMITS = ("memory.max", "memory/memory.limit_in_bytes")
# An allocation counts in full although parts are never touched, as of threads' stacks and BLAS's buffers.
_UNTOUCHED = 500_000_000
# How a thread, a library and a system call report that memory has run out.
_SIGNS = ("can't start new thread", "failed to map segment", "Cannot allocate memory")


def _sizes(file: str) -> dict[str, int]:
    """Read the lines like `MemAvailable: 1024 kB` of a file in /proc, in bytes."""
    return {name: 1024 * int(size) for name, size in re.findall(r"(\w+):\s+(\d+) kB", Path(file).read_text())}


def _most_data() -> int:
    """Return the size to which this process's data can grow, on this machine and in its container."""
    machine, process = _sizes("/proc/meminfo"), _sizes("/proc/self/status")
    room = [machine["MemAvailable"] + machine["SwapFree"]]
    for limit in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # there is no such file, or no limit
            room.append(int(Path("/sys/fs/cgroup", limit).read_text()) - process["VmRSS"])
    return process["VmData"] + min(room) + _UNTOUCHED


@contextmanager
def limited_to_what_is_available() -> Iterator[None]:
    """Make an allocation beyond the available memory raise MemoryError. Linux would grant it, and kill on its use.

    The limit holds for the whole process, so this is for commands, and not for library calls.
    """
    limit = None
    with suppress(OSError, KeyError):  # as on other systems than Linux
        limit = _most_data()
    if limit is None:
        yield
        return
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
    resource.setrlimit(resource.RLIMIT_DATA, (limit if soft == resource.RLIM_INFINITY else min(limit, soft), hard))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_DATA, (soft, hard))


@contextmanager
def refused_if_too_large(remedy: str) -> Iterator[None]:
    """Turn running out of memory into an InputError with this remedy. It also serves as a decorator."""
    try:
        yield
    except (MemoryError, RuntimeError, ImportError, OSError) as error:
        if not isinstance(error, MemoryError) and not any(sign in str(error) for sign in _SIGNS):
            raise
        raise InputError(f"this job does not fit in the memory that is available; {remedy}") from None
