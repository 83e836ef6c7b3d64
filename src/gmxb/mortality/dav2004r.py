"""Project DAV 2004 R, the aggregate second-order table of 1999, along a cohort with its fading trend."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.polynomial import Chebyshev

from gmxb.errors import InputError
from gmxb.readers.life_table_keys import Sex
from gmxb.readers.sheets import column_numbers, read_rows
from gmxb.support.arrays import Array

BASE_YEAR = 1999
LAST_AGE = 121
FIRST_FITTED_AGE = 20
FADE_FROM, FADE_TO = 5, 10
BASE_FILE = "Germany_Annuities_DAV2004R.csv"
TREND_FILE = "Germany_Annuities_DAV2004R_Trends.csv"
LAW_FILE = Path(__file__).with_suffix(".json")


@dataclass(frozen=True)
class BaseTable:
    """Death probabilities of 1999 and the two trends, for ages `first_age` to 120."""

    first_age: int
    q: Array
    start_trend: Array
    target_trend: Array

    def cohort(self, age: int, start_year: int) -> Array:
        """Return q for each policy year, ending with 1 at age 121."""
        since = start_year - BASE_YEAR + np.arange(LAST_AGE - age)
        n = np.maximum(since, 1)
        fading = 1 - (n - FADE_FROM) * (n - FADE_FROM - 1) / (2 * n * (FADE_TO - FADE_FROM))
        weight = np.select([n <= FADE_FROM, n <= FADE_TO], [1.0, fading], (FADE_FROM + FADE_TO + 1) / (2 * n))
        ages = slice(age - self.first_age, None)
        trend = weight * self.start_trend[ages] + (1 - weight) * self.target_trend[ages]
        return np.append(np.minimum(self.q[ages] * np.exp(-since * trend), 1), 1.0)


def embedded_law(sex: Sex) -> BaseTable:
    """Evaluate the Chebyshev series in age for log q and both trends that `gmxb fit-mortality` wrote."""
    series = json.loads(LAW_FILE.read_text(encoding="utf-8"))[sex]
    ages = np.arange(FIRST_FITTED_AGE, LAST_AGE)
    curve = {name: Chebyshev(terms, domain=ages[[0, -1]])(ages) for name, terms in series.items()}
    return BaseTable(FIRST_FITTED_AGE, np.exp(curve["log_q"]), curve["start_trend"], curve["target_trend"])


def _column(path: Path, index: int) -> Array:
    rows = [row for row in read_rows(path) if row.cell(0).isdecimal() and int(row.cell(0)) < LAST_AGE]
    if [int(row.cell(0)) for row in rows] != list(range(LAST_AGE)):
        raise InputError(f"{path}: expected one row for each age from 0 to 120; use the file as distributed")
    values = column_numbers(path, rows, index, largest=1)
    if values.min() < 0 or values.max() > 1:
        raise InputError(f"{path}: column {index + 1} has values outside 0 to 1; use the file as distributed")
    return values


def read_table(folder: Path, sex: Sex) -> BaseTable:
    """Read the real table, in the column layout of the R package MortalityTables."""
    shift = int(sex == "female")
    trends = folder / TREND_FILE
    return BaseTable(0, _column(folder / BASE_FILE, 3 + shift), _column(trends, 1 + shift), _column(trends, 3 + shift))
