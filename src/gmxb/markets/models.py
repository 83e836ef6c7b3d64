"""Market parameters under the pricing measure: Black-Scholes or Heston equity, with a constant or CIR short rate."""

import math
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Discriminator, Field, Tag

from gmxb.support.schema import InterestRate, Parameters, Volatility, number

MeanReversion = Annotated[float, number(0.01, 50)]
Variance = Annotated[float, number(0, 1, percentage=True)]
PositiveRate = Annotated[float, number(0, 0.3, percentage=True)]


class SquareRoot(NamedTuple):
    """dz = speed (level - z) dt + volatility sqrt(z) dW: Heston's variance and the CIR rate alike."""

    start: float
    level: float
    speed: float
    volatility: float


class Cir(Parameters):
    """The short rate of Cox, Ingersoll and Ross (1985), independent of the fund."""

    model: Literal["cir"] = "cir"
    initial: PositiveRate
    long_term: PositiveRate
    mean_reversion: MeanReversion
    volatility: Annotated[float, number(0, 0.5, percentage=True)]

    @property
    def process(self) -> SquareRoot:
        return SquareRoot(self.initial, self.long_term, self.mean_reversion, self.volatility)


def _rate_tag(raw: Any) -> str:
    return "stochastic" if isinstance(raw, dict | Cir) else "constant"


ShortRate = Annotated[
    Annotated[InterestRate, Tag("constant")] | Annotated[Cir, Tag("stochastic")], Discriminator(_rate_tag)
]


class BlackScholes(Parameters):
    """Rates are continuously compounded."""

    model: Literal["black_scholes"] = "black_scholes"
    rate: ShortRate
    volatility: Volatility

    @property
    def variance(self) -> float:
        return self.volatility**2

    @property
    def long_term_variance(self) -> float:
        return self.variance


class ConstantBlackScholes(BlackScholes):
    """For the papers whose methods need a constant rate."""

    rate: InterestRate


class Heston(Parameters):
    """Heston (1993); equations (7) and (8) of Kling, Ruez and Ruß (2014)."""

    model: Literal["heston"] = "heston"
    rate: ShortRate
    variance: Variance
    long_term_variance: Variance
    mean_reversion: MeanReversion
    vol_of_vol: Annotated[float, number(0, 3)]
    correlation: Annotated[float, number(-1, 1)]

    @property
    def process(self) -> SquareRoot:
        return SquareRoot(self.variance, self.long_term_variance, self.mean_reversion, self.vol_of_vol)

    @property
    def volatility(self) -> float:
        return math.sqrt(self.variance)

    def with_risk_premium(self, price_of_volatility_risk: float) -> Self:
        """From real-world to pricing parameters: equation (9) of Kling, Ruez and Ruß (2014)."""
        speed = self.mean_reversion + price_of_volatility_risk * self.vol_of_vol
        level = self.long_term_variance * self.mean_reversion / speed
        return self.replace(mean_reversion=speed, long_term_variance=level)


Market = Annotated[BlackScholes | Heston, Field(discriminator="model")]


def initial_rate(market: Market) -> float:
    return market.rate.initial if isinstance(market.rate, Cir) else market.rate


def starting_at(market: Market, *, rate: float | None = None, volatility: float | None = None) -> Market:
    """The same dynamics from another state. A constant rate or volatility moves for the whole term."""
    if rate is not None:
        market = market.replace(rate=market.rate.replace(initial=rate) if isinstance(market.rate, Cir) else rate)
    if volatility is None:
        return market
    return (
        market.replace(variance=volatility**2) if isinstance(market, Heston) else market.replace(volatility=volatility)
    )


def typical_volatility(market: Market) -> float:
    """What sizes a grid: the higher of today's and the long-term volatility."""
    return math.sqrt(max(market.variance, market.long_term_variance))
