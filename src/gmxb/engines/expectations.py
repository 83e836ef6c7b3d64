"""A period's expectation is linear, so on a small lattice it can be kept as a matrix."""

import math
from collections.abc import Callable

import numpy as np

from gmxb.support.arrays import Array

LARGEST_MATRIX = 600  # rows
_VALUES_THAT_A_CALL_COSTS = 2000
_ROWS_AS_DEAR_AS_THE_FFT = 250
_PRODUCTS_THAT_A_CALL_COSTS = 1_000_000

# From values [account, ..., market node] at a period's end to [account, ..., state at its start].
Expectation = Callable[[Array], Array]


def as_a_matrix(expect: Expectation, accounts: int, nodes: int) -> Expectation:
    """The same by one product. Making the matrix costs as much as taking that many values through `expect`."""
    units = np.eye(accounts * nodes).reshape(accounts, nodes, -1).swapaxes(1, 2)
    matrix = np.ascontiguousarray(expect(units).swapaxes(1, 2).reshape(-1, accounts * nodes))

    def by_matrix(values: Array) -> Array:
        flat = values.reshape(accounts, -1, nodes).swapaxes(1, 2).reshape(accounts * nodes, -1)
        result = (matrix @ flat).reshape(accounts, -1, flat.shape[1]).swapaxes(1, 2)
        return np.ascontiguousarray(result).reshape(*values.shape[:-1], -1)

    return by_matrix


class Repeated:
    """On a small lattice a matrix is quicker than the FFT. It takes over once the FFT has done as much as it costs."""

    def __init__(self, expect: Expectation, accounts: int, nodes: int) -> None:
        self.expect = self.by_fft = expect
        self.shape = (accounts, nodes)
        self.values_to_go = (accounts * nodes) ** 2 if accounts * nodes <= LARGEST_MATRIX else math.inf

    def __call__(self, values: Array) -> Array:
        if values.size * (math.prod(self.shape) - _ROWS_AS_DEAR_AS_THE_FFT) > _PRODUCTS_THAT_A_CALL_COSTS:
            return self.by_fft(values)  # so many columns that the matrix would be slower
        self.values_to_go -= values.size + _VALUES_THAT_A_CALL_COSTS
        if self.values_to_go < 0:
            self.expect, self.values_to_go = as_a_matrix(self.expect, *self.shape), math.inf
        return self.expect(values)
