"""A GLWB whose surrender depends on a regressed value: Kling, Ruez and Ruß (2014), Section 2.3 c and e."""

import numpy as np

from gmxb.contracts import glwb as rules
from gmxb.contracts.behaviour import SHARP, surrender_rates
from gmxb.contracts.glwb import Glwb
from gmxb.engines.least_squares import Anniversary, LeastSquaresEngine, Step, market_state, net
from gmxb.markets.scenarios import Batch
from gmxb.mortality.cohort import survival
from gmxb.support.arrays import Amount, Array


def glwb_step(contract: Glwb, q: Array) -> Step:
    """The state is the account, the base and the withdrawal."""
    terms, alive = rules.terms_of(contract), survival(q)

    def step(t: int, state: tuple[Amount, ...], market: Batch) -> tuple[Anniversary, tuple[Amount, ...]]:
        account = state[0] * market.growth * terms.after_fees
        base, withdrawal = rules.ratchet(terms, account, *state[1:])
        left, base, payment = rules.withdraw(terms, account, base, withdrawal)
        weight = np.broadcast_to(alive[t + 1] * market.discount, account.shape)
        flows, on_exit = np.zeros((2, 3, account.size))
        flows[0], flows[1] = weight * payment, alive[t] * terms.charge * market.discount * account
        on_exit[2] = weight * rules.surrender_charge(terms, account, withdrawal)
        guarantee = withdrawal / max(terms.withdrawal_rate, 1e-9) + 1e-12
        size = left + guarantee
        shares = [left / size, base / guarantee] if contract.ratchet == "remaining_base" else [left / size]
        year = Anniversary(flows, on_exit, weight, account >= withdrawal, size, shares + market_state(market))
        return year, (left, base, withdrawal)

    return step


class GlwbLeastSquares(LeastSquaresEngine[Glwb]):
    def step(self, contract: Glwb) -> Step:
        return glwb_step(contract, self.q)

    def start(self, contract: Glwb, shock: float) -> tuple[Amount, ...]:
        return rules.initial_state(contract, shock)

    def leaving(self, t: int, year: Anniversary, staying: Array) -> Array:
        if self.behaviour.kind == "optimal":
            return super().leaving(t, year, staying)
        per_contract = (staying - net(year.on_exit)) / np.maximum(year.weight, 1e-100)
        return np.asarray(rules.option_value_lapses(surrender_rates(self.behaviour, t + 1)[t], per_contract, SHARP))
