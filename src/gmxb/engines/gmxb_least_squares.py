"""Optimal surrender of a gmxb contract by regression, with all guaranteed withdrawals taken."""

import numpy as np

from gmxb.contracts import gmxb as rules
from gmxb.contracts.gmxb import Gmxb, State
from gmxb.engines.gmxb_paths import year_of
from gmxb.engines.least_squares import Anniversary, LeastSquaresEngine, Step, market_state
from gmxb.markets.scenarios import Batch
from gmxb.mortality.cohort import survival
from gmxb.support.arrays import Amount


def _guarantees(state: State) -> tuple[Amount, ...]:
    return state.death_base + state.accumulation_base + state.income_base, state.ratchet_base, state.remaining_total


class GmxbLeastSquares(LeastSquaresEngine[Gmxb]):
    def start(self, contract: Gmxb, shock: float) -> tuple[Amount, ...]:
        return rules.initial_state(contract, shock)

    def step(self, contract: Gmxb) -> Step:
        terms, alive = rules.terms_of(contract), survival(self.q)
        held = [index for index, amount in enumerate(_guarantees(rules.initial_state(contract))) if amount]

        def step(t: int, fields: tuple[Amount, ...], market: Batch) -> tuple[Anniversary, tuple[Amount, ...]]:
            state = rules.grow(terms, State(*fields), market.growth)
            amount, running = rules.allowance(state), t + 1 < contract.term
            paid, fee, _ = year_of(terms, state, amount, self.q[t], 0.0)
            flows = alive[t] * market.discount * np.array([paid, (1 / terms.after_fee - 1) * state.account, fee])
            after = rules.withdraw(terms, state, amount, contract.step_up_at(t + 1), contract.ratchets_at(t + 1))
            weight = np.broadcast_to(alive[t + 1] * market.discount, state.account.shape)
            if not running:
                flows[0] += weight * (rules.maturity_benefit(terms, after) - after.account)
            on_exit = np.zeros_like(flows)
            on_exit[2] = weight * rules.surrender_charge(terms, state, state.account)

            guarantees = [np.broadcast_to(_guarantees(after)[index], weight.shape) for index in held]
            total = sum(guarantees) + rules.TINY
            size = after.account + total
            shares = [after.account / size, *(guarantee / total for guarantee in guarantees[1:])]
            may_exit = (state.account > amount) & running
            return Anniversary(flows, on_exit, weight, may_exit, size, shares + market_state(market)), after

        return step
