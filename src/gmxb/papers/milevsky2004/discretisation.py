"""A bounded experiment: which coarse discretisations give static fees like the printed ones?"""

import math
from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
from scipy.optimize import brentq

from gmxb.contracts.gmwb import ContinuousGmwb
from gmxb.engines.gmwb_dates import contract_value
from gmxb.engines.gmwb_pde import annuity_certain, appendix_scheme
from gmxb.estimate import Estimate
from gmxb.papers.milevsky2004.settings import Table4
from gmxb.results import Results


def _put_on_dates(
    withdrawal_rate: float, rate: float, volatility: float, dates: int, refinement: int, fee: float
) -> float:
    """The final account's present value when withdrawals, and so the Asian average, fall on dates."""
    contract = ContinuousGmwb(withdrawal_rate=withdrawal_rate, guarantee_fee=fee)
    periods = np.arange(math.ceil(dates / withdrawal_rate - 1e-9))
    amounts = np.clip(1 - periods * withdrawal_rate / dates, 0, withdrawal_rate / dates)
    annuity = float(amounts @ np.exp(-rate * (periods + 1) / dates))
    return contract_value(contract, rate, volatility, dates, "static", refinement) - annuity


def _put_by_appendix(withdrawal_rate: float, rate: float, volatility: float, step: float, fee: float) -> float:
    final_account = appendix_scheme(withdrawal_rate, rate - fee, volatility, step, lambda account: account)
    return math.exp(-rate / withdrawal_rate) * withdrawal_rate * final_account


def _fee_in_bp(put: Callable[[float], float], withdrawal_rate: float, rate: float) -> float:
    """Equation (15), with the annuity always valued continuously."""
    annuity = withdrawal_rate * annuity_certain(rate, 1 / withdrawal_rate)
    return 1e4 * float(brentq(lambda fee: put(fee) + annuity - 1, 0, 0.1, xtol=1e-9))


def experiment(rate: float, table4: Table4) -> Results:
    results = Results()
    for withdrawal_rate, volatility in product(table4.withdrawal_rates, table4.volatilities):
        inputs, fees = (withdrawal_rate, rate, volatility), {}
        for name, dates in (("yearly", 1), ("quarterly", 4)):
            coarse, fine = (
                _fee_in_bp(partial(_put_on_dates, *inputs, dates, level), withdrawal_rate, rate) for level in (1, 2)
            )
            fees[name] = Estimate(fine, abs(fine - coarse))
        upwind = {
            f"upwind_{parts}": _fee_in_bp(partial(_put_by_appendix, *inputs, 1 / parts), withdrawal_rate, rate)
            for parts in (1, 2)
        }
        results.add(
            "table4", {"withdrawal_rate": 100 * withdrawal_rate, "volatility": 100 * volatility}, **fees, **upwind
        )
    return results
