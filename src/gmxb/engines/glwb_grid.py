"""Backward induction for lifetime withdrawal benefits, under every behaviour and in every market.

Amounts are measured so that the guaranteed withdrawal is the initial one. That leaves the account, the
benefit base where withdrawals reduce it, and, because the thresholds of `option_value` are shares of the
premium, for that behaviour the premium in these units.
"""

import math
from collections import deque
from collections.abc import Iterator
from functools import cache

import numpy as np

from gmxb.contracts import glwb as rules
from gmxb.contracts.behaviour import Behaviour, above, surrender_rates
from gmxb.contracts.glwb import Glwb
from gmxb.engines.engine import GridEngine
from gmxb.engines.lattice import AccountAxis, Axis, Lattice, sharpness
from gmxb.engines.propagator import Propagator
from gmxb.markets.models import Market, typical_volatility
from gmxb.support.arrays import Amount, Array

# Value surfaces cannot be extrapolated, so they come from a grid that is finer still.
SURFACE_LEVEL = 8
_BASE_NODES = {1: 13, 2: 19, 4: 25, 8: 37}
_PREMIUM_NODES = {"lookback": {1: 3, 2: 5, 4: 9, 8: 9}, "remaining_base": {1: 2, 2: 3, 4: 3, 8: 3}}


class GlwbGrid(GridEngine[Glwb]):
    method = "backward induction on a grid"

    def __init__(self, market: Market, behaviour: Behaviour, q: Array) -> None:
        super().__init__(market, behaviour, q)
        self.grid = cache(self._grid)

    def _grid(self, ratchet: str, level: int) -> tuple[Lattice, Propagator]:
        volatility = typical_volatility(self.market)
        high = 1 + 5 * volatility if ratchet != "none" else 1.5 + 12 * volatility
        accounts = AccountAxis.spanning(math.log(0.007), high, 0.16, level)
        bases = np.linspace(0, 1, _BASE_NODES[level]) if ratchet == "remaining_base" else np.ones(1)
        scales = ratchet != "none" and self.behaviour.kind == "option_value"
        premiums = np.linspace(0, 1, _PREMIUM_NODES[ratchet][level]) if scales else np.ones(1)
        lattice = Lattice(accounts, [Axis(bases, 4), Axis(premiums, 4)])
        return lattice, Propagator(self.market, accounts, level, self.q.size)

    def backwards(self, contract: Glwb, level: int, split: bool = False) -> Iterator[tuple[Array, Array]]:
        """For each policy year from the last: the value at its end and at its start, per contract that began it.

        Both are [account, base and premium, (value and, with `split`, its three parts), market node].
        """
        lattice, propagator = self.grid(contract.ratchet, level)
        terms, kind, q = rules.terms_of(contract), self.behaviour.kind, self.q
        account, base, premium = lattice.coordinates()
        initial = max(terms.withdrawal_rate, 1e-9)
        base, withdrawal = rules.ratchet(terms._replace(withdrawal_rate=initial), account, base, initial)
        left, base, payment = rules.withdraw(terms, account, base, withdrawal)
        scale = withdrawal / initial
        move = lattice.interpolation([left / scale, base / scale, premium / scale], scale)

        shown = 4 if split else 1

        def channels(payments: Amount, charges: Amount, fees: Amount) -> Array:
            value = payments - charges - fees
            # `option_value` needs the value without surrender alongside, as a last channel.
            flows = [value, payments, charges, fees][:shown] + [value] * (kind == "option_value")
            return np.stack(np.broadcast_arrays(*flows), axis=-1)[..., None]

        exit_fee = rules.surrender_charge(terms, account, withdrawal)
        paid, charged = channels(payment, 0, 0), channels(0, terms.charge * account, 0)
        on_exit = channels(0, 0, exit_fee)
        surplus = (account - withdrawal)[..., None, None]
        untriggered = above(surplus, 0.0, sharpness(surplus))
        moneyness = rules.moneyness(terms, account, withdrawal)[..., None, None]
        cells_per_moneyness = sharpness(moneyness)
        scales, rates = rules.moneyness_scales(contract, self.market, q), surrender_rates(self.behaviour, q.size)
        per_premium = 1 / np.maximum(premium, 1e-6)[..., None, None]

        drain = contract.admin_fee + contract.guarantee_fee
        expect = propagator.over_year(drain)
        start = np.zeros((*paid.shape[:-1], propagator.rates.size))
        for t in reversed(range(q.size)):
            end = (move @ start.reshape(lattice.size, -1)).reshape(start.shape)
            end += paid
            if kind != "no_surrender":
                gain = on_exit - end
                if kind == "optimal":
                    lapse = above(gain[:, :, :1], 0.0, sharpness(gain[:, :, :1]))
                elif kind == "moneyness":
                    lapse = rules.moneyness_lapses(rates[t], moneyness * scales[t], cells_per_moneyness / scales[t])
                elif kind == "option_value":
                    staying = -gain[:, :, -1:] * per_premium
                    lapse = rules.option_value_lapses(rates[t], staying, sharpness(staying))
                    gain[:, :, -1] = 0
                else:
                    lapse = rates[t]
                gain *= lapse * untriggered
                end += gain
            end *= 1 - q[t]
            end += charged
            start = (expect if t else propagator.over_year(drain, first=True))(end)
            yield end[:, :, :shown], start[:, :, :shown]

    def solve(self, contract: Glwb, level: int, shock: float, split: bool) -> Array:
        ((_, today),) = deque(self.backwards(contract, level, split), maxlen=1)
        lattice, _ = self.grid(contract.ratchet, level)
        return np.asarray(lattice.read(today, [rules.initial_state(contract, shock)[0], 1.0, 1.0])[0])
