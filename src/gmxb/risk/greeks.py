"""Delta, rho and vega by bump and revalue, on the same grids or random numbers."""

from collections.abc import Callable

from gmxb.arrays import Array
from gmxb.engines.engine import C, Engine
from gmxb.estimate import Estimate
from gmxb.markets.models import Market, initial_rate, starting_at

FUND_BUMP, RATE_BUMP, VOLATILITY_BUMP = 0.01, 0.001, 0.005


def sensitivities(engine: Engine[C], contract: C, engine_in: Callable[[Market], Engine[C]]) -> dict[str, Estimate]:
    """Derivatives of the guarantee's value by the fund's relative price, the short rate and the volatility.

    Where rate or variance is stochastic, only today's moves. Differences are central, except against a floor of 0.
    """
    market = engine.market

    def slope(samples_at: Callable[[float], Array], low: float, high: float) -> Estimate:
        return engine.combine((samples_at(high)[:, 0] - samples_at(low)[:, 0]) / (high - low))

    rate, volatility = initial_rate(market), market.volatility
    lower_rate = max(rate - RATE_BUMP, 0.0) if rate >= 0 else rate - RATE_BUMP
    return {
        "delta": slope(lambda shock: engine.samples(contract, shock), -FUND_BUMP, FUND_BUMP),
        "rho": slope(lambda r: engine_in(starting_at(market, rate=r)).samples(contract), lower_rate, rate + RATE_BUMP),
        "vega": slope(
            lambda sigma: engine_in(starting_at(market, volatility=sigma)).samples(contract),
            max(volatility - VOLATILITY_BUMP, 0.0),
            volatility + VOLATILITY_BUMP,
        ),
    }
