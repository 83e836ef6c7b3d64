"""Estimate a contract's value and Greeks on any date and path by regression, where the grid cannot."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from gmxb.behaviour.behaviour import Behaviour
from gmxb.contracts.contract import DatedContract, State
from gmxb.engines.lattice import AccountAxis
from gmxb.engines.ledger import Entry, entries_backwards, next_entry
from gmxb.engines.marks import AnyMarks, market_nodes
from gmxb.engines.policy import policy_of, setting_of, share_leaving
from gmxb.engines.propagator import Propagator
from gmxb.engines.regression import Fitted, Regression, subtract_delta_hedge
from gmxb.markets.market import Market
from gmxb.markets.scenarios import MARKS_STREAM, Batch, generator, simulate
from gmxb.support.arrays import Amount, Array

_PATHS, _PATHS_WITHIN_A_PERIOD, _PIECES = 32_768, 8192, 16
# Paths start from scattered accounts and markets, so that the fit has slopes from the first day, and covers the tails.
_SCATTER, _YEARS_OF_SCATTER = 0.3, 1.0
_BUMPS = {"exposure": 0.02, "vega": 0.01, "rho": 0.002}


class RegressedMarks:
    """Later values by regression, with the same methods as the grid's `Marks`.

    Each date's value is regressed on the flows that follow it, less what the fund's returns explain.
    Between dates it is regressed on the next date's fitted value. `consulted` has the value that the holders consult.
    """

    def __init__(
        self,
        contract: DatedContract,
        market: Market,
        behaviour: Behaviour,
        q: Array,
        dates: int,
        seed: int,
        consulted: AnyMarks | None = None,
    ) -> None:
        self.market, self.behaviour, self.seed = market, behaviour, seed
        self.length, self.space = 1 / contract.dates_a_year, contract.space(setting_of(contract, market, q))
        self.policy, self.consulted = policy_of(contract, market, behaviour, q), consulted or self
        nodes = Propagator(market, AccountAxis.spanning(-1, 1, 1, 1), 4, self.space.years)
        self.volatilities, self.rates = market_nodes(market, nodes)
        self._fitted: dict[int, Fitted] = {}
        self._starts: dict[int, tuple[State, Batch]] = {}
        self._within = cache(self._fit_within)
        self._fit(dates)
        today = self.policy.start._replace(account=np.array([self.policy.start.account]))
        size, variables = self._variables(0, today, market.volatility, market.initial_rate)
        self.opening = float((size * self._within(0, 0.0)(variables))[0])

    def _variables(self, t: int, state: State, volatility: Amount, rate: Amount) -> tuple[Array, Array]:
        """Return the contract's size, and what explains its value per unit of that: [variable, path]."""
        (_, *others), scale = self.space.coordinates(state, t)
        size = state.account + scale + 1e-12
        are_random = ((volatility, self.market.variance_process), (rate, self.market.rates.is_random))
        factors = [factor for factor, is_random in are_random if is_random]
        return size, np.array(np.broadcast_arrays(state.account / size, *others, *factors))

    def _began(self, t: int, entry: Entry, later: Amount) -> Array:
        """Return the value on a date per contract that began period `t`, from the value per survivor who stays."""
        gain: Amount = 0.0
        if self.behaviour.consults:
            gain = entry.exit - self.consulted.value(t + 1, entry.after, entry.market.variance**0.5, entry.market.rate)
        leaving = share_leaving(self.policy.conduct[t], entry.arrival, entry.market.rate, gain)
        on_leaving = entry.exit + self.behaviour.sellers * np.maximum(-gain, 0)
        beyond = later + leaving * entry.arrival.may_surrender * (on_leaving - later)
        return np.asarray(
            (entry.staying + entry.weight * beyond) / entry.market.discount / max(entry.alive_before, 1e-300)
        )

    def _fit(self, dates: int) -> None:
        """Fit each date's value backwards from the last, and keep the states of the first so many `dates`."""
        random, count = generator(self.seed, MARKS_STREAM), self.policy.q.size
        before = simulate(self.market, np.array([_YEARS_OF_SCATTER]), random, paths=_PATHS).period(0)
        scattered = (random.permutation(factor) for factor in (before.variance, before.rate))
        before = Batch(np.ones(1), np.ones(1), *scattered)
        lengths = np.full(count, self.length)
        batch = simulate(self.market, lengths, random, paths=_PATHS, after=before, together=round(1 / self.length))
        accounts = self.policy.start.account * np.exp(_SCATTER * random.standard_normal(_PATHS))
        policy = self.policy.after(0, self.policy.start._replace(account=accounts))
        self._starts[0] = self._kept(policy.start, before)
        later: Amount = 0.0
        for t, entry in zip(reversed(range(count)), entries_backwards(policy, batch), strict=True):
            if t + 1 < count:
                interest = batch.discount[t + 1] / batch.discount[t]
                surprise = batch.growth[t + 1] * interest - 1
                size, variables = self._variables(t + 1, entry.after, entry.market.variance**0.5, entry.market.rate)
                regression = Regression(variables, _PIECES)
                target = subtract_delta_hedge(regression, later * interest / size, surprise, _PIECES // 2)
                self._fitted[t + 1], later = regression.fit(target), target * size
                if t + 1 < dates:
                    self._starts[t + 1] = self._kept(entry.after, entry.market)
            later = self._began(t, entry, later)

    @staticmethod
    def _kept(state: State, market: Batch) -> tuple[State, Batch]:
        """Return the sample of paths on which values within a period are fitted."""

        def some(field: Amount) -> Amount:
            return field[:: _PATHS // _PATHS_WITHIN_A_PERIOD].copy() if np.size(field) > 1 else field

        return type(state)(*map(some, state)), Batch(np.ones(1), np.ones(1), some(market.variance), some(market.rate))

    def _fit_within(self, t: int, passed: float) -> Fitted:
        """Fit the value when the share `passed` of period `t` has gone by."""
        (state, market), random = self._starts[t], generator(self.seed, MARKS_STREAM, t, round(1000 * passed))

        def onward(start: float, share: float, after: Batch) -> Batch:
            seen, lengths = self.market.seen_from((t + start) * self.length), np.array([share * self.length])
            # In a new order, or the draws would line up with those that made the states.
            order = random.permutation(_PATHS_WITHIN_A_PERIOD)
            shuffled = Batch(*(np.ones(1),) * 2, *(a[order] if a.size > 1 else a for a in (after.variance, after.rate)))
            batch = simulate(seen, lengths, random, paths=_PATHS_WITHIN_A_PERIOD, after=shuffled).period(0)
            return batch.each(lambda row: row[np.argsort(order)] if row.size > 1 else row)

        if passed:
            market = onward(0.0, passed, market)
            state = state._replace(account=state.account * market.growth)
        entry = next_entry(self.policy, t, state, onward(passed, 1 - passed, market))
        later = self.value(t + 1, entry.after, entry.market.variance**0.5, entry.market.rate)
        size, variables = self._variables(t, state, market.variance**0.5, market.rate)
        target = self._began(t, entry, later) * entry.market.discount / size
        regression, surprise = Regression(variables, _PIECES), entry.market.growth * entry.market.discount - 1
        return regression.fit(subtract_delta_hedge(regression, target, surprise, _PIECES // 2))

    def value(self, t: int, state: State, volatility: Amount = 0.0, rate: Amount = 0.0) -> Array:
        """Return the value just after date `t`, which is later than today."""
        if t not in self._fitted:
            return np.zeros(np.shape(state.account))
        size, variables = self._variables(t, state, volatility, rate)
        return np.asarray(size * self._fitted[t](variables))

    def _greek(self, name: str, fitted: Fitted, t: int, state: State, volatility: Amount, rate: Amount) -> Array:
        def bumped(bump: float) -> Array:
            moved = state._replace(account=state.account * (1 + bump)) if name == "exposure" else state
            market = volatility + (bump if name == "vega" else 0), rate + (bump if name == "rho" else 0)
            size, variables = self._variables(t, moved, *market)
            return np.asarray(size * fitted(variables))

        if name == "value":
            return bumped(0.0)
        return (bumped(_BUMPS[name]) - bumped(-_BUMPS[name])) / (2 * _BUMPS[name])

    def read(
        self,
        t: int,
        state: State,
        volatility: Amount,
        rate: Amount,
        passed: Sequence[float] = (0.0,),
        greeks: Sequence[str] = ("value",),
    ) -> Array:
        """Return Greeks as [Greek, time, path], from accounts, volatilities and rates [time, path]."""
        times = zip(passed, state.account, volatility, rate, strict=True)
        by_time = [
            [self._greek(name, self._within(t, share), t, state._replace(account=account), *market) for name in greeks]
            for share, account, *market in times
        ]
        return np.array(by_time).swapaxes(0, 1)
