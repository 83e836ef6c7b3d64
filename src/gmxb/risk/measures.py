"""Compute risk measures of simulated profits, with standard errors from independent sections of the paths."""

from collections.abc import Callable

import numpy as np

from gmxb.estimate import Estimate, mean_of
from gmxb.support.arrays import Array

SECTIONS = 16


def statistic(measure: Callable[[Array], float | np.floating], profits: Array) -> Estimate:
    """Apply a measure to all paths of a sample [batch, path]; its error is the scatter between sections."""
    sections = np.array_split(np.arange(len(profits)), min(SECTIONS, len(profits)))
    replicates = [float(measure(profits[rows].ravel())) for rows in sections]
    return Estimate(float(measure(profits.ravel())), mean_of(replicates).error)


def value_at_risk(profits: Array, level: float) -> float:
    """Return the loss that is not exceeded with probability `level`."""
    return float(np.quantile(-profits, level))


def tail_expectation(profits: Array, level: float) -> float:
    """Return the mean loss in the worst 1 - `level` of cases: CTE or CVaR. This form is also right where losses tie."""
    threshold = value_at_risk(profits, level)
    return threshold + float(np.maximum(-profits - threshold, 0).mean()) / (1 - level)


def share_below(profits: Array, edges: Array) -> list[Estimate]:
    """Return the distribution function at some points, from samples [batch, path].

    It is interpolated, so that rounding cannot make it jump by a whole path.
    """
    shares = np.array([np.interp(edges, np.sort(batch), np.linspace(0, 1, batch.size)) for batch in profits])
    return [mean_of(column) for column in shares.T]
