"""The measures of a loss that are reported."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gmxb.estimate import Estimate, mean_of
from gmxb.risk.measures import SECTIONS, statistic, tail_expectation, value_at_risk
from gmxb.support.arrays import Array

# Of profits, as the papers have them.
_MEASURES: dict[str, Callable[[Array], float | np.floating]] = {
    "mean": lambda profits: -profits.mean(),
    "median": lambda profits: -np.median(profits),
    "std": np.std,
    **{f"var_{level:g}": partial(value_at_risk, level=level / 100) for level in (90, 95, 99.5)},
    **{f"cte_{level:g}": partial(tail_expectation, level=level / 100) for level in (70, 90, 95, 98, 99.5)},
}
_REDUCED = ("std", "var_99.5", "cte_70", "cte_90", "cte_98")


def measures_of(losses: Array) -> dict[str, Estimate]:
    """From samples [batch, path]."""
    return {name: statistic(measure, -losses) for name, measure in _MEASURES.items()}


def effectiveness(
    hedged: Array, unhedged: Array, doubts: dict[str, float], unhedged_doubts: dict[str, float]
) -> dict[str, Estimate]:
    """The share of each measure that the hedge takes away, on the same paths. Only of a measure that is a loss.

    The doubts are what each measure may miss beside its sampling error.
    """
    found = {}
    for name in _REDUCED:
        measure = _MEASURES[name]
        sections = zip(*(np.array_split(own, min(SECTIONS, len(own))) for own in (hedged, unhedged)), strict=True)
        pairs = np.array([[measure(-own.ravel()) for own in pair] for pair in [(hedged, unhedged), *sections]])
        if pairs[:, 1].min() > 1e-12:
            whole, *replicates = 1 - pairs[:, 0] / pairs[:, 1]
            doubt = (doubts[name] + abs(1 - whole) * unhedged_doubts[name]) / pairs[0, 1]
            found[name] = Estimate(float(whole), mean_of(replicates).error + float(doubt))
    return found
