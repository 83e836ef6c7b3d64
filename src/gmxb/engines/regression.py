"""A smooth function of a few state variables, fitted by least squares."""

from itertools import combinations_with_replacement

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from gmxb.support.arrays import Array
from gmxb.support.jit import kernel, rule

# Where paths are scarce, a penalty on the spline's bends keeps it straight. It weighs about as much as this many paths.
_STIFFNESS, _STIFFNESS_OF_PRODUCTS = 0.1, 30.0


@rule
def _splines_at(position: float, pieces: int) -> tuple[int, tuple[float, float, float, float]]:
    """The first of the four uniform cubic B-splines that are not 0 here, and their heights."""
    first = min(int(position), pieces - 1)
    right = position - first
    left = 1 - right
    inner_left, inner_right = 2 / 3 - right * right * (1 + left) / 2, 2 / 3 - left * left * (1 + right) / 2
    return first, (left**3 / 6, inner_left, inner_right, right**3 / 6)


@kernel
def _gram(positions: Array, products: Array, pieces: int) -> Array:
    """The upper triangle of the normal equations, whose unknowns are ordered [spline, product]."""
    count = len(products)
    gram, row = np.zeros(((pieces + 3) * count, (pieces + 3) * count)), np.empty(4 * count)
    for path in range(positions.size):
        first, heights = _splines_at(positions[path], pieces)
        for spline in range(4):
            for product in range(count):
                row[spline * count + product] = heights[spline] * products[product, path]
        for i in range(4 * count):
            for j in range(i, 4 * count):
                gram[first * count + i, first * count + j] += row[i] * row[j]
    return gram


@kernel
def _moments(positions: Array, products: Array, pieces: int, target: Array) -> Array:
    moments = np.zeros((pieces + 3, len(products)))
    for path in range(positions.size):
        first, heights = _splines_at(positions[path], pieces)
        for spline in range(4):
            for product in range(len(products)):
                moments[first + spline, product] += heights[spline] * products[product, path] * target[path]
    return moments


@kernel
def _evaluate(positions: Array, products: Array, coefficients: Array) -> Array:
    values = np.zeros(positions.size)
    for path in range(positions.size):
        first, heights = _splines_at(positions[path], len(coefficients) - 3)
        for spline in range(4):
            for product in range(len(products)):
                values[path] += coefficients[first + spline, product] * heights[spline] * products[product, path]
    return values


class Basis:
    """Cubic splines in the first variable, times the products of up to two of the others."""

    def __init__(self, state: Array, pieces: int) -> None:
        self.pieces, self.lowest, self.width = pieces, state[0].min(), np.ptp(state[0])
        if self.width < 1e-9:  # all paths are alike, so the fit is a constant
            self.width = np.inf
        deviations = state[1:].std(axis=1)
        self.varying = 1 + np.flatnonzero(deviations > 1e-9)
        self.centres, self.spreads = state[self.varying].mean(axis=1)[:, None], deviations[self.varying - 1, None]

    def at(self, state: Array) -> tuple[Array, Array]:
        """Each path's position along the splines, and its products."""
        positions = np.clip((state[0] - self.lowest) / self.width, 0, 1) * self.pieces
        others = np.clip((state[self.varying] - self.centres) / self.spreads, -5, 5)
        factors = [np.ones_like(positions), *others]
        return positions, np.array([first * second for first, second in combinations_with_replacement(factors, 2)])


class Fitted:
    def __init__(self, basis: Basis, coefficients: Array) -> None:
        self.basis, self.coefficients = basis, coefficients

    def __call__(self, state: Array) -> Array:
        return _evaluate(*self.basis.at(state), self.coefficients)


class Regression:
    """Fits any number of targets on the same paths, whose `state` is [variable, path].

    With `times`, it fits the coefficient of that variable as a function of the state.
    """

    def __init__(self, state: Array, pieces: int, times: Array | None = None) -> None:
        self.basis = Basis(state, pieces)
        positions, products = self.basis.at(state)
        self._terms = positions, products = positions, products if times is None else products * times
        bends = np.diff(np.eye(pieces + 3), 2, axis=0)
        stiffness = np.diag([_STIFFNESS] + [_STIFFNESS_OF_PRODUCTS] * (len(products) - 1))
        # The ridge only keeps terms that never vary from making the equations singular.
        penalty = np.kron(bends.T @ bends + 1e-4 * np.eye(pieces + 3), stiffness)
        self._factors = cho_factor(_gram(positions, products, pieces) + penalty, check_finite=False)

    def fit(self, target: Array) -> Fitted:
        moments = _moments(*self._terms, self.basis.pieces, target)
        coefficients = cho_solve(self._factors, moments.ravel(), check_finite=False)
        return Fitted(self.basis, coefficients.reshape(moments.shape))

    def explained(self, target: Array) -> Array:
        return _evaluate(*self._terms, self.fit(target).coefficients)


def less_the_funds_share(regression: Regression, state: Array, target: Array, surprise: Array, pieces: int) -> Array:
    """Takes out what the `surprise` in the fund's next return explains, as a delta hedge would. That has mean 0."""
    hedge = Regression(state, pieces, times=surprise / (surprise.std() + 1e-6))
    return target - hedge.explained(target - regression.explained(target))
