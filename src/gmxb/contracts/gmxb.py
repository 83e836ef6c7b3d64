"""Death, accumulation, income and withdrawal benefits in any combination: Bauer, Kling and Ruß (2008), Section 3.

The rules take amounts per unit of premium, as single numbers or as arrays.
"""

import math
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import model_validator

from gmxb.support.arrays import Amount
from gmxb.support.jit import choose, larger, rule, smaller
from gmxb.support.schema import Fee, GuaranteeFee, Parameters, Premium, Years, number

TINY = 1e-12


class Guarantee(Parameters):
    """A benefit base. `rate` is the yearly roll-up rate of `roll_up` and `greater_of`."""

    base: Literal["money_back", "ratchet", "roll_up", "greater_of"]
    rate: Annotated[float, number(0, 0.2, percentage=True)] | None = None

    @model_validator(mode="after")
    def _rate_fits_base(self) -> Self:
        if (self.rate is None) == (self.base in ("roll_up", "greater_of")):
            remedy = "needs a rate; add one" if self.rate is None else "does not roll up; remove the rate"
            raise ValueError(f"the base {self.base} {remedy}")
        return self


class IncomeGuarantee(Guarantee):
    """`annuity_ratio` is the annuity factor at maturity over the guaranteed one (Section 3.3.3)."""

    annuity_ratio: Annotated[float, number(0, 3)]


class StepUp(Parameters):
    """At these anniversaries the guaranteed total rises by `rate`, if nothing has been withdrawn yet."""

    years: tuple[Years, ...]
    rate: Annotated[float, number(0, 1, percentage=True)]


class WithdrawalGuarantee(Parameters):
    """`rate` times the premium may be withdrawn each year until the premium is used up."""

    rate: Annotated[float, number(0.01, 1, percentage=True)]
    step_up: StepUp | None = None


class Gmxb(Parameters):
    """`reduction` is how withdrawals cut the bases (footnote 8). `final_ratchet`: they also ratchet at maturity."""

    kind: Literal["gmxb"] = "gmxb"
    premium: Premium = 1.0
    term: Years
    death: Guarantee | None = None
    accumulation: Guarantee | None = None
    income: IncomeGuarantee | None = None
    withdrawal: WithdrawalGuarantee | None = None
    guarantee_fee: GuaranteeFee = 0.0
    surrender_fee: Fee = 0.0
    reduction: Literal["pro_rata", "dollar"] = "pro_rata"
    final_ratchet: bool = True

    @model_validator(mode="after")
    def _step_ups_in_term(self) -> Self:
        step_up = self.withdrawal and self.withdrawal.step_up
        if step_up and max(step_up.years, default=0) > self.term:
            raise ValueError(f"withdrawal.step_up.years goes beyond the term of {self.term}; remove the later years")
        return self

    @property
    def guarantees(self) -> tuple[Guarantee | None, Guarantee | None, Guarantee | None]:
        return self.death, self.accumulation, self.income

    def step_up_at(self, year: int) -> float:
        step_up = self.withdrawal and self.withdrawal.step_up
        return step_up.rate if step_up and year in step_up.years else 0.0

    def ratchets_at(self, year: int) -> bool:
        return self.final_ratchet or year < self.term


class State(NamedTuple):
    """The paper's y_t. All ratchet bases move alike, so there is one; the other bases are money-back or roll-up."""

    account: Amount
    death_base: Amount
    accumulation_base: Amount
    income_base: Amount
    ratchet_base: Amount
    remaining_total: Amount  # G^W
    yearly_amount: Amount  # G^E
    untouched: Amount  # 1 until the first withdrawal


class Terms(NamedTuple):
    """A contract as plain numbers. Triples are for death, accumulation and income."""

    roll_up: tuple[float, ...]
    ratchet: tuple[float, ...]
    annuity_ratio: float
    withdrawal_rate: float
    surrender_fee: float
    after_fee: float
    dollar: bool


