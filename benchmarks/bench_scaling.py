"""Time and peak memory of one simulation at ten times the paths, each in a process of its own."""

import resource
import subprocess
import sys
import time

from timing import HESTON, LIFELONG, report

from gmxb.behaviour.fixed_rates import NoSurrender
from gmxb.contracts.glwb import Glwb
from gmxb.engines.paths import Paths

PATHS = 131_072


def measure(paths: int) -> None:
    contract = Glwb(ratchet="remaining_base", withdrawal_rate=0.04, guarantee_fee=0.015)
    Paths(HESTON, NoSurrender(), LIFELONG[:2], 16_384, 1).value(contract)  # loads the kernels
    start = time.perf_counter()
    Paths(HESTON, NoSurrender(), LIFELONG, paths, 1).value(contract)
    print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)


if len(sys.argv) > 1:
    measure(int(sys.argv[1]))
else:
    runs = (subprocess.check_output([sys.executable, __file__, str(paths)]) for paths in (PATHS, 10 * PATHS))
    (seconds, memory), (more_seconds, more_memory) = (map(float, run.split()) for run in runs)
    report(
        "Ten times the paths, time", more_seconds / seconds, f"{seconds:.1f} s, then {more_seconds:.1f} s", at_most=11
    )
    report(
        "Ten times the paths, peak memory",
        more_memory / memory,
        f"{memory:.0f} MB, then {more_memory:.0f} MB",
        at_most=1.25,
    )
