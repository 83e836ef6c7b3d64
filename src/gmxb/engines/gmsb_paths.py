"""Monte Carlo for the accumulation benefit with surrender guarantees; investors decide by regression."""

from collections.abc import Callable, Iterator

import numpy as np

from gmxb.contracts import gmsb as rules
from gmxb.contracts.behaviour import Behaviour, surrender_rates
from gmxb.contracts.gmsb import Gmsb, Pool
from gmxb.engines.least_squares import Anniversary, LeastSquaresEngine, Rule, Step, market_state, staying_value
from gmxb.engines.paths import PathEngine
from gmxb.markets.scenarios import Batch
from gmxb.mortality.cohort import survival
from gmxb.support.arrays import Amount, Array


def accounts(terms: rules.Rules, shock: float, growth: Array) -> Iterator[Array]:
    """The account just before each anniversary: Section 2.1."""
    account = np.full(growth.shape[1], terms.contract.invested_at(0) * shock)
    for t, returns in enumerate(growth):
        account = (account + terms.contract.invested_at(t)) * returns * np.exp(-terms.drain)
        yield account


def pool_year(
    terms: rules.Rules, behaviour: Behaviour, t: int, pool: Pool, account: Array, rate: Array, holding: Array
) -> tuple[Pool, Array]:
    """The pool after anniversary t + 1, and the payments, charges and surrender fees there: Sections 2.3 and 4.1.

    `holding` is what the guarantee is worth if an investor keeps the contract.
    """
    in_force, year = pool.policyholders + pool.investors, t + 1
    charges = in_force * terms.charge * account
    if year == terms.contract.term:
        payments = in_force * (1 - terms.q[t]) * terms.maturity_payment(account)
        return Pool(0.0, 0.0), np.array([payments, charges, 0 * account])
    base = terms.surrender_base(year, account, rate)
    fee = terms.contract.surrender_fee * base
    lapse = rules.lapses(surrender_rates(behaviour, year)[t], terms.lapse_signal(behaviour, year, base, rate) > 0)
    keep = 1.0 * (holding >= base - account - fee)
    pool, _, surrenders = rules.anniversary(pool, terms.q[t], lapse, rules.sellers(behaviour), keep)
    return pool, np.array([surrenders * (base - account), charges, surrenders * fee])


def _project(terms: rules.Rules, behaviour: Behaviour, shock: float, batch: Batch, holding: list[Array]) -> Array:
    pool, totals = rules.opening_pool(behaviour), np.zeros(3)
    for t, account in enumerate(accounts(terms, shock, batch.growth)):
        pool, flows = pool_year(terms, behaviour, t, pool, account, batch.rate[t], holding[t])
        totals += (flows * batch.discount[t]).mean(axis=1)
    return totals


class GmsbPaths(PathEngine[Gmsb]):
    """For a pool without investors."""

    def projection(self, contract: Gmsb, shock: float) -> Callable[[Batch], Array]:
        terms = rules.Rules(contract, self.market, self.q)
        return lambda batch: _project(terms, self.behaviour, shock, batch, [np.zeros(1)] * contract.term)


class GmsbLeastSquares(LeastSquaresEngine[Gmsb]):
    """The state is the account before the year's premium."""

    def start(self, contract: Gmsb, shock: float) -> tuple[Amount, ...]:
        return (contract.invested_at(0) * shock,)

    def step(self, contract: Gmsb) -> Step:
        terms, alive = rules.Rules(contract, self.market, self.q), survival(self.q)

        def step(t: int, state: tuple[Amount, ...], market: Batch) -> tuple[Anniversary, tuple[Amount, ...]]:
            account = (state[0] + contract.invested_at(t)) * market.growth * np.exp(-terms.drain)
            running = t + 1 < contract.term
            weight = np.broadcast_to(alive[t + 1] * market.discount, account.shape)
            flows, on_exit = np.zeros((2, 3, account.size))
            flows[1] = alive[t] * market.discount * terms.charge * account
            if running:
                base = terms.surrender_base(t + 1, account, market.rate)
                on_exit[0], on_exit[2] = weight * (base - account), weight * contract.surrender_fee * base
            else:
                flows[0] = weight * terms.maturity_payment(account)
            size = account + contract.paid_by(t + 1)
            shares = [account / size, *market_state(market)]
            return Anniversary(flows, on_exit, weight, np.full(account.size, running), size, shares), (account,)

        return step

    def project(self, contract: Gmsb, shock: float, rule: Rule, batch: Batch) -> Array:
        years = zip(rule, self.ledger(contract, shock, batch), strict=True)
        holding = [staying_value(fitted, year) / np.maximum(year.weight, 1e-100) for fitted, year in years]
        return _project(rules.Rules(contract, self.market, self.q), self.behaviour, shock, batch, holding)
