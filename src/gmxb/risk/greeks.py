"""Delta, rho and vega by bump and revalue, on the same grids or random numbers."""

import math
from collections.abc import Callable

import numpy as np

from gmxb.engines.engine import C, Engine
from gmxb.errors import InputError
from gmxb.estimate import Estimate
from gmxb.support.arrays import Array

FUND_BUMP, RATE_BUMP, VOLATILITY_BUMP = 0.01, 0.001, 0.005
# Bumps to take, with their weights in the slope of the cubic through all four and of the parabola through three.
_AROUND = {-1: (-1 / 3, -1 / 2), 0: (-1 / 2, 0), 1: (1, 1 / 2), 2: (-1 / 6, 0)}
_UPWARD = {0: (-11 / 6, -3 / 2), 1: (3, 2), 2: (-3 / 2, -1 / 2), 3: (1 / 3, 0)}
# An engine's bias changes with the market too. It is taken to double within this many bumps.
_BUMPS_TO_DOUBLE_BIAS = 10


def sensitivities(engine: Engine[C], contract: C) -> dict[str, Estimate]:
    """Derivatives of the guarantee's value by the fund's relative price, the short rate and the volatility.

    Where rate or variance is stochastic, only today's moves. Each is the slope of a cubic through four values. Its
    distance from a parabola's slope estimates the bias of the bumps, and is part of the error.
    """
    market, unmoved, bias = engine.market, engine.samples(contract)[:, 0], engine.bias(contract)
    # Little volatility leaves the payoff's kinks sharp, and a bump must not reach across one.
    narrowing = min(max(market.typical_volatility / 0.1, 0.001), 1)

    def slope(samples_at: Callable[[float], Array], bump: float, room_below: float = math.inf) -> Estimate:
        bump, span = bump * narrowing, _BUMPS_TO_DOUBLE_BIAS * bump
        weights = _AROUND if bump <= room_below else _UPWARD
        values = np.array([samples_at(count * bump)[:, 0] if count else unmoved for count in weights])
        cubic, parabola = map(engine.combine, np.array(list(weights.values())).T @ values / bump)
        return cubic + Estimate(0, abs(cubic.value - parabola.value) + bias / span)

    def at_rate(change: float) -> Array:
        return engine.in_market(market.starting_at(rate=market.initial_rate + change)).samples(contract)

    def at_volatility(change: float) -> Array:
        return engine.in_market(market.starting_at(volatility=market.volatility + change)).samples(contract)

    try:
        rho = slope(at_rate, RATE_BUMP, market.initial_rate if market.rates.process else math.inf)
    except InputError:  # a contract without a last date has no value at a negative rate
        rho = slope(at_rate, RATE_BUMP, 0.0)
    return {
        "delta": slope(lambda shock: engine.samples(contract, shock), FUND_BUMP),
        "rho": rho,
        "vega": slope(at_volatility, VOLATILITY_BUMP, market.volatility),
    }
