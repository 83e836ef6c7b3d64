"""Define the state of a gmxb contract, and what a date does to it: Bauer, Kling and Ruß (2008), Section 3.3."""

from typing import NamedTuple

from gmxb.contracts.contract import Arrival
from gmxb.support.arrays import Amount
from gmxb.support.jit import rule
from gmxb.support.rule_arithmetic import above, choose, larger, smaller

TINY = 1e-12


class GmxbState(NamedTuple):
    """The paper's y_t. All ratchet bases move alike, so there is one; the other bases are money-back or roll-up."""

    account: Amount
    death_base: Amount
    accumulation_base: Amount
    income_base: Amount
    ratchet_base: Amount
    remaining_total: Amount  # G^W
    yearly_amount: Amount  # G^E
    untouched: Amount  # 1 until the first withdrawal


@rule
def allowance(state: GmxbState, period: float) -> Amount:
    """Compute what the GMWB lets the policyholder withdraw now."""
    return smaller(state.yearly_amount * period, state.remaining_total)


@rule
def admissible(state: GmxbState, wish: Amount, period: float) -> Amount:
    """Limit the amount asked for to what can be withdrawn: Section 3.4.1."""
    return smaller(wish, larger(state.account, allowance(state, period)))


class GmxbTerms(NamedTuple):
    """One date's terms. Roll-ups are factors, and a field such as `death_ratchet` is 1 if that base ratchets."""

    drain: float
    charge: float
    death_roll_up: float
    accumulation_roll_up: float
    income_roll_up: float
    death_ratchet: float
    accumulation_ratchet: float
    income_ratchet: float
    annuity_ratio: float
    surrender_fee: float
    dollar: float
    step_up: float
    ratchets: float
    period: float  # in years

    def arrive(self, state: GmxbState, short_rate: Amount) -> Arrival:
        """Roll the bases up, and work out the death benefit and surrender: Sections 3.3.1 and 3.3.2 a."""
        account, ratchet_base = state.account, state.ratchet_base
        free = allowance(state, self.period)
        death_base = state.death_base * self.death_roll_up
        accumulation_base = state.accumulation_base * self.accumulation_roll_up
        income_base = state.income_base * self.income_roll_up
        rolled_up = GmxbState(
            account,
            death_base,
            accumulation_base,
            income_base,
            ratchet_base,
            state.remaining_total,
            state.yearly_amount,
            state.untouched,
        )
        on_death = larger(larger(death_base, self.death_ratchet * ratchet_base) - account, 0.0)
        # With no more than the allowance left in the account there is nothing to surrender.
        may_surrender = choose(free > 0, above(account - free, 0.0), 1.0 * (account > 0))
        fee = self.surrender_fee * larger(account - free, 0.0)
        # The ratchet base moves even if no guarantee uses it.
        used = larger(larger(self.death_ratchet, self.accumulation_ratchet), self.income_ratchet)
        largest_base = larger(larger(death_base, accumulation_base), larger(income_base, used * ratchet_base))
        guarantee = larger(largest_base, state.remaining_total)
        return Arrival(rolled_up, self.charge * account, on_death, free, may_surrender, 0.0, fee, guarantee)

    def withdraw(self, state: GmxbState, wish: Amount) -> tuple[GmxbState, Amount, Amount]:
        """Withdraw, cut the guarantees, and apply the ratchet and any step-up: Section 3.3.2 b, c and d."""
        amount = admissible(state, wish, self.period)
        free = allowance(state, self.period)
        account = larger(state.account - amount, 0.0)
        idle, excess = amount <= 0.0, amount > free + TINY
        kept = choose(idle, 1.0, account / larger(state.account, TINY))
        # By the dollar method too, a full surrender ends the guarantees.
        share = choose(excess & (account <= 0.0), 0.0, 1.0) if self.dollar else kept
        cut = amount * self.dollar
        ratchet_base = larger(state.ratchet_base * share - cut, 0.0)

        total = larger(state.remaining_total - amount, 0.0)
        total = choose(excess, smaller(total, state.remaining_total * kept), total)
        # The yearly amount is x_W times the total until the first withdrawal, so both rise alike.
        rise = 1.0 + self.step_up * choose(idle, state.untouched, 0.0)
        after = GmxbState(
            account,
            larger(state.death_base * share - cut, 0.0),
            larger(state.accumulation_base * share - cut, 0.0),
            larger(state.income_base * share - cut, 0.0),
            larger(ratchet_base, account * self.ratchets),
            total * rise,
            state.yearly_amount * choose(excess, kept, rise),
            choose(idle, state.untouched, 0.0),
        )
        return after, larger(amount - state.account, 0.0), self.surrender_fee * larger(amount - free, 0.0)

    def at_maturity(self, state: GmxbState) -> Amount:
        """Compute what the accumulation or income benefit adds to the account: Section 3.3.3."""
        accumulation = larger(state.accumulation_base, self.accumulation_ratchet * state.ratchet_base)
        income = larger(state.income_base, self.income_ratchet * state.ratchet_base) * self.annuity_ratio
        return larger(larger(accumulation, income) - state.account, 0.0)
