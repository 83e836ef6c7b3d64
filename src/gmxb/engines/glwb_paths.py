"""Monte Carlo for lifetime withdrawal benefits whose surrender rates need no valuation: equation (11)."""

from collections.abc import Callable

import numpy as np

from gmxb.contracts import glwb as rules
from gmxb.contracts.behaviour import SHARP, surrender_rates
from gmxb.contracts.glwb import Glwb, Terms
from gmxb.engines.paths import BLOCK, PathEngine, blocks_of
from gmxb.markets.scenarios import Batch
from gmxb.mortality.cohort import survival
from gmxb.support.arrays import Array
from gmxb.support.jit import choose, kernel


@kernel
def project(
    terms: Terms,
    start: Array,
    alive: Array,
    rates: Array,
    scales: Array,
    growth: Array,
    discount: Array,
    deflator: Array,
) -> Array:
    """Mean payments, charges and surrender fees from `start` = (account, base, withdrawal).

    Surrender rates follow the moneyness if its `scales` are given.
    """
    years, paths = growth.shape[1], len(growth) * BLOCK
    payments = charges = fees = 0.0
    work = np.empty(4 * BLOCK)
    by_moneyness = scales.size > 0
    for block in range(len(growth)):
        for i in range(BLOCK):
            work[i], work[BLOCK + i], work[2 * BLOCK + i], work[3 * BLOCK + i] = start[0], start[1], start[2], 1.0
        for t in range(years):
            returns, deflate = growth[block, t], deflator[block, min(t, deflator.shape[1] - 1)]
            rate, scale = rates[t], scales[t] if by_moneyness else 0.0
            paid = charged = fee = 0.0
            for i in range(BLOCK):
                account = work[i] * returns[i] * terms.after_fees
                base, withdrawal = rules.ratchet(terms, account, work[BLOCK + i], work[2 * BLOCK + i])
                weight = work[3 * BLOCK + i] * deflate[i]
                charged += weight * account
                if rate > 0:
                    lapse = rate
                    if by_moneyness:
                        lapse = rules.moneyness_lapses(rate, rules.moneyness(terms, account, withdrawal) * scale, SHARP)
                    lapse = choose(account >= withdrawal, lapse, 0.0)
                    fee += weight * lapse * rules.surrender_charge(terms, account, withdrawal)
                    work[3 * BLOCK + i] *= 1 - lapse
                work[i], work[BLOCK + i], payment = rules.withdraw(terms, account, base, withdrawal)
                work[2 * BLOCK + i] = withdrawal
                paid += weight * payment
            payments += paid * discount[t] * alive[t + 1]
            charges += charged * discount[t] * alive[t] * terms.charge
            fees += fee * discount[t] * alive[t + 1]
    return np.array((payments / paths, charges / paths, fees / paths))


class GlwbPaths(PathEngine[Glwb]):
    def projection(self, contract: Glwb, shock: float) -> Callable[[Batch], Array]:
        return self.projection_from(contract, 0, rules.initial_state(contract, shock))

    def projection_from(self, contract: Glwb, t: int, state: tuple[float, ...]) -> Callable[[Batch], Array]:
        """For a contract in force after anniversary t, on batches whose first period ends at the next one."""
        terms, start, alive = rules.terms_of(contract), np.array(state), survival(self.q[t:])
        rates = surrender_rates(self.behaviour, self.q.size)[t:]
        by_moneyness = self.behaviour.kind == "moneyness"
        scales = rules.moneyness_scales(contract, self.market, self.q)[t:] if by_moneyness else np.empty(0)
        return lambda batch: project(terms, start, alive, rates, scales, *blocks_of(batch))
