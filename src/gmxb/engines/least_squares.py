"""Surrender decisions by regression, after Longstaff and Schwartz (2001), with a bound on what the rule misses."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gmxb.engines.engine import C
from gmxb.engines.paths import PathEngine, yearly_scenarios
from gmxb.engines.regression import Fitted, Regression
from gmxb.estimate import mean_of
from gmxb.markets.scenarios import BATCH_PATHS, BOUND_STREAM, TRAINING_STREAM, Batch, generator, simulate
from gmxb.support.arrays import Amount, Array

PIECES = 16
TRAINING_PATHS = 32_768
_OUTER_PATHS, _INNER_PATHS = 128, 128
_EMPTY_ACCOUNTS_KEPT = 64  # one in so many


@dataclass(frozen=True)
class Anniversary:
    """A year of a contract that is never surrendered. Arrays run over paths.

    Flows are [payments, charges, surrender fees], discounted and weighted by survival. `on_exit` comes on
    top of `flows` for those who surrender, who then have none of the later years' flows. `weight` is the
    present value of 1 per survivor. The regression explains the value of staying per unit of `size`, by
    the `state`, whose first variable is the account's share of that size.
    """

    flows: Array
    on_exit: Array
    weight: Array
    may_exit: NDArray[np.bool_]
    size: Array
    state: list[Array]


# From the years gone by, the contract's state and the year's market to the anniversary and the state after it.
Step = Callable[[int, tuple[Amount, ...], Batch], tuple[Anniversary, tuple[Amount, ...]]]
# For each anniversary, the value of staying; None once nobody is left.
Rule = list[Fitted | None]


def net(flows: Array) -> Array:
    return np.asarray(flows[0] - flows[1] - flows[2])


def market_state(year: Batch) -> list[Array]:
    return [state**power for state, power in ((year.variance, 0.5), (year.rate, 1)) if state.size > 1]


def anniversaries(step: Step, state: tuple[Amount, ...], batch: Batch) -> Iterator[Anniversary]:
    for t in range(len(batch.growth)):
        year, state = step(t, state, batch.period(t))
        yield year


def staying_value(fitted: Fitted | None, year: Anniversary, paths: NDArray[np.bool_] | slice = slice(None)) -> Array:
    """The estimated present value of all later flows, on some paths; 0 on the others."""
    estimate = np.zeros(year.size.size)
    if fitted:
        estimate[paths] = fitted(np.array([variable[paths] for variable in year.state]))
    return np.asarray(estimate * year.size * year.weight)


def train(ledger: list[Anniversary], batch: Batch, *, with_exercise: bool, pieces: int = PIECES) -> Rule:
    """The value of staying, under optimal surrender or under none.

    Each year the part of the later flows that the fund's next return explains is taken out, as a delta hedge would.
    It has mean 0, and most of the noise goes with it.
    """
    rule: Rule = [None] * len(ledger)
    later = net(ledger[-1].flows)
    for t in reversed(range(len(ledger) - 1)):
        year = ledger[t]
        if year.weight.all():
            # An empty account's future is all but certain, so a few of them fix the fit there.
            paths = year.state[0] > 0
            paths[::_EMPTY_ACCOUNTS_KEPT] = True
            state, unit = np.array([variable[paths] for variable in year.state]), (year.size * year.weight)[paths]
            surprise = (batch.growth[t + 1] * batch.discount[t + 1] / batch.discount[t])[paths] - 1
            regression, target = Regression(state, pieces), later[paths] / unit
            hedge = Regression(state, pieces // 4 + 1, times=surprise / (surprise.std() + 1e-6))
            target -= hedge.explained(target - regression.explained(target))
            rule[t], later[paths] = regression.fit(target), target * unit
            if with_exercise:
                leaves = year.may_exit & (net(year.on_exit) > staying_value(rule[t], year, year.may_exit))
                later = np.where(leaves, net(year.on_exit), later)
        later = later + net(year.flows)
    return rule


def _best_value(fitted: Fitted | None, year: Anniversary) -> Array:
    staying = staying_value(fitted, year)
    return np.where(year.may_exit, np.maximum(staying, net(year.on_exit)), staying)


def _for_inner_paths(outer: Amount) -> Amount:
    """Inner paths are laid out [half, outer path, draw], so that each outer path gets antithetic, stratified draws."""
    return np.tile(np.repeat(outer, _INNER_PATHS // 2), 2) if np.size(outer) > 1 else outer


class LeastSquaresEngine(PathEngine[C]):
    """The rule is trained on paths of its own, so the value of optimal behaviour is a lower bound."""

    method = "least-squares Monte Carlo"
    _trained: tuple[C, Rule] | None = None

    @abstractmethod
    def step(self, contract: C) -> Step: ...

    @abstractmethod
    def start(self, contract: C, shock: float) -> tuple[Amount, ...]: ...

    def ledger(self, contract: C, shock: float, batch: Batch) -> Iterator[Anniversary]:
        return anniversaries(self.step(contract), self.start(contract, shock), batch)

    @cached_property
    def training_paths(self) -> Batch:
        return Batch.joined(
            list(yearly_scenarios(self.market, self.q.size, TRAINING_PATHS, self.seed, self.weighted, TRAINING_STREAM))
        )

    def _train(self, contract: C, paths: Batch, pieces: int) -> Rule:
        ledger = list(self.ledger(contract, 0.0, paths))
        return train(ledger, paths, with_exercise=self.behaviour.kind != "option_value", pieces=pieces)

    def rule(self, contract: C) -> Rule:
        """Trained without a shock: a rule that is held fixed keeps finite differences smooth."""
        if self._trained is None or self._trained[0] != contract:
            self._trained = contract, self._train(contract, self.training_paths, PIECES)
        return self._trained[1]

    def leaving(self, t: int, year: Anniversary, staying: Array) -> Array:
        """The share that surrenders."""
        return (net(year.on_exit) > staying).astype(float)

    def follow(self, ledger: Iterable[Anniversary], rule: Rule, first: int = 0) -> Array:
        """[payments, charges, surrender fees] by path, for a ledger that begins after anniversary `first`."""
        in_force, totals = np.ones(1), np.zeros(1)
        for t, year in enumerate(ledger, first):
            deciding = year.may_exit & (in_force > 0)
            leaving = in_force * deciding * self.leaving(t, year, staying_value(rule[t], year, deciding))
            totals = totals + year.flows * in_force + year.on_exit * leaving
            in_force = in_force - leaving
        return totals

    def project(self, contract: C, shock: float, rule: Rule, batch: Batch) -> Array:
        return np.asarray(self.follow(self.ledger(contract, shock, batch), rule).mean(axis=1))

    def projection(self, contract: C, shock: float) -> Callable[[Batch], Array]:
        rule = self.rule(contract)
        return lambda batch: self.project(contract, shock, rule, batch)

    def bias(self, contract: C) -> float:
        """Behaviour that is not optimal has no bound, so there it is the change from a coarser rule on fewer paths."""
        if self.behaviour.kind == "optimal":
            return self.duality_gap(contract)
        fewer = self.training_paths.of_paths(slice(TRAINING_PATHS // 4))
        rules = self.rule(contract), self._train(contract, fewer, PIECES // 2)
        batches = [self.scenarios.batch(index) for index in range(self.ROUGH_BATCHES)]
        fine, coarse = (np.mean([net(self.project(contract, 0.0, rule, b)) for b in batches]) for rule in rules)
        return float(abs(fine - coarse))

    def duality_gap(self, contract: C) -> float:
        """How much more than the rule any surrender strategy can be worth: Rogers (2002), Haugh and Kogan (2004).

        A holder who foresees the path, but pays a martingale for that, does at least as well as the best real one.
        The martingale is each year's surprise in the regressed value, whose expectation takes one inner year.
        """
        step, state, rule = self.step(contract), self.start(contract, 0.0), self.rule(contract)
        outer = self.scenarios.batch(0).of_paths(slice(None, None, BATCH_PATHS // _OUTER_PATHS))
        random = generator(self.seed, BOUND_STREAM)
        # Flows so far less the martingale; the most that leaving has offered; and what the rule took.
        banked, foreseen, taken = np.zeros(_OUTER_PATHS), np.full(_OUTER_PATHS, -np.inf), np.full(_OUTER_PATHS, np.nan)
        for t in range(self.q.size):
            before = outer.period(t - 1).each(_for_inner_paths) if t else None
            inner = simulate(self.market, np.ones(1), random, paths=_OUTER_PATHS * _INNER_PATHS, after=before)
            possible, _ = step(t, tuple(map(_for_inner_paths, state)), inner.period(0))
            outcomes = net(possible.flows) + _best_value(rule[t], possible)
            year, state = step(t, state, outer.period(t))
            banked = banked + outcomes.reshape(2, _OUTER_PATHS, -1).mean(axis=(0, 2)) - _best_value(rule[t], year)
            offered = np.where(year.may_exit, banked + net(year.on_exit), -np.inf)
            leaves = np.isnan(taken) & year.may_exit & (net(year.on_exit) > staying_value(rule[t], year))
            foreseen, taken = np.maximum(foreseen, offered), np.where(leaves, offered, taken)
        gap = mean_of(np.maximum(foreseen, banked) - np.where(np.isnan(taken), banked, taken))
        return gap.value + gap.error
