"""Black-Scholes delta hedging of a GLWB pool over its whole life: Kling, Ruez and Ruß (2014), Section 4."""

from collections.abc import Callable, Sequence

import numpy as np

from gmxb.contracts import glwb as rules
from gmxb.contracts.behaviour import SHARP, Behaviour, NoSurrender, Optimal, surrender_rates
from gmxb.contracts.glwb import Glwb
from gmxb.engines.glwb_grid import SURFACE_LEVEL, GlwbGrid
from gmxb.markets.models import BlackScholes
from gmxb.markets.transforms import bond_price
from gmxb.mortality.cohort import survival
from gmxb.risk.surface import Axes, Surface
from gmxb.risk.trading import TradingDates
from gmxb.support.arrays import Amount, Array

# An error to add to the exposures, from the anniversary, the accounts, the base and the withdrawal.
DeltaNoise = Callable[[int, Array, Array, Array], Array]


class GlwbSurfaces:
    """Per policy year and contract in force: the value at its start, and the fund exposure on its trading dates."""

    def __init__(self, contract: Glwb, market: BlackScholes, behaviour: Behaviour, q: Array, trades: int = 0) -> None:
        self.rate = contract.withdrawal_rate
        grid = GlwbGrid(market, behaviour, q)
        lattice, propagator = grid.grid(contract.ratchet, SURFACE_LEVEL)
        axes = Axes(lattice.accounts, *(axis.nodes for axis in lattice.axes[1:]))
        drain = contract.admin_fee + contract.guarantee_fee
        to_year_end = [propagator.over(1 - trade / trades, drain) for trade in range(trades)]
        self.values: list[Surface] = []
        self.exposures: list[Surface] = []
        for end, start in grid.backwards(contract, SURFACE_LEVEL):
            self.values.insert(0, Surface(axes, [[start]]))
            if trades:
                self.exposures.insert(0, Surface(axes, [[axes.exposure(expect(end))] for expect in to_year_end]))

    def _read(self, surface: Surface, account: Array, base: Amount, withdrawal: Amount) -> Array:
        scale = withdrawal / self.rate
        return np.asarray(surface(account / scale, base / scale, 1 / scale)[0] * scale)

    def value(self, t: int, account: Array, base: Amount, withdrawal: Amount) -> Array:
        """Just after anniversary t."""
        return self._read(self.values[t], account, base, withdrawal)[0] if t < len(self.values) else 0 * account

    def exposure(self, t: int, accounts: Array, base: Amount, withdrawal: Amount) -> Array:
        """On the trading dates after anniversary t; `accounts` are before that year's charges."""
        return self._read(self.exposures[t], accounts, base, withdrawal)


class DeltaHedge:
    """The insurer marks and hedges under one behaviour, while pools follow the `actual` ones.

    Policyholders who go by the guarantee's value take it from the insurer's Black-Scholes market.
    """

    def __init__(
        self,
        contract: Glwb,
        market: BlackScholes,
        assumed: Behaviour,
        actual: Sequence[Behaviour],
        q: Array,
        trades: int,
    ) -> None:
        self.contract, self.market, self.actual, self.q, self.trades = contract, market, actual, q, trades
        self.marks = GlwbSurfaces(contract, market, assumed, q, trades)
        consulted: dict[str, Behaviour] = {"optimal": Optimal(), "option_value": NoSurrender()}
        self.consulted = {
            kind: self.marks if behaviour == assumed else GlwbSurfaces(contract, market, behaviour, q)
            for kind, behaviour in consulted.items()
            if any(pool.kind == kind for pool in actual)
        }
        self.moneyness_scales = rules.moneyness_scales(contract, market, q)

    def _lapses(self, behaviour: Behaviour, t: int, fee: Array, moneyness: Array, after: tuple[Array, ...]) -> Amount:
        rate = surrender_rates(behaviour, t + 1)[t]
        if behaviour.kind == "moneyness":
            return rules.moneyness_lapses(rate, moneyness * self.moneyness_scales[t], SHARP)
        if behaviour.kind not in self.consulted:
            return rate
        staying = self.consulted[behaviour.kind].value(t + 1, *after) + fee
        return staying < 0 if behaviour.kind == "optimal" else rules.option_value_lapses(rate, staying, SHARP)

    def profits(self, dates: TradingDates, noise: DeltaNoise | None = None) -> tuple[Array, Array]:
        """The discounted profit (12) at the end, and its lowest value on any anniversary, as [pool, path]."""
        terms, alive, size = rules.terms_of(self.contract), survival(self.q), dates.fund.shape[1]
        discounts = bond_price(self.market, np.arange(self.q.size + 1))
        account, base, withdrawal = (np.full(size, field) for field in rules.initial_state(self.contract))
        in_force, hedge = np.ones((len(self.actual), size)), np.zeros((len(self.actual), size))
        final = hedge - self.marks.value(0, account, base, withdrawal)
        lowest, paths = final.copy(), np.arange(size)
        for t in range(self.q.size):
            year = dates.select(slice(t * self.trades, (t + 1) * self.trades + 1), paths)
            accounts = account * year.fund / year.fund[0]
            exposure = self.marks.exposure(t, accounts[:-1], base, withdrawal)
            if noise:
                exposure = exposure + noise(t, accounts[:-1], base, withdrawal)
            account = accounts[-1] * terms.after_fees
            hedge += (
                in_force
                * alive[t]
                * (year.gain(exposure, year.fund_growth) + discounts[t + 1] * terms.charge * account)
            )

            base, withdrawal = rules.ratchet(terms, account, base, withdrawal)
            fee, moneyness = (
                rules.surrender_charge(terms, account, withdrawal),
                rules.moneyness(terms, account, withdrawal),
            )
            account, base, payment = rules.withdraw(terms, account, base, withdrawal)
            after, running, weight = (account, base, withdrawal), account > 0, alive[t + 1] * discounts[t + 1]
            for pool, behaviour in enumerate(self.actual):
                leaving = in_force[pool] * running * self._lapses(behaviour, t, fee, moneyness, after)
                in_force[pool] -= leaving
                hedge[pool] += weight * (leaving * fee - in_force[pool] * payment)
            profit = hedge - in_force * weight * self.marks.value(t + 1, *after)
            final[:, paths], lowest[:, paths] = profit, np.minimum(lowest[:, paths], profit)
            # An empty account leaves a riskless annuity, whose discounted profit no longer moves.
            paths, account, base, withdrawal = (array[running] for array in (paths, *after))
            in_force, hedge = in_force[:, running], hedge[:, running]
            if not paths.size:
                break
        return final, lowest
