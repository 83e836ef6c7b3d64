"""A GLWB whose surrender depends on a regressed value: Kling, Ruez and Ruß (2014), Section 2.3 c and e."""

from collections.abc import Iterator

import numpy as np

from gmxb.arrays import Amount, Array
from gmxb.contracts import glwb as rules
from gmxb.contracts.behaviour import SHARP, surrender_rates
from gmxb.contracts.glwb import Glwb
from gmxb.engines.least_squares import Anniversary, LeastSquaresEngine, market_state, net
from gmxb.markets.scenarios import Batch
from gmxb.mortality.cohort import survival


def anniversaries(contract: Glwb, q: Array, start: tuple[Amount, ...], batch: Batch) -> Iterator[Anniversary]:
    """A contract that is never surrendered, from `start` = (account, base, withdrawal)."""
    terms, alive = rules.terms_of(contract), survival(q)
    account, base, withdrawal = start
    for t in range(q.size):
        account = account * batch.growth[t] * terms.after_fees
        base, withdrawal = rules.ratchet(terms, account, base, withdrawal)
        left, base, payment = rules.withdraw(terms, account, base, withdrawal)
        weight = np.broadcast_to(alive[t + 1] * batch.discount[t], account.shape)
        flows, on_exit = np.zeros((2, 3, account.size))
        flows[0], flows[1] = weight * payment, alive[t] * terms.charge * batch.discount[t] * account
        on_exit[2] = weight * rules.surrender_charge(terms, account, withdrawal)
        guarantee = withdrawal / max(terms.withdrawal_rate, 1e-9) + 1e-12
        size = left + guarantee
        state = [left / size] + [base / guarantee] * (contract.ratchet == "remaining_base") + market_state(batch, t)
        yield Anniversary(flows, on_exit, weight, account >= withdrawal, size, state)
        account = left


class GlwbLeastSquares(LeastSquaresEngine[Glwb]):
    def ledger(self, contract: Glwb, shock: float, batch: Batch) -> list[Anniversary]:
        return list(anniversaries(contract, self.q, rules.initial_state(contract, shock), batch))

    def leaving(self, t: int, year: Anniversary, staying_value: Array) -> Array:
        if self.behaviour.kind == "optimal":
            return super().leaving(t, year, staying_value)
        per_contract = np.minimum(staying_value - net(year.on_exit), 1e3) / np.maximum(year.weight, 1e-100)
        return np.asarray(rules.option_value_lapses(surrender_rates(self.behaviour, t + 1)[t], per_contract, SHARP))
