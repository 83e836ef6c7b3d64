"""Tries some coarse discretisations, to see which give static fees like the printed ones."""

import math
from collections.abc import Callable
from functools import cache, partial
from itertools import product

import numpy as np
from scipy.optimize import newton

from gmxb.contracts.gmwb import ContinuousGmwb
from gmxb.engines.continuous_gmwb.pde import annuity_certain, appendix_scheme
from gmxb.engines.continuous_gmwb.second_methods.dates import contract_value
from gmxb.estimate import Estimate
from gmxb.papers.milevsky2004.settings import Table4
from gmxb.support.results import Coordinate, Results


def _put_on_dates(
    withdrawal_rate: float, rate: float, volatility: float, dates: int, refinement: int, fee: float
) -> float:
    """Compute the final account's present value when withdrawals, and so the Asian average, fall on dates."""
    contract = ContinuousGmwb(withdrawal_rate=withdrawal_rate, guarantee_fee=fee)
    periods = np.arange(math.ceil(dates / withdrawal_rate - 1e-9))
    amounts = np.clip(1 - periods * withdrawal_rate / dates, 0, withdrawal_rate / dates)
    annuity = float(amounts @ np.exp(-rate * (periods + 1) / dates))
    return contract_value(contract, rate, volatility, dates, "static", refinement) - annuity


def _put_by_appendix(withdrawal_rate: float, rate: float, volatility: float, step: float, fee: float) -> float:
    final_account = appendix_scheme(withdrawal_rate, rate - fee, volatility, step, lambda account: account)
    return math.exp(-rate / withdrawal_rate) * withdrawal_rate * final_account


def _coarse_fees(withdrawal_rate: float, rate: float, volatility: float) -> dict[str, Estimate | float]:
    annuity = withdrawal_rate * annuity_certain(rate, 1 / withdrawal_rate)

    def fee(near: float, put: Callable[..., float], *discretisation: float) -> float:
        """Solve equation (15) for the fee in basis points, with the annuity always valued continuously."""
        put_at = partial(put, withdrawal_rate, rate, volatility, *discretisation)
        return float(newton(lambda bp: put_at(bp / 1e4) + annuity - 1, near, x1=near + 1, tol=1e-3))

    whole_step = fee(50, _put_by_appendix, 1)
    fees: dict[str, Estimate | float] = {"upwind_1": whole_step, "upwind_2": fee(whole_step, _put_by_appendix, 0.5)}
    for name, dates in (("yearly", 1), ("quarterly", 4)):
        coarse = fee(whole_step, _put_on_dates, dates, 1)
        fine = fee(coarse, _put_on_dates, dates, 2)
        fees[name] = Estimate(fine, abs(fine - coarse))
    return fees


def experiment(rate: float, table4: Table4, withdrawal_rate: float, volatilities: list[float]) -> Results:
    """Recompute the static fees of Tables 4 and 5 with coarse discretisations."""
    results, fees = Results(), cache(_coarse_fees)
    for share, volatility in product(table4.withdrawal_rates, table4.volatilities):
        results.add(
            "table4", {"withdrawal_rate": 100 * share, "volatility": 100 * volatility}, **fees(share, rate, volatility)
        )
    for volatility in volatilities:
        at: dict[str, Coordinate] = {"volatility": 100 * volatility, "behaviour": "static"}
        results.add("table5", at, **fees(withdrawal_rate, rate, volatility))
    return results
