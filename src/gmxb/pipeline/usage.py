"""Measures a job's time and memory from inside it. Snakemake would only see the small command that waits for it."""

import os
import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path

from gmxb.support.files import write_atomically


def _peak_megabytes() -> float:
    """Give the peak memory of this process plus that of its largest child, such as a notebook's kernel."""
    import resource

    unit = 2**20 if sys.platform == "darwin" else 2**10
    children = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    if sys.platform == "linux":  # where ru_maxrss would start from the peak of the process that started this one
        (peak,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text(errors="replace"))
        return (int(peak) + children) / unit
    return (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss + children) / unit


@contextmanager
def measured(file: Path) -> Iterator[None]:
    """Write what a block took to a file, in the columns and units of a Snakemake benchmark."""
    started, processor_before = time.perf_counter(), sum(os.times()[:4])
    yield
    seconds, processor = time.perf_counter() - started, sum(os.times()[:4]) - processor_before
    columns = {
        "s": f"{seconds:.4f}",
        "h:m:s": str(timedelta(seconds=int(seconds))),
        "max_rss": f"{_peak_megabytes():.2f}",
        "mean_load": f"{100 * processor / seconds:.2f}",
        "cpu_time": f"{processor:.2f}",
    }
    write_atomically(file, "\t".join(columns) + "\n" + "\t".join(columns.values()) + "\n")
