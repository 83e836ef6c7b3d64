"""The fewest dimensions that hold a gmxb contract's state, and the withdrawals that the grid compares.

Value is homogeneous in all amounts together, so they are measured in units of the sum of the guarantees.
What remains is the account, the guarantees' shares of that sum, the GMWB's remaining years, and whether
a step-up is still possible. Under pro-rata reduction all money-back and roll-up bases are one amount.
"""

import math

import numpy as np
from scipy import sparse

from gmxb.arrays import Amount, Array
from gmxb.contracts.gmxb import TINY, Gmxb, State, admissible, allowance, initial_state, terms_of
from gmxb.engines.lattice import AccountAxis, Axis, Lattice
from gmxb.errors import InputError

MAX_WEIGHTS = 150_000_000
_BASES = ("death_base", "accumulation_base", "income_base")


class StateSpace:
    def __init__(self, contract: Gmxb, volatility: float, level: int, any_amount: bool) -> None:
        self.contract, self.terms = contract, terms_of(contract)
        self.start = initial_state(contract)
        # Fields of the state that always move together share a group.
        groups: dict[object, list[str]] = {}
        if contract.withdrawal:
            groups["yearly"] = ["yearly_amount"]
        for name, roll_up in zip(_BASES, self.terms.roll_up, strict=True):
            if getattr(self.start, name):
                groups.setdefault(roll_up if self.terms.dollar else "rolled", []).append(name)
        if self.start.ratchet_base:
            groups["ratchet"] = ["ratchet_base"]
        self.groups = list(groups.values())
        self.steps_up = bool(contract.withdrawal and contract.withdrawal.step_up)

        # Each further dimension is paid for with a coarser grid; the error estimate shows what that costs.
        shares = max(len(self.groups) - 1, 0)
        crowding = min(shares + bool(contract.withdrawal or (any_amount and self.terms.dollar)), 3)
        self.amounts = {1: 1, 2: 2, 4: 4 if crowding < 2 else 2}[level] if any_amount else 0
        share_nodes = [{1: 9, 2: 17, 4: 33}, {1: 5, 2: 7, 4: 11}, {1: 3, 2: 4, 4: 7}][max(crowding - 1, 0)][level]
        others = [Axis(np.linspace(0, 1, share_nodes), 4 if crowding < 3 and shares == 1 else 2)] * shares
        if contract.withdrawal:
            years, per_year = 1 / contract.withdrawal.rate, level if crowding < 2 else min(level, 2)
            others.append(Axis(np.append(0.0, np.arange(years, 1e-9, -1 / per_year)[::-1])))
        if self.steps_up:
            others.append(Axis(np.array([0.0, 1.0])))
        self.lattice = Lattice(self._account_axis(volatility, level, (0.08, 0.08, 0.12, 0.2)[crowding]), others)
        weights = self.lattice.size * math.prod(axis.points for axis in self.lattice.axes) / (1 + self.steps_up)
        if weights * len(self.withdrawals(self.start)) > MAX_WEIGHTS:
            raise InputError(
                "contract: its guarantees need more dimensions than a grid can hold; use fewer different bases,"
                " a fixed behaviour, or behaviour.surrender_only with the engine least_squares"
            )

    def _account_axis(self, volatility: float, level: int, step: float) -> AccountAxis:
        contract, terms = self.contract, self.terms
        high = 1 + 5 * volatility
        if not self.start.ratchet_base:
            high += contract.term * math.log(max(terms.roll_up)) + 2 * volatility * math.sqrt(contract.term)
        low = math.log(terms.withdrawal_rate / 8) if contract.withdrawal else -3 - 2 * volatility * contract.term**0.5
        return AccountAxis.spanning(low - math.log(max(len(self.groups), 1)), high, step, level)

    def _unit(self, name: str, year: int) -> float:
        """What a field holds, just after an anniversary, per unit of its group."""
        if name in _BASES and not self.terms.dollar:
            return self.terms.roll_up[_BASES.index(name)] ** year
        return float(getattr(self.start, name))

    def states(self, year: int) -> State:
        """The state at every node, with the guarantees as they stood just after an anniversary."""
        account, *others = self.lattice.coordinates()
        fields: dict[str, Amount] = dict.fromkeys(State._fields, 0.0) | {"account": account}
        left: Amount = 1.0
        for position, group in enumerate(self.groups, 1):
            amount = left if position == len(self.groups) else left * others.pop(0)
            left = left - amount
            # An amount of 0 would lose the GMWB's remaining years, which are measured in it.
            fields |= {name: np.maximum(amount, 1e-7) * self._unit(name, year) for name in group}
        if self.contract.withdrawal:
            fields["remaining_total"] = fields["yearly_amount"] * others.pop(0)
        if self.steps_up:
            fields["untouched"] = others.pop(0)
        return State(**fields)

    def interpolation(self, state: State, year: int) -> sparse.csr_array:
        """The matrix that reads values on the lattice at states just after an anniversary."""
        amounts = [getattr(state, group[0]) / self._unit(group[0], year) for group in self.groups]
        scale = np.maximum(sum(amounts), 1e-9) if amounts else 1.0
        coordinates = [state.account / scale]
        coordinates += [amount / np.maximum(sum(amounts[index:]), TINY) for index, amount in enumerate(amounts[:-1])]
        if self.contract.withdrawal:
            coordinates.append(state.remaining_total / np.maximum(state.yearly_amount, TINY))
        if self.steps_up:
            coordinates.append(state.untouched)
        ended = (state.account <= 0) & (sum(amounts) <= 0)
        return self.lattice.interpolation(coordinates, np.where(ended, 0.0, scale))

    def withdrawals(self, state: State) -> list[Array]:
        """The amounts to compare: the guaranteed withdrawal, surrender, and then others for a rational holder.

        Where every guarantee falls pro rata, value is linear in the amount, so only the ends matter.
        """
        free = allowance(state) + 0 * state.account
        wishes = [free, math.inf]
        if self.contract.withdrawal:
            wishes += [free * part / self.amounts for part in range(self.amounts)]
            beyond = np.maximum(np.minimum(state.account, state.remaining_total) - free, 0)
            wishes += [free + beyond * part / (2 * self.amounts) for part in range(1, 2 * self.amounts + 1)]
        if self.terms.dollar and self.amounts:
            # The last leaves a sliver in the account, which keeps what is left of the guarantees alive.
            wishes += [state.account * share for share in np.linspace(0, 1 - 1e-6, 4 * self.amounts + 1)[1:]]
        return [np.asarray(admissible(state, wish)) for wish in wishes]
