"""Speed up a period's expectation on a small lattice by keeping it as a matrix, which works as it is linear."""

import math
from collections.abc import Callable

import numpy as np

from gmxb.support.arrays import Array

LARGEST_MATRIX = 600  # rows
_CALL_OVERHEAD_IN_VALUES = 2000
_BREAK_EVEN_ROWS = 250  # a matrix of this size takes as long as the FFT
_CALL_OVERHEAD_IN_PRODUCTS = 1_000_000

# From values [account, ..., market node] at a period's end to [account, ..., state at its start].
Expectation = Callable[[Array], Array]


def as_a_matrix(expect: Expectation, accounts: int, nodes: int) -> Expectation:
    """Return the same expectation as one matrix product.

    Making the matrix takes one value through `expect` for each of its entries.
    """
    units = np.eye(accounts * nodes).reshape(accounts, nodes, -1).swapaxes(1, 2)
    matrix = np.ascontiguousarray(expect(units).swapaxes(1, 2).reshape(-1, accounts * nodes))

    def by_matrix(values: Array) -> Array:
        flat = values.reshape(accounts, -1, nodes).swapaxes(1, 2).reshape(accounts * nodes, -1)
        result = (matrix @ flat).reshape(accounts, -1, flat.shape[1]).swapaxes(1, 2)
        return np.ascontiguousarray(result).reshape(*values.shape[:-1], -1)

    return by_matrix


class Repeated:
    """Take an expectation by FFT at first, and by a matrix once the FFT has cost as much as making that would.

    Only on a small lattice is the matrix the quicker.
    """

    def __init__(self, expect: Expectation, accounts: int, nodes: int) -> None:
        self.expect = self.by_fft = expect
        self.shape = (accounts, nodes)
        self.values_to_go = (accounts * nodes) ** 2 if accounts * nodes <= LARGEST_MATRIX else math.inf

    def __call__(self, values: Array) -> Array:
        if values.size * (math.prod(self.shape) - _BREAK_EVEN_ROWS) > _CALL_OVERHEAD_IN_PRODUCTS:
            return self.by_fft(values)  # so many columns that the matrix would be slower
        self.values_to_go -= values.size + _CALL_OVERHEAD_IN_VALUES
        if self.values_to_go < 0:
            self.expect, self.values_to_go = as_a_matrix(self.expect, *self.shape), math.inf
        return self.expect(values)
