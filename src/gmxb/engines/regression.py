"""Fit a smooth function of a few state variables by least squares."""

import copy
from collections.abc import Sequence
from functools import cache
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

from gmxb.support.arrays import Array
from gmxb.support.jit import kernel, rule

# Where paths are scarce, a penalty on the spline's bends keeps it straight. It weighs about as much as this many paths.
_STIFFNESS, _STIFFNESS_OF_PRODUCTS = 0.1, 30.0
_KNOT_WEIGHT = 4.0  # a knot's term is small near it, so the penalty would otherwise flatten it
_PATHS_IN_THE_CACHE = 256

Indices = NDArray[np.intp]


@rule
def _splines_at(position: float, pieces: int) -> tuple[int, tuple[float, float, float, float]]:
    """Return the first of the four uniform cubic B-splines that are not 0 here, and their heights."""
    first = min(int(position), pieces - 1)
    right = position - first
    left = 1 - right
    inner_left, inner_right = 2 / 3 - right * right * (1 + left) / 2, 2 / 3 - left * left * (1 + right) / 2
    return first, (left**3 / 6, inner_left, inner_right, right**3 / 6)


@kernel
def _design(positions: Array, products: Array, pieces: int) -> tuple[Array, Indices, Indices]:
    """Build the design matrix, with the paths sorted by the spline's piece.

    Returns the terms that are not 0, as [spline and product, path]; the order of the paths; and where each piece
    starts. Once sorted, all sums over paths run along contiguous rows, which the processor does in vectors.
    """
    starts = np.zeros(pieces + 1, dtype=np.intp)
    for position in positions:
        starts[min(int(position), pieces - 1) + 1] += 1
    for piece in range(pieces):
        starts[piece + 1] += starts[piece]
    order, filled = np.empty(positions.size, dtype=np.intp), starts.copy()
    heights = np.empty((4, positions.size))
    for path in range(positions.size):
        piece, path_heights = _splines_at(positions[path], pieces)
        order[filled[piece]] = path
        for spline in range(4):
            heights[spline, filled[piece]] = path_heights[spline]
        filled[piece] += 1
    terms, factors = np.empty((4 * len(products), positions.size)), np.empty(positions.size)
    for product in range(len(products)):
        for place in range(positions.size):
            factors[place] = products[product, order[place]]
        for spline in range(4):
            row, height = terms[spline * len(products) + product], heights[spline]
            for place in range(positions.size):
                row[place] = height[place] * factors[place]
    return terms, order, starts


@rule
def _dot(first: Array, second: Array) -> float:
    total = 0.0
    for index in range(first.size):
        total += first[index] * second[index]
    return total


@kernel
def _gram(terms: Array, starts: Indices) -> Array:
    """Return the upper triangle of the normal equations, whose unknowns are ordered [spline, product]."""
    count, pieces = len(terms) // 4, len(starts) - 1
    gram = np.zeros(((pieces + 3) * count, (pieces + 3) * count))
    for piece in range(pieces):
        for first in range(starts[piece], starts[piece + 1], _PATHS_IN_THE_CACHE):
            last = min(first + _PATHS_IN_THE_CACHE, starts[piece + 1])
            for i in range(len(terms)):
                for j in range(i, len(terms)):
                    gram[piece * count + i, piece * count + j] += _dot(terms[i, first:last], terms[j, first:last])
    return gram


@kernel
def _moments(terms: Array, starts: Indices, sorted_target: Array) -> Array:
    """Return the right-hand side of the normal equations."""
    count, pieces = len(terms) // 4, len(starts) - 1
    moments = np.zeros((pieces + 3) * count)
    for piece in range(pieces):
        first, last = starts[piece], starts[piece + 1]
        for i in range(len(terms)):
            moments[piece * count + i] += _dot(terms[i, first:last], sorted_target[first:last])
    return moments


@kernel
def _sorted_fit(terms: Array, starts: Indices, coefficients: Array) -> Array:
    """Return the fitted values on the sorted paths."""
    count, values = len(terms) // 4, np.zeros(terms.shape[1])
    for piece in range(len(starts) - 1):
        piece_values = values[starts[piece] : starts[piece + 1]]
        for i in range(len(terms)):
            coefficient, row = coefficients[piece * count + i], terms[i, starts[piece] : starts[piece + 1]]
            for place in range(piece_values.size):
                piece_values[place] += coefficient * row[place]
    return values


@kernel
def _evaluate(positions: Array, products: Array, coefficients: Array) -> Array:
    """Return the fitted values at any points."""
    values = np.zeros(positions.size)
    for path in range(positions.size):
        first, heights = _splines_at(positions[path], len(coefficients) - 3)
        for spline in range(4):
            for product in range(len(products)):
                values[path] += coefficients[first + spline, product] * heights[spline] * products[product, path]
    return values


