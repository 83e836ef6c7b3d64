"""Plants small faults in the models, one at a time, and shows that `snakemake check` catches each.

Usage: ./run python scripts/mutations.py [WORD ...]   (only the faults whose description has one of the words)

Each fault is run on the paper that its description starts with. It works on a copy of the checkout.
Results that are already there make the copy warm at once.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]


class Fault(NamedTuple):
    description: str
    file: str
    old: str
    new: str


FAULTS = (
    Fault(
        "bauer2008: the fee is taken on the account after it",
        "contracts/charges.py",
        "math.expm1(total)",
        "-math.expm1(-total)",
    ),
    Fault(
        "bauer2008: the surrender fee also falls on the free allowance",
        "contracts/gmxb_rules.py",
        "larger(amount - free, 0.0)",
        "amount * (amount > free)",
    ),
    Fault(
        "bauer2008: the step-up survives a withdrawal",
        "contracts/gmxb_rules.py",
        "step_up * choose(idle, state.untouched, 0.0)",
        "step_up * choose(idle, 1.0, 0.0)",
    ),
    Fault(
        "milevsky2004: the static account is charged 1% less than the fee",
        "engines/continuous_gmwb/pde.py",
        "withdrawal, rate - fee, self.market",
        "withdrawal, rate - 0.99 * fee, self.market",
    ),
    Fault(
        "milevsky2004: the dynamic surrender charge is 1% too high",
        "engines/continuous_gmwb/free_boundary.py",
        "below[j] - problem.surrender_fee * unit",
        "below[j] - 1.01 * problem.surrender_fee * unit",
    ),
    Fault(
        "kling2014: the hedge forgets surrender fees",
        "risk/hedge.py",
        "entry.net(in_force, leaving)",
        "entry.net(in_force, 0.0)",
    ),
    Fault(
        "kling2014: the hedged pool decides without regard to the surrender fee",
        "risk/hedge.py",
        "conduct[t], later)",
        "conduct[t], later if later is None else later + entry.exit)",
    ),
    Fault(
        "kling2017: the technical-rate benefit ignores mortality",
        "contracts/gmsb.py",
        "floor=to_maturity if",
        "floor=1.0 if benefit == 'technical_rate' else to_maturity if",
    ),
    Fault("kling2017: the hedge holds no bonds", "risk/instruments.py", "-greeks[-1] / duration", "0 * greeks[-1]"),
    Fault(
        "ruez2016: nobody dies in the projected year",
        "risk/hedge.py",
        "entry.weight * marked",
        "entry.alive_before * entry.market.discount * marked",
    ),
    Fault(
        "bauer2008: the mortality table's calendar is off by a year",
        "mortality/dav2004r.py",
        "start_year - BASE_YEAR +",
        "start_year - BASE_YEAR + 1 +",
    ),
    Fault(
        "ruez2016: the correlation of the Heston paths is flipped",
        "markets/heston.py",
        "correlation = self.correlation if",
        "correlation = -self.correlation if",
    ),
    Fault("bauer2008: a constant: the trend fades a year later", "mortality/dav2004r.py", "= 5, 10", "= 5, 11"),
    Fault(
        "kling2017: a helper: the normal distribution is too wide",
        "support/rule_arithmetic.py",
        "    return ndtr(score)",
        "    return ndtr(0.99 * score)",
    ),
    Fault("bauer2008: a data file: a digit of the mortality law", "mortality/dav2004r.json", "-3.8518", "-3.8618"),
)


def snakemake(folder: Path, *options: str) -> subprocess.CompletedProcess[str]:
    environment = os.environ | {"PYTHONPATH": str(folder / "src")}
    command = ["snakemake", "check", "--cores", "2", *options]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def how_caught(run: subprocess.CompletedProcess[str]) -> str:
    """A crash does not count: the check itself has to object."""
    objection = re.search(r"^Check failed: (.*?)\.", run.stderr, re.MULTILINE)
    return objection[1] if run.returncode and objection else ""


def main(words: list[str]) -> int:
    faults = [fault for fault in FAULTS if not words or any(word in fault.description for word in words)]
    for fault in faults:
        if (ROOT / "src/gmxb" / fault.file).read_text(encoding="utf-8").count(fault.old) != 1:
            sys.exit(f"{fault.file} does not have `{fault.old}` exactly once; update this fault.")
    missed = 0
    with tempfile.TemporaryDirectory() as scratch:
        warm, work = Path(scratch, "warm"), Path(scratch, "work")
        shutil.copytree(ROOT, warm, ignore=shutil.ignore_patterns(".*", "__pycache__"))
        if (clean := snakemake(warm)).returncode:
            sys.exit(f"{clean.stderr}\nThe check fails without any fault; fix that first.")
        for fault in faults:
            shutil.rmtree(work, ignore_errors=True)
            shutil.copytree(warm, work)
            path = work / "src/gmxb" / fault.file
            path.write_text(path.read_text(encoding="utf-8").replace(fault.old, fault.new), encoding="utf-8")
            caught = how_caught(snakemake(work, "--config", f"papers={fault.description.partition(':')[0]}"))
            missed += not caught
            print(f"{'caught' if caught else 'MISSED'}  {fault.description}: {caught}", flush=True)
    print(f"{len(faults) - missed} of {len(faults)} faults caught")
    return int(missed > 0 or not faults)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
