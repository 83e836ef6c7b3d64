"""Backward induction for gmxb contracts, with optimal withdrawal amounts: Bauer, Kling and Ruß, Section 4.2."""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
from scipy import sparse

from gmxb.contracts import gmxb as rules
from gmxb.contracts.behaviour import Behaviour, Optimal, rates_to_maturity
from gmxb.contracts.gmxb import Gmxb, State
from gmxb.engines.engine import LEVELS, GridEngine
from gmxb.engines.gmxb_space import StateSpace
from gmxb.engines.propagator import Propagator
from gmxb.estimate import Estimate
from gmxb.markets.models import Market, typical_volatility
from gmxb.support.arrays import Amount, Array


def _channels(split: bool, benefit: Amount, from_account: Amount, fee: Amount = 0.0) -> Array:
    """[..., (benefits, guarantee payments, charges, surrender fees), market node]; the first alone without `split`."""
    flows = [benefit - fee, np.maximum(benefit - from_account, 0), 0.0, fee] if split else [benefit - fee]
    return np.stack(np.broadcast_arrays(*flows), axis=-1)[..., None]


class _Induction:
    """One grid for one contract. Nothing here depends on the guarantee fee, so a search builds it once."""

    def __init__(self, contract: Gmxb, market: Market, behaviour: Behaviour, level: int) -> None:
        self.contract, self.terms, self.optimal = contract, rules.terms_of(contract), isinstance(behaviour, Optimal)
        any_amount = isinstance(behaviour, Optimal) and not behaviour.surrender_only
        self.space = StateSpace(contract, typical_volatility(market), level, any_amount)
        self.propagator = Propagator(market, self.space.lattice.accounts, level, contract.term)
        self.lapses = rates_to_maturity(behaviour, contract.term)
        # Measured in the space's units, an anniversary moves the state in the same way every year.
        self.state = self.before(1)
        self.amounts = self.space.withdrawals(self.state)
        self._moves: dict[tuple[int, float], sparse.csr_array] = {}

    def before(self, year: int) -> State:
        return rules.grow(self.terms, self.space.states(year - 1), 1.0)

    def cash(self, state: State, amount: Array) -> Amount:
        return amount - rules.surrender_charge(self.terms, state, amount)

    def move(self, choice: int, step_up: float) -> sparse.csr_array:
        amount = self.amounts[choice]
        key = (choice, step_up if self.space.steps_up and (amount[1:] <= 0).all() else 0.0)
        if key not in self._moves:
            after = rules.withdraw(self.terms, self.state, amount, key[1], True)
            self._moves[key] = self.space.interpolation(after, 1)
        return self._moves[key]

    def at_maturity(self, state: State, amount: Array, split: bool) -> Array:
        after = rules.withdraw(self.terms, state, amount, 0.0, self.contract.final_ratchet)
        return _channels(split, rules.maturity_benefit(self.terms, after), after.account)

    def backwards(self, q: Array, fee: float, split: bool) -> Iterator[Array]:
        """The value to the policyholder just after anniversaries T - 1, ..., 0: equations (12) and (13)."""
        contract, term = self.contract, self.contract.term
        cash = [
            _channels(split, amount, self.state.account, rules.surrender_charge(self.terms, self.state, amount))
            for amount in self.amounts
        ]
        expect = self.propagator.over_year(fee)
        value = np.empty(0)
        for year in range(term, 0, -1):
            state = self.before(year)
            alive = np.empty(0)
            for choice, amount in enumerate(self.amounts):
                if year == term:
                    outcome = self.at_maturity(state, amount, split)
                else:
                    outcome = self.move(choice, contract.step_up_at(year)) @ value.reshape(amount.size, -1)
                    outcome = outcome.reshape(value.shape)
                outcome += cash[choice]
                if choice == 0:
                    alive = outcome
                elif self.optimal:
                    np.copyto(alive, outcome, where=outcome[:, :, :1] > alive[:, :, :1] + 1e-13)
                else:
                    alive += self.lapses[year - 1] * (outcome - alive)
            dead = _channels(split, rules.death_benefit(self.terms, state), state.account)
            end = (1 - q[year - 1]) * alive + q[year - 1] * dead
            if split:
                end[:, :, 2] += state.account[..., None] * np.expm1(fee)
            if year == 1:
                expect = self.propagator.over_year(fee, first=True)
            value = expect(np.broadcast_to(end, (*end.shape[:-1], self.propagator.rates.size)))
            yield value


class GmxbGrid(GridEngine[Gmxb]):
    method = "backward induction on a grid"

    def __init__(self, market: Market, behaviour: Behaviour, q: Array) -> None:
        super().__init__(market, behaviour, q)
        self._induction = cache(lambda contract, level: _Induction(contract, market, behaviour, level))
        self._crowded = False

    def samples(self, contract: Gmxb, shock: float = 0.0, *, split: bool = False, rough: bool = False) -> Array:
        # The finest grid comes first, to refuse at once what would be too large.
        self._crowded = self._induction(contract.replace(guarantee_fee=0.0), LEVELS[-1]).space.is_crowded
        return super().samples(contract, shock, split=split, rough=rough)

    def combine(self, samples: Array) -> Estimate:
        """Grids of four or more dimensions are too coarse to converge regularly, so their whole spread is the error."""
        estimate = super().combine(samples)
        return Estimate(estimate.value, max(estimate.error, float(np.ptp(samples)))) if self._crowded else estimate

    def solve(self, contract: Gmxb, level: int, shock: float, split: bool) -> Array:
        induction = self._induction(contract.replace(guarantee_fee=0.0), level)
        for value in induction.backwards(self.q, contract.guarantee_fee, split):
            today = value.reshape(induction.space.lattice.size, -1)
        flows: Array = (induction.space.interpolation(rules.initial_state(contract, shock), 0) @ today)[0]
        flows[0] -= 1 + shock
        return flows

    def optimal_strategy(self, contract: Gmxb, level: int = LEVELS[-1]) -> Callable[[int, State], Array]:
        """The best withdrawal by year and state just before that anniversary, in a market without further factors."""
        induction = self._induction(contract.replace(guarantee_fee=0.0), level)
        values = list(induction.backwards(self.q, contract.guarantee_fee, False))[::-1]

        def outcome(year: int, state: State, amount: Array) -> Amount:
            if year == contract.term:
                return induction.at_maturity(state, amount, False).ravel()
            after = rules.withdraw(induction.terms, state, amount, contract.step_up_at(year), True)
            return induction.space.interpolation(after, year) @ values[year].ravel()

        def best(year: int, state: State) -> Array:
            amounts = induction.space.withdrawals(state)
            totals = [induction.cash(state, amount) + outcome(year, state, amount) for amount in amounts]
            # Rounding lets the earlier, plainer choice win a tie.
            return np.asarray(np.take_along_axis(np.array(amounts), np.round(totals, 10).argmax(axis=0)[None], 0)[0])

        return best
