"""Model the short rate as Hull and White (1990) do, fitted to today's curve.

The rate is r = x + phi, where dx = -a x dt + sigma dW starts at 0, and phi(t) is the forward rate plus
sigma² B(t)² / 2, with B(t) = (1 - exp(-a t)) / a. All its moments are normal ones, so paths have no time-step bias.
"""

import math
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, PrivateAttr

from gmxb.markets.curve import Curve
from gmxb.markets.short_rate import Reach
from gmxb.markets.square_root import standard_normals
from gmxb.support.arrays import Amount, Array, ComplexArray
from gmxb.support.schema import Parameters, checker, number

_DEVIATIONS = 3.0  # that a grid spans on each side


def _flat_if_a_number(raw: Any) -> Any:
    if isinstance(raw, dict | Curve):
        return raw
    return {"zero_rates": {1: checker(-0.1, 0.3, percentage=True)(raw)}}


class HullWhite(Parameters):
    model: Literal["hull_white"] = "hull_white"
    curve: Annotated[Curve, BeforeValidator(_flat_if_a_number)]
    mean_reversion: Annotated[float, number(0.001, 50)]
    volatility: Annotated[float, number(0, 0.05, percentage=True, doubtful=0.1)]
    correlation: Annotated[float, number(-1, 1)] = 0.0

    is_random: ClassVar[bool] = True
    lowest: ClassVar[float] = -np.inf

    # The time since the fit, and x then.
    _start: tuple[float, float] = PrivateAttr((0.0, 0.0))

    def _from(self, elapsed: float, deviation: float) -> Self:
        later = self.copy_with()
        later._start = (elapsed, deviation)
        return later

    def _memory(self, time: Amount, power: int = 1) -> Amount:
        """Integrate exp(-power a s) up to that time. For the power 1 this is B."""
        return -np.expm1(-power * self.mean_reversion * time) / (power * self.mean_reversion)

    def _variance_of_interest(self, time: Amount) -> Amount:
        """Compute the variance of the integral of x, from a known start."""
        squares = time - 2 * self._memory(time) + self._memory(time, 2)
        return (self.volatility / self.mean_reversion) ** 2 * squares

    def _phi(self, time: Amount) -> Amount:
        since_fit = self._start[0] + time
        return self.curve.forward(since_fit) + (self.volatility * self._memory(since_fit)) ** 2 / 2

    def _integral_of_phi(self, time: Amount) -> Amount:
        first, last = self._start[0], self._start[0] + time
        convexity = (self._variance_of_interest(last) - self._variance_of_interest(first)) / 2
        return self.curve.interest(last) - self.curve.interest(first) + convexity

    @property
    def initial(self) -> float:
        return float(self._phi(0.0)) + self._start[1]

    def usual(self, time: float) -> float:
        return float(self._integral_of_phi(time)) / time

    def reach(self, years: float) -> Reach:
        """Find the range of rates. It goes down to where discounting puts the weight: the forward rate."""
        times = np.linspace(0, years, 12 * math.ceil(years) + 1)
        spread = _DEVIATIONS * self.volatility * math.sqrt(self._memory(years, 2)) + 0.002
        forwards = np.append(self.curve.forward(self._start[0] + times), self.initial)
        width = float(np.ptp(forwards)) + 2 * spread
        influence = width * float(self._memory(years))
        return Reach(float(forwards.min()) - spread, width, influence, min(1 + math.ceil(influence), 4))

    def reach_of_deviation(self, years: float) -> Reach:
        """Find the range of x for a grid, which also goes down to where discounting puts the weight."""
        spread = (_DEVIATIONS + 0.5) * self.volatility * math.sqrt(self._memory(years, 2)) + 0.002
        memory, today = float(self._memory(years)), self._start[1]
        width = abs(today) + 2 * spread + (self.volatility * memory) ** 2 / 2
        return Reach(max(today, 0.0) + spread - width, width, width * memory)

    def fitted_mean(self, time: float) -> float:
        """Return phi, the rate at that time if x is 0."""
        return float(self._phi(time))

    def final_deviation(
        self, omega: Amount, time: float, rates: Array, fund_volatility: float
    ) -> tuple[Array, float, Amount]:
        """Describe x after that time from these starting rates: its means and its standard deviation.

        The third result is by how many deviations the weight in the market's `interest_transform` moves the mean.
        """
        means = (rates - self._phi(0.0)) * math.exp(-self.mean_reversion * time)
        memory, spread = self._memory(time), math.sqrt(self._memory(time, 2))
        pull = (1j * omega - 1) * self.volatility * memory / 2 + 1j * omega * fund_volatility * self.correlation
        return means, self.volatility * spread, pull * memory / spread

    def seen_from(self, time: float) -> Self:
        return (
            self._from(self._start[0] + time, self._start[1] * math.exp(-self.mean_reversion * time)) if time else self
        )

    def starting_at(self, rate: float) -> Self:
        return self._from(self._start[0], rate - float(self._phi(0.0)))

    def shifted(self, change: float) -> Self:
        return self.copy_with(curve=self.curve.shifted(change))

    def transform(self, omega: Amount, time: Amount, rate: Amount, decay: Amount = 0.0) -> ComplexArray:
        load = 1j * omega - 1
        deviation = rate - self._phi(0.0)
        memory = self._memory(time)
        final = self._phi(time) + deviation * np.exp(-self.mean_reversion * time)
        mean = load * (self._integral_of_phi(time) + deviation * memory) - decay * final
        variance = load**2 * self._variance_of_interest(time)
        variance = variance + self.volatility**2 * (decay**2 * self._memory(time, 2) - load * decay * memory**2)
        return np.asarray(np.exp(mean + variance / 2))

    def covariance(self, omega: Amount, time: Amount, decay: Amount) -> Amount:
        """Compute the covariance of the exponent in `transform` with the fund's Brownian motion."""
        with_interest = (time - self._memory(time)) / self.mean_reversion
        return self.correlation * self.volatility * ((1j * omega - 1) * with_interest - decay * self._memory(time))

    def paths(self, start: Amount, lengths: Array, normals: Array, random: np.random.Generator) -> tuple[Array, Array]:
        times = np.append(0.0, np.cumsum(lengths))
        half = normals.shape[1]
        phi = self._phi(times)
        integrals = np.diff(self._integral_of_phi(times))
        rates, interest = np.empty((2, lengths.size, 2 * half))
        deviation = start - phi[0]
        bridges = standard_normals(random, *normals.shape)
        for period, length in enumerate(lengths):
            move, bridge = (np.append(draws[period], -draws[period]) for draws in (normals, bridges))
            move *= self.volatility * math.sqrt(length)
            # The integral of x is its regression on the Brownian motion's move, plus an independent rest.
            slope = (1 - self._memory(length) / length) / self.mean_reversion
            rest = math.sqrt(max(self._variance_of_interest(length) - (self.volatility * slope) ** 2 * length, 0.0))
            integral = deviation * self._memory(length) + slope * move + rest * bridge
            deviation = deviation - self.mean_reversion * integral + move
            rates[period] = deviation + phi[period + 1]
            interest[period] = integral + integrals[period]
        return rates, interest
