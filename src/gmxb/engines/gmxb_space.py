"""The fewest dimensions that hold a gmxb contract's state, and the withdrawals that the grid compares.

Value is homogeneous in all amounts together, so they are measured in units of the sum of the guarantees.
What remains is the account, the guarantees' shares of that sum, the GMWB's remaining years, and whether
a step-up is still possible. Under pro-rata reduction all money-back and roll-up bases are one amount.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gmxb.contracts.gmxb import TINY, Gmxb, State, admissible, allowance, initial_state, terms_of
from gmxb.engines.lattice import AccountAxis, Axis, Lattice
from gmxb.errors import InputError
from gmxb.support.arrays import Amount, Array

MAX_WEIGHTS = 320_000_000
_BASES = ("death_base", "accumulation_base", "income_base")


class _Size(NamedTuple):
    """The coarsest account step, the nodes per share by level, and the most parts that an allowance is cut into."""

    step: float
    share_nodes: dict[int, int]
    most_parts: int


# By the number of dimensions beside the account's. Shares need finer steps than the account does.
_SIZES = (
    _Size(0.08, {}, 4),
    _Size(0.08, {1: 15, 2: 29, 4: 57}, 4),
    _Size(0.2, {1: 15, 2: 29, 4: 49}, 2),
    _Size(0.32, {1: 13, 2: 23, 4: 33}, 1),
)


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
        # Measuring the account against the guarantee with the sharpest kink keeps that kink on a node.
        # Another base that is cut by the dollar cannot serve: it may vanish while the account does not.
        ranking = ["ratchet", *["rolled"] * any(contract.guarantees[1:]), "yearly", "rolled"]
        self.reference = next((list(groups).index(key) for key in ranking if key in groups), None)

        # Each further dimension is paid for with a coarser grid; the error estimate shows what that costs.
        shares = max(len(self.groups) - 1, 0)
        size = _SIZES[min(shares + bool(shares and contract.withdrawal), len(_SIZES) - 1)]
        self.is_crowded = size is _SIZES[-1]
        parts = min(level, size.most_parts)
        self.amounts = parts if any_amount else 0
        others = [Axis(np.linspace(0, 1, size.share_nodes[level]), 4) for _ in range(shares)]
        if list(groups) == ["yearly", "rolled"]:  # cut pro rata, a base falls at least as fast as the yearly amount
            others[0] = Axis(np.linspace(0.5, 1, size.share_nodes[level] // 2 + 1), 4)
        if "rolled" in groups and "ratchet" in groups:  # and a ratchet never falls below the premium's share
            count = size.share_nodes[level] // (2 if shares == 1 else 8) + 2
            others[-1] = Axis(np.linspace(0, 0.5, count), 4 if shares == 1 else 3)
        if contract.withdrawal:
            others.append(Axis(np.append(0.0, np.arange(1 / contract.withdrawal.rate, 1e-9, -1 / parts)[::-1])))
        if self.steps_up:
            others.append(Axis(np.array([0.0, 1.0])))
        self.lattice = Lattice(self._account_axis(volatility, level, size.step), others)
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
        fields: dict[str, Amount] = dict.fromkeys(State._fields, 0.0)
        left: Amount = 1.0
        for position, group in enumerate(self.groups, 1):
            amount = left if position == len(self.groups) else left * others.pop(0)
            left = left - amount
            # An amount of 0 would lose what is measured in it.
            amount = np.maximum(amount, 1e-6)
            fields |= {name: amount * self._unit(name, year) for name in group}
            account = account * amount if position - 1 == self.reference else account
        # Only a GMWB empties the account. Otherwise the first node stands for a tiny one, which can be surrendered.
        fields["account"] = account if self.contract.withdrawal else np.maximum(account, 1e-10)
        if self.contract.withdrawal:
            fields["remaining_total"] = fields["yearly_amount"] * others.pop(0)
        if self.steps_up:
            fields["untouched"] = others.pop(0)
        return State(**fields)

    def interpolation(self, state: State, year: int) -> sparse.csr_array:
        """The matrix that reads values on the lattice at states just after an anniversary."""
        amounts = [getattr(state, group[0]) / self._unit(group[0], year) for group in self.groups]
        scale = np.maximum(sum(amounts), 1e-9) if amounts else 1.0
        coordinates = [state.account / (scale if self.reference is None else np.maximum(amounts[self.reference], TINY))]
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
