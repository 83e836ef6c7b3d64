"""This checkout against the latest release, in turns: the workflow, its check, and `gmxb value`."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from timing import best_times, report

RELEASE = "f7cc468"
ROOT = Path(__file__).resolve().parents[1]
# Each with its target in seconds.
CASES = {
    **dict.fromkeys(("gmab_ratchet", "gmib_roll_up", "glwb_optimal", "gmsb_secondary_market", "gmwb_continuous"), 1.0),
    "gmwb_rational": 2.0,
    **dict.fromkeys(("glwb_heston", "glwb_heston_cir"), 2.0),
}


def unpacked(commit: str, folder: Path) -> Path:
    folder.mkdir()
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", commit])
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder


def run(folder: Path, module: str, *arguments: object, may_fail: bool = False) -> float:
    environment = os.environ | {"PYTHONPATH": str(folder / "src"), "GMXB_CACHE": str(folder / "kernels")}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # a warm run finds Python's bytecode
    command, start = [sys.executable, "-m", module, *map(str, arguments)], time.perf_counter()
    subprocess.run(command, cwd=folder, env=environment, check=not may_fail, capture_output=True)
    return time.perf_counter() - start


def compare(name: str, folders: list[Path], *command: object, repeats: int = 3, target: float = 0.0) -> None:
    before, now = best_times(*(lambda folder=folder: run(folder, *command) for folder in folders), repeats=repeats)
    verdict = f"; at most {target:g} s: {'met' if now <= target else 'MISSED'}" if target else ""
    report(f"{name}, time over the release's", now / before, f"{now:.2f} s against {before:.2f} s{verdict}")


with tempfile.TemporaryDirectory() as scratch:
    both = [unpacked(commit, Path(scratch, commit)) for commit in (RELEASE, "HEAD")]
    # The release's gate may fail on another processor, but only after all its work.
    before, now = (run(folder, "snakemake", "--cores", 2, may_fail=folder == both[0]) for folder in both)
    assert (both[0] / "results/report/report.pdf").is_file()
    report("Cold run, time over the release's", now / before, f"{now:.0f} s against {before:.0f} s", at_most=0.75)
    fresh = unpacked("HEAD", Path(scratch, "check"))
    check = run(fresh, "snakemake", "check", "--cores", 2)
    report("Cold check, time over the release's cold run", check / before, f"{check:.0f} s", at_most=0.4)
    (idle,) = best_times(lambda: run(both[1], "snakemake", "check", "--cores", 2), repeats=3)
    report("Check with nothing changed, in seconds", idle, "after a whole run", at_most=3)
    compare("Nothing to do", both, "snakemake", "report", "--cores", 2, target=3)
    for case, seconds in CASES.items():
        compare(case, both, "gmxb", "value", f"examples/{case}.yaml", repeats=4, target=seconds)
    slow = Path(__file__).with_name("slow.yaml").resolve()
    compare(slow.stem, both, "gmxb", "value", slow, "--no-greeks", repeats=1, target=5)
