"""Surrender decisions by regression: Longstaff and Schwartz (2001), as in Kling, Ruez and Ruß (2014), Section 2.3 c."""

from abc import abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

from gmxb.arrays import Array
from gmxb.engines.engine import C
from gmxb.engines.paths import PathEngine, yearly_scenarios
from gmxb.markets.scenarios import TRAINING_STREAM, Batch

DEGREE = 3
TRAINING_PATHS = 32_768
_FEWEST_PATHS = 200


@dataclass(frozen=True)
class Anniversary:
    """A year of a contract that is never surrendered. Arrays run over paths.

    Flows are [payments, charges, surrender fees], discounted and weighted by survival. `on_exit` comes on
    top of `flows` for those who surrender, who then have none of the later years' flows. `weight` is the
    present value of 1 per survivor. The regression explains the continuation value per unit of `size`.
    """

    flows: Array
    on_exit: Array
    weight: Array
    may_exit: NDArray[np.bool_]
    size: Array
    state: list[Array]


def net(flows: Array) -> Array:
    return np.asarray(flows[0] - flows[1] - flows[2])


def market_state(batch: Batch, t: int) -> list[Array]:
    return [state[t] ** power for state, power in ((batch.variance, 0.5), (batch.rate, 1)) if state.shape[1] > 1]


@cache
def _degrees(variables: int) -> list[tuple[int, ...]]:
    """Every way to share out at most DEGREE among the variables."""
    picks = combinations_with_replacement(range(variables + 1), DEGREE)
    return [tuple(pick.count(variable) for variable in range(variables)) for pick in picks]


class Regression:
    """A constant, and weighted Hermite polynomials with their cross products up to degree three."""

    def __init__(self, state: Array, target: Array) -> None:
        self.centre, deviation = state.mean(axis=1, keepdims=True), state.std(axis=1, keepdims=True)
        self.varies = deviation[:, 0] > 1e-9
        self.spread = 3 * deviation[self.varies]
        basis = self._basis(state)
        gram = basis @ basis.T
        # The ridge is far below the sampling noise; it keeps nearly collinear terms from amplifying rounding.
        self.coefficients = np.linalg.solve(gram + 1e-8 * target.size * np.eye(len(gram)), basis @ target)

    def _basis(self, state: Array) -> Array:
        x = np.clip((state - self.centre)[self.varies] / self.spread, -1.5, 1.5)
        hermite = (None, x, x * x - 1, x * (x * x - 3))
        degrees = _degrees(len(x))
        basis = np.ones((len(degrees) + 1, state.shape[1]))
        basis[1:] = np.exp((x * x).sum(axis=0) / -4)
        for row, orders in zip(basis[1:], degrees, strict=True):
            for variable, order in enumerate(orders):
                if (polynomial := hermite[order]) is not None:
                    row *= polynomial[variable]
        return basis

    def __call__(self, state: Array) -> Array:
        return np.asarray(self.coefficients @ self._basis(state))


def continuation(regression: Regression | None, year: Anniversary, paths: NDArray[np.bool_]) -> Array:
    """The estimated present value of all later flows on some paths; huge elsewhere, so that nobody leaves."""
    estimate = np.full(paths.size, 1e100)
    if regression and paths.any():
        unit = (year.size * year.weight)[paths]
        estimate[paths] = regression(np.array([variable[paths] for variable in year.state])) * unit
    return estimate


def train(ledger: list[Anniversary], *, with_exercise: bool) -> list[Regression | None]:
    """A regression per anniversary for the value of staying, under optimal surrender or under none."""
    regressions: list[Regression | None] = []
    later = np.zeros(ledger[0].flows.shape[1])
    for year in reversed(ledger):
        usable = year.may_exit & (year.weight > 0)
        regression = None
        if usable.sum() >= _FEWEST_PATHS:
            target = later[usable] / (year.size * year.weight)[usable]
            regression = Regression(np.array([variable[usable] for variable in year.state]), target)
        if with_exercise:
            later = np.where(net(year.on_exit) > continuation(regression, year, usable), net(year.on_exit), later)
        later = later + net(year.flows)
        regressions.append(regression)
    return regressions[::-1]


class LeastSquaresEngine(PathEngine[C]):
    """The rule is trained on paths of its own, so the value of optimal behaviour is a lower bound."""

    method = "least-squares Monte Carlo"

    @abstractmethod
    def ledger(self, contract: C, shock: float, batch: Batch) -> list[Anniversary]: ...

    @cached_property
    def training_paths(self) -> Batch:
        batches = list(yearly_scenarios(self.market, self.q.size, TRAINING_PATHS, self.seed, TRAINING_STREAM))

        def joined(name: str) -> Array:
            arrays = [getattr(batch, name) for batch in batches]
            return np.hstack(arrays if arrays[0].shape[1] > 1 else arrays[:1])

        return Batch(*map(joined, vars(batches[0])))

    def regressions(self, contract: C) -> list[Regression | None]:
        """Trained without a shock: a rule that is held fixed keeps finite differences smooth."""
        with_exercise = self.behaviour.kind != "option_value"
        return train(self.ledger(contract, 0.0, self.training_paths), with_exercise=with_exercise)

    def leaving(self, t: int, year: Anniversary, staying_value: Array) -> Array:
        """The share that surrenders."""
        return (net(year.on_exit) > staying_value).astype(float)

    def follow(self, ledger: Iterable[Anniversary], regressions: list[Regression | None], first: int = 0) -> Array:
        """[payments, charges, surrender fees] by path, for a ledger that begins after anniversary `first`."""
        in_force, totals = np.ones(1), np.zeros(1)
        for t, year in enumerate(ledger, first):
            deciding = year.may_exit & (in_force > 0)
            leaving = in_force * deciding * self.leaving(t, year, continuation(regressions[t], year, deciding))
            totals = totals + year.flows * in_force + year.on_exit * leaving
            in_force = in_force - leaving
        return totals

    def projection(self, contract: C, shock: float) -> Callable[[Batch], Array]:
        regressions = self.regressions(contract)
        return lambda batch: self.follow(self.ledger(contract, shock, batch), regressions).mean(axis=1)
