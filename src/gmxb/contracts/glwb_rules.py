"""Define the state of a lifetime withdrawal benefit, and what a date does to it.

`GlwbTerms` is the contract of Kling, Ruez and Ruß (2014), Section 2.2. `RiderTerms` adds what insurers sell with it.
They are two classes so that the kernel of the plain contract carries no more than it needs.
"""

from typing import NamedTuple

from gmxb.contracts.contract import Arrival
from gmxb.support.arrays import Amount
from gmxb.support.jit import rule
from gmxb.support.rule_arithmetic import above, choose, larger, smaller

_TINY = 1e-12


class GlwbState(NamedTuple):
    account: Amount
    benefit_base: Amount  # what the account has to pass for a ratchet; the paper's WBB
    withdrawal_base: Amount  # the withdrawal over its rate: the same, unless withdrawals lower the benefit base


@rule
def _take(account: Amount, benefit_base: Amount, wish: Amount, base_falls: float) -> tuple[Amount, Amount, Amount]:
    """Return the account and the base after a withdrawal, and what the insurer adds: Section 2.2.2 c."""
    left = larger(account - wish, 0.0)
    return left, larger(benefit_base - base_falls * wish, 0.0), wish - account + left


class GlwbTerms(NamedTuple):
    """One date's terms of the plain contract. Rates are for the period."""

    drain: float
    charge: float
    withdrawal_rate: float
    ratchets: float
    base_falls: float
    surrender_fee: float

    def arrive(self, state: GlwbState, short_rate: Amount) -> Arrival:
        """Apply the ratchet of Section 2.2.1, and work out surrender as in Section 2.2.2 d."""
        gain = self.ratchets * larger(state.account - state.benefit_base, 0.0)
        ratcheted = GlwbState(state.account, state.benefit_base + gain, state.withdrawal_base + gain)
        withdrawal = self.withdrawal_rate * ratcheted.withdrawal_base
        surplus = state.account - withdrawal
        fee = self.surrender_fee * larger(surplus, 0.0)
        return Arrival(
            ratcheted, self.charge * state.account, 0.0, withdrawal, above(surplus, 0.0), 0.0, fee, withdrawal
        )

    def withdraw(self, state: GlwbState, wish: Amount) -> tuple[GlwbState, Amount, Amount]:
        left, benefit_base, payment = _take(state.account, state.benefit_base, wish, self.base_falls)
        return GlwbState(left, benefit_base, state.withdrawal_base), payment, 0.0

    def at_maturity(self, state: GlwbState) -> Amount:
        return 0.0


class RiderState(NamedTuple):
    account: Amount
    benefit_base: Amount
    withdrawal_base: Amount
    bonus_base: Amount  # the premium, for a bonus that does not compound
    death_base: Amount
    ratchet_base: Amount  # of the death benefit


class RiderTerms(NamedTuple):
    """One date's terms with riders. Rates are for the period, and 0 on dates on which they do not apply."""

    drain: float
    charge: float
    withdrawal_rate: float
    ratchets: float
    base_falls: float
    surrender_fee: float
    fee_on_base: float
    withdraws: float
    simple_bonus: float
    compound_bonus: float
    steps_up: float
    death_roll_up: float  # a factor
    death_ratchets: float

    def arrive(self, state: RiderState, short_rate: Amount) -> Arrival:
        """Apply the fee, deaths, the bonus and the ratchet, and then work out surrender."""
        due = self.fee_on_base * state.benefit_base
        account = larger(state.account - due, 0.0)
        charges = self.charge * state.account + smaller(state.account, due)
        death_base = state.death_base * self.death_roll_up
        on_death = larger(larger(death_base, state.ratchet_base) - account, 0.0)
        bonus = self.simple_bonus * state.bonus_base + self.compound_bonus * state.benefit_base
        rise = bonus + self.ratchets * larger(account - state.benefit_base - bonus, 0.0)
        risen = RiderState(
            account,
            state.benefit_base + rise,
            state.withdrawal_base + rise,
            state.bonus_base,
            death_base,
            state.ratchet_base,
        )
        guarantee = self.withdrawal_rate * risen.withdrawal_base
        withdrawal = self.withdraws * guarantee
        surplus = state.account - due - withdrawal
        may_surrender = above(surplus, 0.0) * (state.account > 0)
        fee = self.surrender_fee * larger(surplus, 0.0)
        return Arrival(risen, charges, on_death, withdrawal, may_surrender, 0.0, fee, guarantee)

    def withdraw(self, state: RiderState, wish: Amount) -> tuple[RiderState, Amount, Amount]:
        """Withdraw, cutting the death benefit pro rata; then apply the step-up and the death benefit's ratchet."""
        left, benefit_base, payment = _take(state.account, state.benefit_base, wish, self.base_falls)
        kept = choose(wish > 0.0, left / larger(state.account, _TINY), 1.0)
        rise = self.steps_up * larger(left - benefit_base, 0.0)
        after = RiderState(
            left,
            benefit_base + rise,
            state.withdrawal_base + rise,
            state.bonus_base,
            state.death_base * kept,
            larger(state.ratchet_base * kept, self.death_ratchets * left),
        )
        return after, payment, 0.0

    def at_maturity(self, state: RiderState) -> Amount:
        return 0.0
