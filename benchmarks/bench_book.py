"""`gmxb book` from file to file, against lifelib's tuned CashValue_ME_EX4. Loading lifelib's model is not timed."""

import csv
import json
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import lifelib
import modelx
import psutil
from timing import best_times, report

from gmxb.mortality.basis import Dav2004R, Insured
from gmxb.mortality.cohort import q_of_a_policy

PATHS = 1024
CASE = f"""contract: {{kind: glwb, ratchet: lookback, withdrawal_rate: 5%, guarantee_fee: 1%, admin_fee: 1.2%}}
insured: {{age: 60, sex: male, start_year: 2015}}
mortality: dav2004r
market: {{model: black_scholes, rate: 3%, volatility: 18%}}
behaviour: {{kind: dynamic, surrender_rates: [4%], slope: 1.25, threshold: 1.1, floor: 0.5, cap: 1}}
paths: {PATHS}
"""


def write_book(path: Path, policies: int, own_rates: bool) -> int:
    """Returns the dates of all policies together."""
    draw, dates, dates_of = random.Random(1), 0, {}
    with path.open("w", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["id", "age", "sex", "years", "premium", "account", "benefit_base", "withdrawal_rate"])
        for number in range(policies):
            life = age, sex, years = draw.randint(50, 80), draw.choice(["male", "female"]), draw.randint(0, 15)
            premium = draw.randint(10_000, 500_000)
            amounts = [round(premium * draw.uniform(*span), 2) for span in ((0.3, 1.2), (1, 1.5))]
            rate = round(draw.uniform(0.04, 0.06), 7) if own_rates else draw.choice([0.04, 0.05, 0.06])
            rows.writerow([f"P{number}", *life, premium, *amounts, rate])
            if life not in dates_of:
                insured = Insured(age=age, sex=sex, start_year=2015)
                dates_of[life] = q_of_a_policy(Dav2004R(), insured, None, None, years).size - years
            dates += dates_of[life]
    return dates


def run_book(folder: Path, policies: int, own_rates: bool = False) -> tuple[float, float, float]:
    """Seconds, the peak megabytes of all its processes together, and policy-scenario-steps a second."""
    dates = write_book(folder / "book.csv", policies, own_rates)
    command = [sys.executable, "-m", "gmxb", "book", "case.yaml", "book.csv", "--out", "values.csv", "--json"]
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, cwd=folder, stdout=subprocess.PIPE)
    while process.poll() is None:
        try:
            peak = max(peak, sum(member.memory_info().rss for member in [process, *process.children()]))
        except psutil.NoSuchProcess:
            continue
        time.sleep(0.1)
    seconds = time.perf_counter() - start
    assert json.load(process.stdout)["policies"] == policies
    return seconds, peak / 1e6, dates * PATHS / seconds


def lifelibs_steps_a_second() -> float:
    model = modelx.read_model(Path(lifelib.__file__).parent / "libraries/savings/CashValue_ME_EX4")

    def project() -> None:
        model.clear_all()
        model.Projection.result_pv()

    (seconds,) = best_times(project, repeats=3)
    return float(model.Projection.proj_len().sum()) / seconds


with tempfile.TemporaryDirectory() as scratch:
    folder = Path(scratch)
    (folder / "case.yaml").write_text(CASE)
    run_book(folder, 100)  # compiles the kernel
    seconds, megabytes, steps = run_book(folder, 100_000)
    report("Book of 100,000, time over 20 s", seconds / 20, f"{seconds:.1f} s", at_most=1)
    report("Book of 100,000, memory over 1 GB", megabytes / 1000, f"{megabytes:.0f} MB", at_most=1)
    own_seconds, _, _ = run_book(folder, 100_000, own_rates=True)
    report("The same with a withdrawal rate for each", own_seconds / 20, f"{own_seconds:.1f} s", at_most=1)
    peer = lifelibs_steps_a_second()
    report("Steps a second over lifelib's", steps / peer, f"{steps / 1e6:.0f} against {peer / 1e6:.1f} million", 100)
    longer, larger, _ = run_book(folder, 1_000_000)
    report("Ten times the policies: time", longer / seconds, f"{longer:.0f} s", at_most=11)
    report("Ten times the policies: memory", larger / megabytes, f"{larger:.0f} MB", at_most=1.25)
