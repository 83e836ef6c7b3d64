"""Arguments and small steps that the stages of several papers share."""

import math
from collections.abc import Callable

from gmxb.arrays import Array
from gmxb.engines.fair import FairPrice
from gmxb.estimate import Estimate
from gmxb.mortality.basis import Insured, Mortality
from gmxb.mortality.cohort import death_probabilities
from gmxb.results import Results
from gmxb.schema import Parameters, Paths, Seed


class Life(Parameters):
    insured: Insured
    mortality: Mortality

    def q(self, years: int | None = None) -> Array:
        return death_probabilities(self.mortality, self.insured, years)


class Sampling(Parameters):
    paths: Paths
    seed: Seed


def in_percent(fair: FairPrice) -> Estimate:
    """Infinity stands for "no fair fee"."""
    return fair.estimate * 100 if fair.estimate else Estimate(math.inf)


def vary_start_year(results: Results, life: Life, number: Callable[[Life], Estimate]) -> None:
    """One telling number for start years around the calibrated one."""
    for shift in (-4, -2, 0, 2, 4):
        year = life.insured.start_year and life.insured.start_year + shift
        other = life.replace(insured=life.insured.replace(start_year=year))
        results.add("start_year", {"start_year": year or "none"}, value=number(other))
