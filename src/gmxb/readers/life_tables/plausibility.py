"""Check that death probabilities have a level, shape and slope that human mortality can have."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gmxb.readers.life_tables.table import ByAge
from gmxb.support.arrays import Array

ENOUGH_AGES = 10
# The force of mortality over a typical one, from select lives born today to the disabled and to earlier centuries.
_LOWEST, _HIGHEST, _HIGHEST_WHEN_YOUNG = 1 / 25, 15, 60
_MONTHLY, _PERCENT = 1 / 8, 30  # the level below which rates may be monthly, and above which in percent
_SPIKE = 6


def _typical(ages: Array) -> Array:
    """Return the force of mortality of a modern population."""
    return np.asarray(0.0005 + np.exp((ages - 84) / 10) / 10)


def _between(table: ByAge, youngest: int, oldest: int) -> tuple[Array, Array]:
    """Return the ages in a range and their forces of mortality, up to the table's closing age."""
    still_alive = np.cumsum(table.values >= 1) == 0
    inside = (table.ages >= youngest) & (table.ages <= oldest) & still_alive
    return table.ages[inside], -np.log1p(-table.values[inside])


class _Level(NamedTuple):
    """A table's median force of mortality over a typical one, the highest plausible ratio, and an example."""

    ratio: float
    highest: float
    words: str


def _level(table: ByAge) -> _Level:
    ages, forces = _between(table, 50, 95)
    is_old = ages.size >= 5
    if not is_old:
        ages, forces = _between(table, 5, 110)
    if not ages.size:
        all_die = table.first_age < 5 and table.values.max() >= 1
        return _Level(np.inf if all_die else 1, _HIGHEST, "everyone dies in childhood")
    ratio, middle = float(np.median(forces / _typical(ages))), ages.size // 2
    words = f"q is {-np.expm1(-forces[middle]):.3g} at age {ages[middle]:g}, about {ratio:.2g} times what is usual"
    return _Level(ratio, _HIGHEST if is_old else _HIGHEST_WHEN_YOUNG, words)


def wrong_level(table: ByAge) -> str | None:
    """Describe a level far from that of a modern population, or return None."""
    level = _level(table)
    return None if _LOWEST <= level.ratio <= level.highest else level.words


def as_low_as_monthly(table: ByAge) -> str | None:
    """Describe a level as low as that of monthly rates, or return None."""
    level = _level(table)
    return level.words if level.ratio < _MONTHLY and level.highest == _HIGHEST else None


def _spikes(table: ByAge) -> Iterator[int]:
    """Yield the places of the rates that are far from both their neighbours."""
    q, ages = table.values, table.ages
    for index in np.flatnonzero((ages[1:-1] >= 55) & (ages[1:-1] <= 95)) + 1:
        lower, higher = sorted(q[[index - 1, index + 1]])
        if higher < 1 and lower > 0 and not lower / _SPIKE <= q[index] <= _SPIKE * higher:
            yield int(index)


def wrong_shape(table: ByAge) -> str | None:
    """Describe a rate that is far from both its neighbours, or return None."""
    q, ages = table.values, table.ages
    for index in _spikes(table):
        return f"q is {q[index]:.3g} at age {ages[index]:g}, between {q[index - 1]:.3g} and {q[index + 1]:.3g}"
    return None


def _slope(table: ByAge) -> float | None:
    """Fit the rise of the force of mortality's logarithm in a year of age, if there are enough adult ages."""
    ages, forces = _between(table, 45, 90)
    if np.count_nonzero(forces > 0) < ENOUGH_AGES:
        return None
    return float(np.polyfit(ages[forces > 0], np.log(forces[forces > 0]), 1)[0])


def wrong_slope(table: ByAge) -> str | None:
    """Describe a rise with age that is too flat or too steep, or return None."""
    slope = _slope(table)
    if slope is None or 0.01 <= slope <= 0.25:
        return None
    return f"q changes by {np.expm1(slope):+.1%} a year of age, where about +10% is usual"


def looks_misread(table: ByAge, unit: int, is_stated: bool) -> bool:
    """Tell whether a table that was divided by this unit is an ordinary one read wrongly, and not merely odd.

    It may have a decimal point out of place, or lack the unit that it names. Unless what it holds `is_stated`, it may
    also be px, or in percent up to an age at which that is still below 1.
    """
    q, level, slope = table.values, _level(table), _slope(table)
    if level.ratio < _LOWEST and unit > 1 and q.max() * unit <= 1 + 1e-9:
        return True
    may_be_percent = level.ratio > _PERCENT and table.last_age <= 80 and (slope is None or slope > 0.06)
    may_be_px = np.median(q) > 0.75 and (slope is None or slope < 0)
    if level.ratio > level.highest and not is_stated and (may_be_percent or may_be_px):
        return True
    for index in _spikes(table):
        places = np.log10(max(q[index], 1e-300) / np.sqrt(q[index - 1] * q[index + 1]))
        if 0 < q[index] < 1 and abs(places - round(places)) < 0.05:
            return True
    return False


def implausibility(table: ByAge) -> str | None:
    """Describe the first thing that is implausible about a table, or return None."""
    return wrong_level(table) or wrong_shape(table) or wrong_slope(table)


def typical_ratio(first: ByAge, second: ByAge) -> float:
    """Return the median ratio of two tables' q at adult ages, or 1 if too few can be compared."""
    ages = np.arange(max(first.first_age, second.first_age, 30), min(first.last_age, second.last_age, 90) + 1.0)
    ours, theirs = first.nearest(ages), second.nearest(ages)
    both = (ours > 0) & (theirs > 0) & (ours < 1)
    return float(np.median(ours[both] / theirs[both])) if both.sum() >= ENOUGH_AGES // 2 else 1.0
