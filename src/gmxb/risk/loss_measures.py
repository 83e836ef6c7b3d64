"""Compute the measures that are reported for a loss, and a hedge's effectiveness on each."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gmxb.estimate import Estimate, mean_of
from gmxb.risk.measures import SECTIONS, statistic, tail_expectation, value_at_risk
from gmxb.support.arrays import Array

# These take profits, as in the papers.
_MEASURES: dict[str, Callable[[Array], float | np.floating]] = {
    "mean": lambda profits: -profits.mean(),
    "median": lambda profits: -np.median(profits),
    "std": np.std,
    **{f"var_{level:g}": partial(value_at_risk, level=level / 100) for level in (90, 95, 99.5)},
    **{f"cte_{level:g}": partial(tail_expectation, level=level / 100) for level in (70, 90, 95, 98, 99.5)},
}
_REDUCED = ("std", "var_99.5", "cte_70", "cte_90", "cte_98")


def measures_of(losses: Array) -> dict[str, Estimate]:
    """Return each measure with its standard error, from losses [batch, path]."""
    return {name: statistic(measure, -losses) for name, measure in _MEASURES.items()}


def effectiveness(
    hedged: Array, unhedged: Array, extra_errors: dict[str, float], unhedged_extra_errors: dict[str, float]
) -> dict[str, Estimate]:
    """Return the share of each measure that the hedge takes away on the same paths, if that measure is a loss.

    The extra errors are each measure's error beyond that of sampling.
    """
    count = min(SECTIONS, len(hedged))
    sections = zip(np.array_split(hedged, count), np.array_split(unhedged, count), strict=True)
    samples = [(hedged, unhedged), *sections]
    found = {}
    for name in _REDUCED:
        measure = _MEASURES[name]
        pairs = np.array([[measure(-losses.ravel()) for losses in pair] for pair in samples])
        if pairs[:, 1].min() > 1e-12:
            whole, *replicates = 1 - pairs[:, 0] / pairs[:, 1]
            extra_error = (extra_errors[name] + abs(1 - whole) * unhedged_extra_errors[name]) / pairs[0, 1]
            found[name] = Estimate(float(whole), mean_of(replicates).error + float(extra_error))
    return found
