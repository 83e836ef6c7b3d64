"""Computes Table 5: Heston's pricing parameters by the market price of volatility risk."""

import math

from gmxb.estimate import Estimate
from gmxb.markets.heston import Heston
from gmxb.support.results import Results


def pricing_parameters(heston: Heston, lambdas: list[float]) -> Results:
    """Compute Table 5: Heston's mean reversion and long-term volatility for each market price of volatility risk."""
    results = Results()
    for price in lambdas:
        pricing = heston.with_risk_premium(price)
        values = {
            "mean_reversion": pricing.mean_reversion,
            "long_term_volatility": math.sqrt(pricing.long_term_variance),
        }
        for name, value in values.items():
            results.add("table5", {"lambda": price, "parameter": name}, computed=Estimate(value))
    return results
