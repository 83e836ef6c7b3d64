"""Place a grid's nodes for a Hull-White rate, and weight them for one period.

Over a long term the rate moves values so far that an optimal holder's decision is a sharp bend in the rate, which no
single polynomial follows. So values are piecewise cubic, on even nodes of the rate's deviation from its fitted mean.
"""

import math
from dataclasses import dataclass

import numpy as np

from gmxb.engines.lattice import Axis
from gmxb.markets.hull_white import HullWhite
from gmxb.markets.market import Market
from gmxb.support.arrays import Amount, Array, ComplexArray

# A cell of the coarsest grid moves the logarithm of the longest bond's price by so much, within these counts.
_CELL, _FEWEST_CELLS, _MOST_CELLS = 0.4, 4, 24
_SCORES = np.linspace(-6, 6, 97)  # of the rate at the period's end, for the trapezoidal rule
_FASTEST_WAVE = 10.0  # per standard deviation; the fund's own noise wipes out faster ones


@dataclass(frozen=True)
class HullWhiteNodes:
    """The `nodes` are values of x, the short rate less phi."""

    nodes: Array

    @classmethod
    def covering(cls, rate: HullWhite, years: float, level: int, *, sparing: bool) -> "HullWhiteNodes":
        """Cover the range of x over these years. Beside another factor's nodes, `sparing` takes half as many."""
        low, width, influence, _ = rate.reach_of_deviation(years)
        cells = max(min(math.ceil(influence / _CELL), _MOST_CELLS) // (2 if sparing else 1), _FEWEST_CELLS)
        return cls(np.linspace(low, low + width, cells * level + 1))

    def weights(self, market: Market, omega: Amount, time: float, rates: Array) -> ComplexArray:
        """Return the market's `interest_transform` by node: [..., node at the end, rate at the start].

        Under that transform's weight the final x is still normal, with a complex mean.
        """
        assert isinstance(market.rate, HullWhite)
        means, deviation, tilt = market.rate.final_deviation(omega, time, rates, market.brownian_volatility or 0.0)
        indices, shares = Axis(self.nodes, 4).stencil((means + deviation * _SCORES[:, None]).ravel())
        basis = np.zeros((indices.shape[0], self.nodes.size))
        np.put_along_axis(basis, indices, shares, axis=1)
        by_score = basis.reshape(_SCORES.size, rates.size, -1).swapaxes(1, 2).reshape(_SCORES.size, -1)
        tilts = np.reshape(tilt, (-1, 1))
        kept = np.abs(tilts.imag) < _FASTEST_WAVE
        density = kept * np.exp(-((_SCORES - kept * tilts) ** 2) / 2) / np.exp(-(_SCORES**2) / 2).sum()
        weights = (density @ by_score).reshape(*np.shape(omega)[:-2], self.nodes.size, rates.size)
        weights *= market.interest_transform(omega, time, rates)
        return np.asarray(weights)
