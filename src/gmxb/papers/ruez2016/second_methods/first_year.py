"""Compute the liability V_t and its Greeks during the first year, by finite differences back from V_1."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gmxb.papers.ruez2016.second_methods.market import SquareRoot
from gmxb.support.arrays import Array
from gmxb.support.jit import kernel


class Axis:
    """Nodes from `lowest` to at least `highest`, densest within `width` of `centre`, which is one of them."""

    def __init__(self, lowest: float, centre: float, highest: float, width: float, step: float) -> None:
        below, above = math.asinh((centre - lowest) / width), math.asinh((highest - centre) / width)
        self._centre, self._width, self._nodes_below = centre, width, math.ceil(below / step)
        self._step = below / self._nodes_below if below else step
        counts = np.arange(-self._nodes_below, math.ceil(above / self._step) + 1)
        self.nodes: Array = centre + width * np.sinh(self._step * counts)

    def position(self, points: Array) -> Array:
        """Convert points on the axis to fractional node numbers."""
        position = np.arcsinh((points - self._centre) / self._width) / self._step + self._nodes_below
        return np.asarray(np.clip(position, 0, len(self.nodes) - 1))


@kernel
def _cubic_weights(x: float) -> tuple[float, float, float, float]:
    return (
        (1 - x) * (x - 2) * (x - 3) / 6,
        x * (x - 2) * (x - 3) / 2,
        x * (1 - x) * (x - 3) / 2,
        x * (x - 1) * (x - 2) / 6,
    )


@kernel
def _bicubic(table: Array, rows: Array, columns: Array, found: Array) -> None:
    for point in range(len(rows)):
        top = min(max(int(rows[point]) - 1, 0), table.shape[0] - 4)
        left = min(max(int(columns[point]) - 1, 0), table.shape[1] - 4)
        down, across = _cubic_weights(rows[point] - top), _cubic_weights(columns[point] - left)
        for field in range(table.shape[2]):
            total = 0.0
            for row in range(4):
                for column in range(4):
                    total += down[row] * across[column] * table[top + row, left + column, field]
            found[point, field] = total


def look_up(table: Array, rows: Array, columns: Array) -> Array:
    """Interpolate cubically in a table's first two axes, at fractional node numbers."""
    found = np.empty((len(rows), table.shape[2]))
    _bicubic(np.ascontiguousarray(table), rows, columns, found)
    return found


def _differences(nodes: Array) -> tuple[Array, Array]:
    """Build three-point matrices for the first and second derivative, one-sided at the ends."""
    first, second = np.zeros((2, len(nodes), len(nodes)))
    for row, node in enumerate(nodes):
        start = min(max(row - 1, 0), len(nodes) - 3)
        stencil = slice(start, start + 3)
        taylor = np.linalg.inv(np.vander(nodes[stencil] - node, increasing=True))
        first[row, stencil], second[row, stencil] = taylor[1], 2 * taylor[2]
    return first, second


class Grid:
    """The pricing equation of Section 2.3 in fund price, variance and short rate.

    The rate moves so little in a year that the liability is a parabola in it, through three nodes.
    """

    def __init__(
        self, funds: Axis, variances: Axis, variance: SquareRoot, correlation: float, rate: SquareRoot
    ) -> None:
        self.funds, self.variances = funds, variances
        middle = (rate.initial + rate.long_term) / 2
        reach = rate.volatility * math.sqrt(2 * middle) + abs(rate.initial - middle)
        self.rates: Array = max(middle, reach) + reach * np.array([-1.0, 0.0, 1.0])
        axes = funds.nodes, variances.nodes, self.rates
        self.shape = len(axes[0]), len(axes[1]), len(axes[2])
        s, v, r = (sparse.diags(each.ravel()) for each in np.meshgrid(*axes, indexing="ij"))
        slopes, curvatures = [], []
        for index, nodes in enumerate(axes):
            first, second = _differences(nodes)
            if index < 2:
                second[-1] = 0  # linear at the far edges
            before, after = (sparse.identity(math.prod(part)) for part in (self.shape[:index], self.shape[index + 1 :]))
            slopes.append(sparse.kron(sparse.kron(before, first, "csr"), after, "csr"))
            curvatures.append(sparse.kron(sparse.kron(before, second, "csr"), after, "csr"))
        self._slopes = slopes
        self._generator = r @ s @ slopes[0] + v @ s @ s @ curvatures[0] / 2 - r
        self._generator += correlation * variance.volatility * v @ s @ slopes[0] @ slopes[1]
        for index, level, process in ((1, v, variance), (2, r, rate)):
            self._generator += process.mean_reversion * (process.long_term * slopes[index] - level @ slopes[index])
            self._generator += process.volatility**2 / 2 * level @ curvatures[index]

    def roll_back(self, closing: Array, steps: int) -> Array:
        """Solve backwards for values by (replicate, date, node) from those at the year's end, by (replicate, node).

        The two-stage implicit Runge-Kutta scheme is of second order and damps the ratchet's kink.
        """
        stage = 1 - math.sqrt(0.5)
        system = sparse.identity(closing.shape[1]) - stage / steps * self._generator
        solve = splu(system.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01).solve
        values = np.empty((len(closing), steps + 1, closing.shape[1]))
        values[:, steps] = closing
        for date in range(steps, 0, -1):
            later = values[:, date].T
            values[:, date - 1] = solve(later + (1 - stage) / stage * (solve(later) - later)).T
        return values

    def at_rate(self, by_node: Array, rate: Array) -> Array:
        """Evaluate the parabola through values by (path, rate node), at each path's rate."""
        low, middle, high = by_node.T
        shift = (rate - self.rates[1]) / (self.rates[2] - self.rates[1])
        return np.asarray(middle + shift * (high - low) / 2 + shift**2 * ((high + low) / 2 - middle))

    def value_and_greeks(self, values: Array, time: float, fund: Array, variance: Array, rate: Array) -> list[Array]:
        """Interpolate V_t and its derivatives in S, V and r on each path, from values by (date, node)."""
        date, share = divmod(time * (len(values) - 1), 1)
        now = (1 - share) * values[int(date)] + share * values[int(date) + 1]
        table = np.dstack([each.reshape(self.shape) for each in (now, *(slope @ now for slope in self._slopes))])
        found = look_up(table, self.funds.position(fund), self.variances.position(variance))
        return [self.at_rate(by_node, rate) for by_node in np.hsplit(found, 4)]
