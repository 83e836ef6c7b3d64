"""Optimal surrender of a gmxb contract by regression, with all guaranteed withdrawals taken."""

import numpy as np

from gmxb.contracts import gmxb as rules
from gmxb.contracts.gmxb import Gmxb
from gmxb.engines.gmxb_paths import follow
from gmxb.engines.least_squares import Anniversary, LeastSquaresEngine, market_state
from gmxb.markets.scenarios import Batch
from gmxb.mortality.cohort import survival


class GmxbLeastSquares(LeastSquaresEngine[Gmxb]):
    def ledger(self, contract: Gmxb, shock: float, batch: Batch) -> list[Anniversary]:
        terms, alive = rules.terms_of(contract), survival(self.q)
        ledger = []
        for year, (state, flows) in enumerate(follow(contract, self.q, shock, batch, lambda _, y: rules.allowance(y))):
            t = min(year, contract.term - 1)
            weight = alive[t + 1] * batch.discount[t] * np.ones_like(state.account)
            on_exit = np.zeros_like(flows)
            on_exit[2] = weight * rules.surrender_charge(terms, state, state.account)
            rolled = state.death_base + state.accumulation_base + state.income_base
            guarantees = (
                rolled,
                np.maximum(state.ratchet_base, state.account * max(terms.ratchet)),
                state.remaining_total,
            )
            size = state.account + sum(guarantees) + rules.TINY
            used = [amount / size for amount in guarantees if amount.any()]
            may_exit = (state.account > rules.allowance(state)) & (year + 1 < contract.term)
            ledger.append(
                Anniversary(flows, on_exit, weight, may_exit, size, (used or [size]) + market_state(batch, t))
            )
        return ledger