def terms_of(contract: Gmxb) -> Terms:
    return Terms(
        roll_up=tuple(1 + (rider.rate or 0.0) if rider else 1.0 for rider in contract.guarantees),
        ratchet=tuple(float(bool(rider and rider.base in ("ratchet", "greater_of"))) for rider in contract.guarantees),
        annuity_ratio=contract.income.annuity_ratio if contract.income else 0.0,
        withdrawal_rate=contract.withdrawal.rate if contract.withdrawal else 0.0,
        surrender_fee=float(contract.surrender_fee),
        after_fee=math.exp(-contract.guarantee_fee),
        dollar=contract.reduction == "dollar",
    )


def initial_state(contract: Gmxb, shock: float = 0.0) -> State:
    """`shock` moves the account, not the guarantees, an instant after inception."""
    death, accumulation, income = (float(bool(rider and rider.base != "ratchet")) for rider in contract.guarantees)
    terms = terms_of(contract)
    total = float(terms.withdrawal_rate > 0)
    return State(1 + shock, death, accumulation, income, max(terms.ratchet), total, terms.withdrawal_rate, 1.0)


@rule
def grow(terms: Terms, state: State, growth: Amount) -> State:
    """From one anniversary to just before the next: Section 3.3.1."""
    return State(
        state.account * growth * terms.after_fee,
        state.death_base * terms.roll_up[0],
        state.accumulation_base * terms.roll_up[1],
        state.income_base * terms.roll_up[2],
        state.ratchet_base,
        state.remaining_total,
        state.yearly_amount,
        state.untouched,
    )


@rule
def death_benefit(terms: Terms, state: State) -> Amount:
    """Section 3.3.2 a."""
    return larger(state.account, larger(state.death_base, terms.ratchet[0] * state.ratchet_base))


@rule
def maturity_benefit(terms: Terms, state: State) -> Amount:
    """Section 3.3.3."""
    accumulation = larger(state.accumulation_base, terms.ratchet[1] * state.ratchet_base)
    income = larger(state.income_base, terms.ratchet[2] * state.ratchet_base) * terms.annuity_ratio
    return larger(state.account, larger(accumulation, income))


@rule
def allowance(state: State) -> Amount:
    """What the GMWB lets the policyholder withdraw now."""
    return smaller(state.yearly_amount, state.remaining_total)


@rule
def surrender_charge(terms: Terms, state: State, amount: Amount) -> Amount:
    return terms.surrender_fee * larger(amount - allowance(state), 0.0)


@rule
def admissible(state: State, wish: Amount) -> Amount:
    """The most that can be withdrawn of what is asked for: Section 3.4.1."""
    return smaller(wish, larger(state.account, allowance(state)))


@rule
def withdraw(terms: Terms, state: State, amount: Amount, step_up: float, ratchets: bool) -> State:
    """The anniversary of a survivor who withdraws an admissible amount: Section 3.3.2 b, c and d."""
    account = larger(state.account - amount, 0.0)
    idle, excess = amount <= 0.0, amount > allowance(state) + TINY
    kept = choose(idle, 1.0, account / larger(state.account, TINY))
    # By the dollar method too, a full surrender ends the guarantees.
    share = choose(excess & (account <= 0.0), 0.0, 1.0) if terms.dollar else kept
    cut = amount * terms.dollar
    ratchet_base = larger(state.ratchet_base * share - cut, 0.0)

    total = larger(state.remaining_total - amount, 0.0)
    total = choose(excess, smaller(total, state.remaining_total * kept), total)
    # The yearly amount is x_W times the total until the first withdrawal, so both rise alike.
    rise = 1.0 + step_up * choose(idle, state.untouched, 0.0)
    return State(
        account,
        larger(state.death_base * share - cut, 0.0),
        larger(state.accumulation_base * share - cut, 0.0),
        larger(state.income_base * share - cut, 0.0),
        larger(ratchet_base, account * ratchets),
        total * rise,
        state.yearly_amount * choose(excess, kept, rise),
        choose(idle, state.untouched, 0.0),
    )
