"""Repeats the probabilities of ruin by simulation, and by the scheme in the paper's appendix."""

from functools import lru_cache

from gmxb.engines.continuous_gmwb.pde import appendix_scheme, is_ruined, ruin_by_level
from gmxb.engines.continuous_gmwb.second_methods.asian import AsianPaths
from gmxb.estimate import mean_of
from gmxb.papers.common import Sampling
from gmxb.papers.milevsky2004.ruin import cells
from gmxb.papers.milevsky2004.settings import Ruin
from gmxb.support.results import Results


def probabilities(withdrawal_rate: float, ruin: Ruin, sampling: Sampling) -> Results:
    """Recompute the probabilities of ruin by simulation, and by the scheme in the paper's appendix."""

    @lru_cache(maxsize=1)
    def paths(volatility: float) -> AsianPaths:
        return AsianPaths(withdrawal_rate, volatility, sampling.seed, sampling.paths // 4096)

    results = Results()
    for volatility, drift, series, at in cells(ruin):
        inputs = (withdrawal_rate, drift - ruin.fee, volatility)
        simulated = mean_of(paths(volatility).ruin(drift - ruin.fee))
        # The paper's own procedure, with a step and a node that are fitted to its table.
        rebuilt = appendix_scheme(*inputs, ruin.rebuilt_step, is_ruined, at_next_node=True)
        results.add(series, at, second=simulated * 100, rebuilt=100 * rebuilt)
        if series == "table3":
            whole, half, quarter = ruin_by_level(*inputs, "appendix")
            results.add(series, at, upwind_1=100 * whole, upwind_2=100 * half, upwind_4=100 * quarter)
    return results
