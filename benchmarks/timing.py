"""Timing and reporting for the benchmarks. Speeds are ratios within one run, so they travel between machines."""

import time
from collections.abc import Callable

from gmxb.markets.black_scholes import BlackScholes
from gmxb.markets.heston import Heston
from gmxb.mortality.basis import Dav2004R, Insured
from gmxb.mortality.cohort import death_probabilities

BLACK_SCHOLES = BlackScholes(rate=0.04, volatility=0.22)
HESTON = Heston(
    rate=0.04, variance=0.0484, long_term_variance=0.0484, mean_reversion=4.75, vol_of_vol=0.55, correlation=-0.569
)
LIFELONG = death_probabilities(Dav2004R(), Insured(age=65, sex="male", start_year=2007), None)


def best_times(*tasks: Callable[[], object], repeats: int = 7) -> list[float]:
    """The tasks take turns, so that a slow spell of the machine hits them alike."""
    best = [float("inf")] * len(tasks)
    for _ in range(repeats):
        for index, task in enumerate(tasks):
            start = time.perf_counter()
            task()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def report(name: str, ratio: float, detail: str, at_least: float = 0, at_most: float = float("inf")) -> None:
    target = f"at least {at_least:g}" if at_least else f"at most {at_most:g}" if at_most < float("inf") else ""
    verdict = f"{target}: {'met' if at_least <= ratio <= at_most else 'MISSED'}" if target else ""
    print(f"{name:56}{ratio:9,.2f}x  {verdict:22}{detail}", flush=True)
