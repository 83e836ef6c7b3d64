"""Check that death probabilities have a level, shape and slope that human mortality can have."""

import numpy as np

from gmxb.readers.life_tables.table import ByAge
from gmxb.support.arrays import Array

ENOUGH_AGES = 10
# The force of mortality over a typical one, from select lives born today to the disabled and to earlier centuries.
_LOWEST, _HIGHEST, _HIGHEST_WHEN_YOUNG = 1 / 25, 15, 60
_SPIKE = 6


def _typical(ages: Array) -> Array:
    """Return the force of mortality of a modern population."""
    return np.asarray(0.0005 + np.exp((ages - 84) / 10) / 10)


def _between(table: ByAge, youngest: int, oldest: int) -> tuple[Array, Array]:
    """Return the ages in a range and their forces of mortality, up to the table's closing age."""
    still_alive = np.cumsum(table.values >= 1) == 0
    inside = (table.ages >= youngest) & (table.ages <= oldest) & still_alive
    return table.ages[inside], -np.log1p(-table.values[inside])


def wrong_level(table: ByAge) -> str | None:
    """Describe a level far from that of a modern population, or return None."""
    ages, forces = _between(table, 50, 95)
    is_old = ages.size >= 5
    if not is_old:
        ages, forces = _between(table, 5, 110)
    if not ages.size:
        return "everyone dies in childhood" if table.first_age < 5 and table.values.max() >= 1 else None
    ratio = float(np.median(forces / _typical(ages)))
    if _LOWEST <= ratio <= (_HIGHEST if is_old else _HIGHEST_WHEN_YOUNG):
        return None
    middle = ages.size // 2
    return f"q is {-np.expm1(-forces[middle]):.3g} at age {ages[middle]:g}, about {ratio:.2g} times what is usual"


def wrong_shape(table: ByAge) -> str | None:
    """Describe a rate that is far from both its neighbours, as after a misplaced decimal point, or return None."""
    q, ages = table.values, table.ages
    for index in np.flatnonzero((ages[1:-1] >= 55) & (ages[1:-1] <= 95)) + 1:
        lower, higher = sorted(q[[index - 1, index + 1]])
        if higher < 1 and lower > 0 and not lower / _SPIKE <= q[index] <= _SPIKE * higher:
            return f"q is {q[index]:.3g} at age {ages[index]:g}, between {q[index - 1]:.3g} and {q[index + 1]:.3g}"
    return None


def wrong_slope(table: ByAge) -> str | None:
    """Describe a rise with age that is too flat or too steep, or return None."""
    ages, forces = _between(table, 45, 90)
    if np.count_nonzero(forces > 0) < ENOUGH_AGES:
        return None
    slope = np.polyfit(ages[forces > 0], np.log(forces[forces > 0]), 1)[0]
    if 0.01 <= slope <= 0.25:
        return None
    return f"q changes by {np.expm1(slope):+.1%} a year of age, where about +10% is usual"


def implausibility(table: ByAge) -> str | None:
    """Describe the first thing that is implausible about a table, or return None."""
    return wrong_level(table) or wrong_shape(table) or wrong_slope(table)


def typical_ratio(first: ByAge, second: ByAge) -> float:
    """Return the median ratio of two tables' q at adult ages, or 1 if too few can be compared."""
    ages = np.arange(max(first.first_age, second.first_age, 30), min(first.last_age, second.last_age, 90) + 1.0)
    ours, theirs = first.nearest(ages), second.nearest(ages)
    both = (ours > 0) & (theirs > 0) & (ours < 1)
    return float(np.median(ours[both] / theirs[both])) if both.sum() >= ENOUGH_AGES // 2 else 1.0
