"""Backward induction for the accumulation benefit with surrender guarantees, for policyholders and investors."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from gmxb.contracts import gmsb as rules
from gmxb.contracts.behaviour import Behaviour, above, surrender_rates
from gmxb.contracts.gmsb import Gmsb, Pool
from gmxb.engines.engine import GridEngine
from gmxb.engines.lattice import AccountAxis, Lattice, sharpness
from gmxb.engines.propagator import Propagator
from gmxb.markets.models import Market, typical_volatility
from gmxb.support.arrays import Amount, Array


class GmsbGrid(GridEngine[Gmsb]):
    method = "backward induction on a grid"

    def __init__(self, market: Market, behaviour: Behaviour, q: Array) -> None:
        super().__init__(market, behaviour, q)
        self.grid = cache(self._grid)

    def _grid(self, level: int) -> tuple[Lattice, Propagator]:
        reach = 1.5 + 3 * typical_volatility(self.market) * math.sqrt(self.q.size)
        accounts = AccountAxis.spanning(-reach - math.log(self.q.size), reach, 0.04, level)
        return Lattice(accounts), Propagator(self.market, accounts, level, self.q.size)

    def backwards(self, contract: Gmsb, level: int, split: bool = False) -> Iterator[tuple[Array, Array]]:
        """For each policy year from the last: the value at its end, and at its start after the premium.

        Both are [account, (policyholder, investor), (value and its parts), market node], per
        contract that began the year.
        """
        lattice, propagator = self.grid(level)
        terms, q = rules.Rules(contract, self.market, self.q), self.q
        account, rate = np.broadcast_arrays(lattice.accounts.nodes[:, None, None, None], propagator.rates)
        base_rates, sellers = surrender_rates(self.behaviour, q.size), rules.sellers(self.behaviour)

        def channels(payments: Amount, charges: Amount, fees: Amount) -> Array:
            flows = [payments - charges - fees, *([payments, charges, fees] if split else [])]
            return np.concatenate(np.broadcast_arrays(*flows), axis=2)

        one_of_each = Pool(np.array([1.0, 0.0])[:, None, None], np.array([0.0, 1.0])[:, None, None])
        charged = channels(0, terms.charge * account, 0)
        expect = propagator.over_year(terms.drain)
        start = np.empty(0)
        for t in reversed(range(q.size)):
            year = t + 1
            if year == contract.term:
                end = np.tile((1 - q[t]) * channels(terms.maturity_payment(account), 0, 0), (1, 2, 1, 1))
            else:
                later = lattice.read(start, [lattice.accounts.nodes + contract.invested_at(year)]).reshape(start.shape)
                base = terms.surrender_base(year, account, rate)
                on_exit = channels(base - account, 0, contract.surrender_fee * base)
                signal, margin = terms.lapse_signal(self.behaviour, year, base, rate), (later - on_exit)[:, 1:, :1]
                lapse = rules.lapses(base_rates[t], above(signal, 0.0, sharpness(signal)))
                keep = above(margin, 0.0, sharpness(margin))
                pool, _, surrenders = rules.anniversary(one_of_each, q[t], lapse, sellers, keep)
                end = pool.policyholders * later[:, :1] + pool.investors * later[:, 1:] + surrenders * on_exit
            end += charged
            start = (expect if t else propagator.over_year(terms.drain, first=True))(end)
            yield end, start

    def solve(self, contract: Gmsb, level: int, shock: float, split: bool) -> Array:
        *_, (_, start) = self.backwards(contract, level, split)
        by_holder = self.grid(level)[0].read(start, [contract.invested_at(0) * (1 + shock)]).reshape(2, -1)
        return np.asarray(np.array(rules.opening_pool(self.behaviour)) @ by_holder)
