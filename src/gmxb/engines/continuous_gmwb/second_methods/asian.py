"""Value the static withdrawal benefit of Milevsky and Salisbury (2004) as an Asian option, by quasi-Monte Carlo.

Values use the fund as numeraire. That removes the 1 / Y of equation (15) and leaves a payoff between 0 and 1.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.special import exprel, ndtr, ndtri

from gmxb.errors import ConvergenceError
from gmxb.support.arrays import Array

_SOBOL_BITS = 30
_NEWTON_STEPS = 50
_SURVIVAL_STEPS = 4096


class AsianPaths:
    """Fund paths over the 1 / g years of withdrawals, drawn once. Methods return one estimate per batch.

    Each batch is an independent scrambling of `paths` Sobol points, which should be a power of two.
    """

    def __init__(
        self,
        withdrawal_rate: float,
        volatility: float,
        seed: int | np.random.SeedSequence,
        batches: int = 16,
        paths: int = 4096,
        steps: int = 128,
    ) -> None:
        self.withdrawal_rate = withdrawal_rate
        self.volatility = volatility
        self.term = 1 / withdrawal_rate
        self._step = self.term / steps
        self._times = self._step * np.arange(steps + 1, dtype=float)
        loadings = volatility * np.sqrt(self._step) * _principal_components(steps)
        self._first_loading = loadings[0]
        self._first_factor = np.empty((batches, paths))
        # The reciprocal fund Y of equation (12) over its mean, so that one draw serves every drift.
        self._units = np.empty((batches, paths, steps + 1))
        for batch, factors in enumerate(_normal_factors(seed, batches, paths, steps)):
            self._first_factor[batch] = factors[:, 0]
            self._units[batch] = np.exp(-factors @ loadings - volatility**2 / 2 * self._times)

    def put(self, rate: float, fee: float, batches: int | None = None) -> Array:
        """Return the discounted Quanto Asian Put of equation (15), from the first `batches` batches."""
        average = self._units[:batches] @ self._average_weights(rate - fee)
        return np.asarray(np.exp(-fee * self.term) * np.maximum(1 - average, 0).mean(axis=1))

    def ruin(self, drift: float) -> Array:
        """Return the probability that the account is empty by 1 / g, equation (5). `drift` is net of the fee."""
        weights = self._average_weights(drift - self.volatility**2)
        if self.volatility == 0:
            return np.full(len(self._units), float(drift < 0))
        # The integrand is so smooth that more paths would only push the standard error below the time-step bias.
        paths = max(self._units.shape[1] // 8, 1)
        batches = zip(self._units[:, :paths], self._first_factor[:, :paths], strict=True)
        return np.array([ndtr(factor + self._shift_to_ruin(units * weights)).mean() for units, factor in batches])

    def value_with_mortality(
        self, rate: float, fee: float, survival: Callable[[Array], Array], start: float = 1.0
    ) -> Array:
        """Value the whole contract when death pays the account: the annuity (16) plus the account at death or 1 / g."""
        from scipy.interpolate import CubicSpline  # slow to import

        half_steps = self._half_step_weights(rate - fee)
        account = np.full((len(self._units), len(self._times)), start)
        for batch, units in enumerate(self._units):
            sold = units * half_steps
            account[batch, 1:] = np.maximum(start - np.cumsum(sold[:, :-1] + sold[:, 1:], axis=1), 0).mean(axis=0)
        account *= np.exp(-fee * self._times)

        # A life table has kinks that the paths' steps would miss, whereas the mean account is smooth.
        edges = np.linspace(0, self.term, _SURVIVAL_STEPS + 1)
        middles = (edges[:-1] + edges[1:]) / 2
        alive = survival(edges)
        annuity = np.mean(survival(middles) * np.exp(-rate * middles))
        at_death = CubicSpline(self._times, account, axis=1)(middles) @ -np.diff(alive)
        return np.asarray(annuity + at_death + alive[-1] * account[:, -1])

    def _half_step_weights(self, decay: float) -> Array:
        """Return trapezoid weights for the average (13), scaled to be exact for Y's mean, exp(-decay t)."""
        fall = decay * self._step
        return np.asarray(self._step / self.term * exprel(-fall) / (1 + np.exp(-fall)) * np.exp(-decay * self._times))

    def _average_weights(self, decay: float) -> Array:
        weights = self._half_step_weights(decay)
        weights[1:-1] *= 2
        return weights

    def _shift_to_ruin(self, terms: Array) -> Array:
        """Find the move in each path's first factor that brings its average, the sum of `terms`, to 1.

        The average falls as that factor rises, so the factor integrates out and the indicator becomes smooth.
        The logarithm of the average is convex in it, so Newton's method converges from anywhere.
        """
        shift = np.zeros(len(terms))
        shifted = terms
        for _ in range(_NEWTON_STEPS):
            average = shifted.sum(axis=1)
            move = np.log(average) * average / (shifted @ self._first_loading)
            shift += move
            if np.abs(move).max() < 1e-3:  # what remains is of the order of its square
                return shift
            shifted = terms * np.exp(np.outer(-shift, self._first_loading))
        raise ConvergenceError("the ruin threshold of a simulated path was not found")


@lru_cache(maxsize=1)
def _normal_factors(seed: int | np.random.SeedSequence, batches: int, paths: int, steps: int) -> list[Array]:
    """Draw [path, factor] for each batch. They do not depend on the contract, so a whole table shares them."""
    from scipy.stats import qmc  # slow to import

    root = seed if isinstance(seed, np.random.SeedSequence) else np.random.SeedSequence(seed)
    states = root.generate_state(4 * batches).reshape(batches, 4)
    samplers = (qmc.Sobol(steps, bits=_SOBOL_BITS, rng=np.random.default_rng(state)) for state in states)
    return [ndtri(sobol.random(paths) + 0.5 ** (_SOBOL_BITS + 1)) for sobol in samplers]  # a point can be exactly 0


def _principal_components(steps: int) -> Array:
    """Return a unit random walk's loadings on independent normal factors: a row per factor, the largest first."""
    angles = (2 * np.arange(steps)[:, None] + 1) * np.pi / (2 * steps + 1)
    return np.asarray(np.sin(angles * np.arange(steps + 1)) / (np.sqrt(2 * steps + 1) * np.sin(angles / 2)))
