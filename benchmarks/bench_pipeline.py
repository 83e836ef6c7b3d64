"""The whole workflow from cold on 2 cores and on 1, whose results must be identical, and with nothing to do."""

import ctypes
import os
import resource
import subprocess
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import pandas as pd
from timing import report

from gmxb.cli.init import write_workflow

_PR_SET_CHILD_SUBREAPER = 36


def largest_job() -> float:
    """In MB. Jobs are forked from a process that outlives Snakemake, and count only once it has been waited for."""
    with suppress(ChildProcessError):
        while os.wait():
            pass
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024


def run(folder: Path, cores: int) -> float:
    write_workflow(folder)
    start = time.perf_counter()
    subprocess.run(["snakemake", "--cores", str(cores)], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


def stages(folder: Path) -> dict[str, bytes]:
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.glob("results/stages/*/*")}


ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1)
with tempfile.TemporaryDirectory() as scratch:
    on_two, on_one = Path(scratch, "two"), Path(scratch, "one")
    two, idle, one = run(on_two, 2), run(on_two, 2), run(on_one, 1)
    assert stages(on_two) == stages(on_one), "the results depend on the number of cores"
    report(
        "Whole workflow, speed on 2 cores over 1",
        one / two,
        f"{two:.0f} s against {one:.0f} s; identical results",
        at_least=1.7,
    )
    print(f"Nothing to do: {idle:.1f} s. Largest job: {largest_job():.0f} MB. Seconds of work on 2 cores:")
    profile: Counter[str] = Counter()
    logs = on_two / "results/logs"
    for path in logs.rglob("*.tsv"):
        rule, *wildcards = path.relative_to(logs).with_suffix("").parts
        name = f"{wildcards[0]} {wildcards[1].split('_')[0]}" if rule == "stage" else rule
        profile[name] += pd.read_csv(path, sep="\t")["s"].sum()
    print("; ".join(f"{name} {seconds:.0f}" for name, seconds in profile.most_common()))
