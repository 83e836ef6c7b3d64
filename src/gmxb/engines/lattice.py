"""Build grids over a contract's state, and interpolate on them with sparse matrices."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from gmxb.contracts.space import AccountRange, Range
from gmxb.support.arrays import Amount, Array


@dataclass(frozen=True)
class Axis:
    """Nodes, and how many of them one interpolation uses: 2 is linear, 4 is cubic. Beyond the ends it is linear."""

    nodes: Array
    points: int = 2

    def stencil(self, at: Array) -> tuple[NDArray[np.intp], Array]:
        """Return the node indices and Lagrange weights that interpolate at some points, each [point, neighbour]."""
        nodes, size = self.nodes, min(self.points, self.nodes.size)
        if size == 1:
            return np.zeros((at.size, 1), dtype=np.intp), np.ones((at.size, 1))
        cell = np.clip(np.searchsorted(nodes, at) - 1, 0, nodes.size - 2)
        first = np.clip(cell - (size - 1) // 2, 0, nodes.size - size)
        indices = first[:, None] + np.arange(size)
        near = nodes[indices].T
        weights = np.ones((size, at.size))
        for node in range(size):
            for other in set(range(size)) - {node}:
                weights[node] *= (at - near[other]) / (near[node] - near[other])
        linear = np.flatnonzero(self._is_linear(at))
        left = cell[linear]
        share = (at[linear] - nodes[left]) / (nodes[left + 1] - nodes[left])
        weights[:, linear] = 0
        weights[left - first[linear], linear] = 1 - share
        weights[left - first[linear] + 1, linear] = share
        return indices, weights.T

    def _is_linear(self, at: Array) -> NDArray[np.bool_]:
        return (at < float(self.nodes[0])) | (at > float(self.nodes[-1]))


@dataclass(frozen=True)
class AccountAxis(Axis):
    """An axis of accounts: an empty one, then nodes that are `step` apart in the logarithm. One of them is 1."""

    step: float = 0.0

    @classmethod
    def spanning(cls, log_low: float, log_high: float, coarsest_step: float, level: int) -> "AccountAxis":
        """Cover a range of log accounts, with the coarsest step divided by `level`."""
        first, last = math.floor(log_low / coarsest_step), math.ceil(log_high / coarsest_step)
        step = coarsest_step / level
        return cls(np.append(0.0, np.exp(step * np.arange(first * level, last * level + 1))), 4, step)

    def _is_linear(self, at: Array) -> NDArray[np.bool_]:
        # A cubic across the wide first cell would swing.
        return (at < float(self.nodes[2])) | super()._is_linear(at)


class Lattice:
    """The product of axes. Values on it are arrays [account, all other axes flattened, ...]."""

    def __init__(self, accounts: AccountAxis, others: Sequence[Axis] = ()) -> None:
        self.accounts = accounts
        self.axes = [accounts, *others]
        self.shape = (accounts.nodes.size, math.prod(axis.nodes.size for axis in others))
        self.size = math.prod(self.shape)

    @classmethod
    def spanning(cls, accounts: AccountRange, others: Sequence[Range], level: int) -> "Lattice":
        return cls(AccountAxis.spanning(*accounts, level), [Axis(*other) for other in others])

    def coordinates(self) -> list[Array]:
        """Return each axis's value at every node."""
        return [grid.reshape(self.shape) for grid in np.meshgrid(*(axis.nodes for axis in self.axes), indexing="ij")]

    def interpolation(self, coordinates: Sequence[Amount], scale: Amount = 1.0) -> sparse.csr_array:
        """Return the matrix that reads flattened lattice values at some points, each times its `scale`."""
        factors, *points = (array.ravel() for array in np.broadcast_arrays(scale, *coordinates))
        columns, weights = np.zeros((factors.size, 1), dtype=np.int32), factors[:, None]
        for axis, at in zip(self.axes, points, strict=True):
            indices, axis_weights = axis.stencil(at)
            axis_weights = np.where(np.abs(axis_weights) < 1e-12, 0.0, axis_weights)
            columns = columns[:, :, None] * axis.nodes.size + indices[:, None, :].astype(np.int32)
            columns = columns.reshape(factors.size, -1)
            weights = (weights[:, :, None] * axis_weights[:, None, :]).reshape(factors.size, -1)
        starts = np.arange(factors.size + 1, dtype=np.int32) * columns.shape[1]
        matrix = sparse.csr_array((weights.ravel(), columns.ravel(), starts), shape=(factors.size, self.size))
        matrix.eliminate_zeros()
        return matrix.copy()

    def read(self, values: Array, coordinates: Sequence[Amount], scale: Amount = 1.0) -> Array:
        """Interpolate values at some points, as [point, all further axes flattened]."""
        return np.asarray(self.interpolation(coordinates, scale) @ values.reshape(self.size, -1))
