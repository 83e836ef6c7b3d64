"""Averages, over the markets, how far simulation and regression are from the grid's fair rates."""

from itertools import product

import numpy as np

from gmxb.estimate import Estimate
from gmxb.papers.kling2014.pool import RATCHETS
from gmxb.support.results import Results, estimate_in


def summarise(earlier: Results, surrender_fees: list[float]) -> Results:
    """Average the regression's loss over the markets, and the gaps between simulated and grid rates by behaviour."""
    results = Results()
    for table, design, fee in product(("table3", "table6"), RATCHETS, surrender_fees):
        at = {"table": table, "product": design, "surrender_fee": f"{100 * fee:g}"}
        means = {}
        for column in ("exact", "regressed", "loss"):
            markets = earlier.every("regression_loss", column, **at)
            means[column] = sum(markets, Estimate(0)) * (1 / len(markets))
        results.add("regression_summary", at, **means)
    for table in ("table3", "table6"):
        series = earlier[table]
        for behaviour in dict.fromkeys(at[series.keys.index("behaviour")] for at in series.rows):
            rows = series.where({"behaviour": behaviour}).rows.values()
            gaps = [estimate_in(row, "second") - estimate_in(row, "computed") for row in rows]
            largest, typical = max(gaps, key=lambda gap: abs(gap.value)), np.mean([gap.error for gap in gaps])
            mean = Estimate(float(np.mean([gap.value for gap in gaps])), float(typical))
            results.add("simulation_check", {"table": table, "behaviour": behaviour}, mean=mean, largest=largest)
    return results
