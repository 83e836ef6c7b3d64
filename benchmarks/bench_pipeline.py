"""The whole workflow from cold on 2 cores and on 1, whose results must be identical, and with nothing to do."""

import json
import resource
import subprocess
import tempfile
import time
from collections import Counter
from pathlib import Path

from timing import report

from gmxb.scaffold import write_workflow


def run(folder: Path, cores: int) -> float:
    write_workflow(folder)
    start = time.perf_counter()
    subprocess.run(["snakemake", "--cores", str(cores)], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


def stages(folder: Path) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in (folder / "results/stages").iterdir()}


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
    largest = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    print(f"Nothing to do: {idle:.1f} s. Largest job: {largest:.0f} MB. Seconds of work on 2 cores:")
    profile: Counter[str] = Counter()
    for path in (on_two / "results/jobs").glob("*.receipt"):
        words = path.stem.split("_")
        profile[f"{words[0]} {words[2]}" if "stage" in words else words[-1]] += json.loads(path.read_bytes())["seconds"]
    print("; ".join(f"{name} {seconds:.0f}" for name, seconds in profile.most_common()))
