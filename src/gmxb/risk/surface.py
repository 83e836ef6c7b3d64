"""Value surfaces: tables over date, account and two more variables, read along paths in place of nested simulation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gmxb.engines.lattice import AccountAxis
from gmxb.support.arrays import Amount, Array
from gmxb.support.jit import kernel, rule


@rule
def _cell(position: float, count: int) -> tuple[int, int, float]:
    inside = min(max(position, 0.0), count - 1.0)
    below = int(inside)
    return below, min(below + 1, count - 1), inside - below


@kernel
def _read(tables: NDArray[np.float32], first: Array, second: Array, third: Array) -> Array:
    dates, size_i, size_j, size_k, quantities = tables.shape
    result = np.empty((quantities, dates, first.shape[1]))
    for date in range(dates):
        table = tables[date]
        row_j, row_k = second[min(date, len(second) - 1)], third[min(date, len(third) - 1)]
        for path in range(first.shape[1]):
            i, next_i, x = _cell(first[date, path], size_i)
            j, next_j, y = _cell(row_j[path], size_j)
            k, next_k, z = _cell(row_k[path], size_k)
            for n in range(quantities):
                near = (1 - y) * ((1 - x) * table[i, j, k, n] + x * table[next_i, j, k, n])
                near += y * ((1 - x) * table[i, next_j, k, n] + x * table[next_i, next_j, k, n])
                if size_k > 1:
                    far = (1 - y) * ((1 - x) * table[i, j, next_k, n] + x * table[next_i, j, next_k, n])
                    far += y * ((1 - x) * table[i, next_j, next_k, n] + x * table[next_i, next_j, next_k, n])
                    near += z * (far - near)
                result[n, date, path] = near
    return result


def _position(nodes: Array, at: Amount, paths: int) -> Array:
    position = (at - nodes[0]) / (nodes[1] - nodes[0] if nodes.size > 1 else np.inf)
    return np.ascontiguousarray(np.atleast_2d(position + np.zeros(paths)))


@dataclass(frozen=True)
class Axes:
    """`second` and `third` are evenly spaced nodes, or a single one. Tables are [account, second, third]."""

    accounts: AccountAxis
    second: Array
    third: Array

    def exposure(self, table: Array) -> Array:
        """The account times the derivative by it: the amount of fund that hedges the value."""
        nodes = self.accounts.nodes
        return np.asarray(np.gradient(table, nodes, axis=0) * nodes.reshape(-1, *[1] * (table.ndim - 1)))

    def by_second(self, table: Array) -> Array:
        return np.asarray(np.gradient(table, self.second, axis=1, edge_order=2))

    def by_third(self, table: Array) -> Array:
        return np.asarray(np.gradient(table, self.third, axis=2, edge_order=2))


class Surface:
    """For each date a list of tables, interpolated linearly. Above the largest account they grow in proportion."""

    def __init__(self, axes: Axes, tables: list[list[Array]]) -> None:
        self.axes = axes
        shape = (axes.accounts.nodes.size, axes.second.size, axes.third.size)
        self.tables = np.empty((len(tables), *shape, len(tables[0])), dtype=np.float32)
        for date, quantities in enumerate(tables):
            for index, table in enumerate(quantities):
                self.tables[date, ..., index] = table.reshape(shape)

    def __call__(self, account: Array, second: Amount, third: Amount = 0.0) -> Array:
        """[quantity, date, path] from accounts [date, path]; the other variables may be the same on all dates."""
        axes, account = self.axes, np.atleast_2d(account)
        nodes, paths = axes.accounts.nodes, account.shape[1]
        relative = account / nodes[1]
        first = np.log(np.maximum(relative, 1)) / axes.accounts.step + np.minimum(relative, 1)
        values = _read(self.tables, first, _position(axes.second, second, paths), _position(axes.third, third, paths))
        values *= np.maximum(account / nodes[-1], 1)
        return values
