"""Lifetime withdrawal benefits: Kling, Ruez and Ruß (2014), Section 2.2, and Ruez (2016), Section 2.1.

Ruez's ratchet on the account plus all past withdrawals is `remaining_base` in other words: subtract
those withdrawals from his base.
"""

import math
from collections.abc import Hashable
from typing import Annotated, ClassVar, Literal, NamedTuple

import numpy as np

from gmxb.contracts.charges import AcquisitionFee, AdminFee, guarantee_charge
from gmxb.contracts.contract import Arrival, DatedContract, Setting, Terms
from gmxb.contracts.space import AccountRange, Range, Space
from gmxb.support.arrays import Amount, Array
from gmxb.support.rules import above, larger
from gmxb.support.schema import number

_MARK_NODES = {1: 13, 2: 19, 4: 25, 8: 37}
_PREMIUM_NODES = {"lookback": {1: 3, 2: 5, 4: 9, 8: 9}, "remaining_base": {1: 2, 2: 3, 4: 3, 8: 3}}


class GlwbState(NamedTuple):
    account: Amount
    ratchet_mark: Amount  # what the account has to pass; the paper's WBB
    benefit_base: Amount  # the guaranteed withdrawal over its rate


class GlwbTerms(NamedTuple):
    drain: float
    charge: float
    withdrawal_rate: float
    ratchets: float
    mark_falls: float
    surrender_fee: float

    def arrive(self, state: GlwbState, short_rate: Amount) -> Arrival:
        """The ratchet of Section 2.2.1, and surrender as in Section 2.2.2 d."""
        gain = self.ratchets * larger(state.account - state.ratchet_mark, 0.0)
        ratcheted = GlwbState(state.account, state.ratchet_mark + gain, state.benefit_base + gain)
        withdrawal = self.withdrawal_rate * ratcheted.benefit_base
        surplus = state.account - withdrawal
        fee = self.surrender_fee * larger(surplus, 0.0)
        return Arrival(
            ratcheted, self.charge * state.account, 0.0, withdrawal, above(surplus, 0.0), 0.0, fee, withdrawal
        )

    def withdraw(self, state: GlwbState, wish: Amount) -> tuple[GlwbState, Amount, Amount]:
        """Section 2.2.2 c."""
        left, mark = larger(state.account - wish, 0.0), larger(state.ratchet_mark - self.mark_falls * wish, 0.0)
        return GlwbState(left, mark, state.benefit_base), wish - state.account + left, 0.0

    def at_maturity(self, state: GlwbState) -> Amount:
        return 0.0


class Glwb(DatedContract):
    """`withdrawal_rate` times the premium is paid each year for life, in arrears, and may rise by the ratchet."""

    kind: Literal["glwb"] = "glwb"
    ratchet: Literal["none", "lookback", "remaining_base"]
    withdrawal_rate: Annotated[float, number(0, 1, percentage=True)] = 0.0
    acquisition_fee: AcquisitionFee = 0.0
    admin_fee: AdminFee = 0.0

    guarantees_an_annuity: ClassVar[bool] = True

    @property
    def years(self) -> None:
        return None

    def check(self, solve: str, names_mortality: bool) -> None:
        if solve != "withdrawal_rate" and "withdrawal_rate" not in self.model_fields_set:
            raise ValueError("contract.withdrawal_rate: is missing; add it, or solve for it")
        if solve == "withdrawal_rate" and self.guarantee_fee <= 0:
            raise ValueError("contract.guarantee_fee: without one nothing pays for any withdrawal rate; add it")

    def start(self) -> GlwbState:
        return GlwbState(1 - self.acquisition_fee, 1.0, 1.0)

    def terms(self, setting: Setting) -> list[Terms]:
        every_year = GlwbTerms(
            drain=self.admin_fee + self.guarantee_fee,
            charge=guarantee_charge(self.guarantee_fee, self.admin_fee),
            withdrawal_rate=self.withdrawal_rate,
            ratchets=float(self.ratchet != "none"),
            mark_falls=float(self.ratchet == "remaining_base"),
            surrender_fee=self.surrender_fee,
        )
        return [every_year] * setting.dates

    def space(self, setting: Setting, *, any_amount: bool = False, in_premiums: bool = False) -> Space:
        return _GlwbSpace(self, setting, in_premiums)


class _GlwbSpace(Space):
    """In units of the benefit base: the account, the mark where withdrawals lower it, and if need be the premium."""

    def __init__(self, contract: Glwb, setting: Setting, in_premiums: bool) -> None:
        super().__init__(contract.start(), setting.market.typical_volatility, setting.yearly_q.size)
        self.ratchet = contract.ratchet
        self.has_mark, self.has_premium = self.ratchet == "remaining_base", in_premiums and self.ratchet != "none"

    def ranges(self, level: int) -> tuple[AccountRange, list[Range]]:
        high = 1.5 + 12 * self.volatility if self.ratchet == "none" else 1 + 5 * self.volatility
        counts = [_MARK_NODES[level]] if self.has_mark else []
        counts += [_PREMIUM_NODES[self.ratchet][level]] if self.has_premium else []
        return AccountRange(math.log(0.007), high, 0.16), [Range(np.linspace(0, 1, count), 4) for count in counts]

    def state_at(self, coordinates: list[Array], t: int) -> GlwbState:
        return GlwbState(coordinates[0], coordinates[1] if self.has_mark else 1.0, 1.0)

    def coordinates(self, state: GlwbState, t: int) -> tuple[list[Amount], Amount]:
        amounts = [state.account, state.ratchet_mark] if self.has_mark else [state.account]
        amounts += [1.0] if self.has_premium else []
        return [amount / state.benefit_base for amount in amounts], state.benefit_base

    def premium_at(self, coordinates: list[Array]) -> Amount:
        return coordinates[-1] if self.has_premium else 1.0

    def move_key(self, t: int, terms: GlwbTerms, choice: int) -> Hashable:
        return terms._replace(drain=0.0, charge=0.0)