class Basis:
    """Cubic splines in the first variable, times the products of up to two of the others.

    `knots` has a number for the first few of the others. So many make its parabola in each a quadratic spline.
    """

    def __init__(self, state: Array, pieces: int, knots: Sequence[int] = ()) -> None:
        self.pieces, self.lowest, self.width = pieces, state[0].min(), np.ptp(state[0])
        if self.width < 1e-9:  # all paths are alike, so the fit is a constant
            self.width = np.inf
        deviations = state[1:].std(axis=1)
        self.varying = 1 + np.flatnonzero(deviations > 1e-9)
        self.centres, self.spreads = state[self.varying].mean(axis=1)[:, None], deviations[self.varying - 1, None]
        self.knots = [
            (np.quantile(state[index], (np.arange(knots[index - 1]) + 0.5) / knots[index - 1]) - centre) / spread
            for index, centre, spread in zip(self.varying.tolist(), self.centres, self.spreads, strict=True)
            if index <= len(knots)
        ]

    def at(self, state: Array) -> tuple[Array, Array]:
        """Return each path's position along the splines, and its products."""
        positions = np.clip((state[0] - self.lowest) / self.width, 0, 1) * self.pieces
        others = np.clip((state[self.varying] - self.centres) / self.spreads, -5, 5)
        factors = [np.ones_like(positions), *others]
        products = [first * second for first, second in combinations_with_replacement(factors, 2)]
        for variable, knots in zip(others, self.knots, strict=False):
            products += [_KNOT_WEIGHT * np.maximum(variable - knot, 0) ** 2 for knot in knots]
        return positions, np.array(products)


class Fitted:
    """A fitted function, to be called on states [variable, path]."""

    def __init__(self, basis: Basis, coefficients: Array) -> None:
        self.basis, self.coefficients = basis, coefficients

    def __call__(self, state: Array) -> Array:
        return _evaluate(*self.basis.at(state), self.coefficients)


@cache
def _penalty(pieces: int, products: int) -> Array:
    """Return the matrix that penalises the splines' second differences."""
    bends = np.diff(np.eye(pieces + 3), 2, axis=0)
    stiffness = np.diag([_STIFFNESS] + [_STIFFNESS_OF_PRODUCTS] * (products - 1))
    # The ridge only keeps terms that never vary from making the equations singular.
    return np.asarray(np.kron(bends.T @ bends + 1e-4 * np.eye(pieces + 3), stiffness))


class Regression:
    """Fit any number of targets on the same paths, whose `state` is [variable, path]."""

    def __init__(self, state: Array, pieces: int, knots: Sequence[int] = ()) -> None:
        self.basis = Basis(state, pieces, knots)
        self._positions, self._products = self.basis.at(state)
        self._prepare(pieces)

    def _prepare(self, pieces: int) -> None:
        from scipy.linalg import cho_factor  # slow to import

        self._terms, self._order, self._starts = _design(self._positions, self._products, pieces)
        equations = _gram(self._terms, self._starts) + _penalty(pieces, len(self._products))
        self._factors = cho_factor(equations, check_finite=False)

    def of_a_coefficient(self, variable: Array, pieces: int) -> "Regression":
        """Return the regression that explains targets as this variable times a function of the same state."""
        other = copy.copy(self)
        other._positions, other._products = self._positions * (pieces / self.basis.pieces), self._products * variable
        other._prepare(pieces)
        return other

    def _coefficients(self, target: Array) -> Array:
        from scipy.linalg import cho_solve

        moments = _moments(self._terms, self._starts, target[self._order])
        return np.asarray(cho_solve(self._factors, moments, check_finite=False))

    def fit(self, target: Array) -> Fitted:
        return Fitted(self.basis, self._coefficients(target).reshape(-1, len(self._products)))

    def values_of(self, coefficients: Array) -> Array:
        """Return the values that these coefficients give on the regression's paths."""
        values = np.empty(self._order.size)
        values[self._order] = _sorted_fit(self._terms, self._starts, coefficients.ravel())
        return values

    def explained(self, target: Array) -> Array:
        """Return a target's fitted values on the regression's paths."""
        return self.values_of(self._coefficients(target))


def subtract_delta_hedge(regression: Regression, target: Array, surprise: Array, pieces: int) -> Array:
    """Subtract what the `surprise` in the fund's next return explains, as a delta hedge would. That has mean 0."""
    hedge = regression.of_a_coefficient(surprise / (surprise.std() + 1e-6), pieces)
    return target - hedge.explained(target - regression.explained(target))
