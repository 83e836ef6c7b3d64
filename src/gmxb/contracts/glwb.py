"""Define the lifetime withdrawal benefit: Kling, Ruez and Ruß (2014), Section 2.2, and Ruez (2016), Section 2.1.

Ruez's ratchet on the account plus all past withdrawals is `remaining_base` in other words: subtract
those withdrawals from his base.
"""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import field_validator, model_validator

from gmxb.contracts.charges import AcquisitionFee, AdminFee, guarantee_charge
from gmxb.contracts.contract import DatedContract, DatesPerYear, Setting, Terms
from gmxb.contracts.glwb_rules import GlwbState, GlwbTerms, RiderState, RiderTerms
from gmxb.contracts.glwb_space import GlwbSpace
from gmxb.contracts.guarantee import Guarantee, bases_in_force, bases_shown, opening_bases
from gmxb.contracts.in_force import Amounts
from gmxb.contracts.space import Space
from gmxb.support.arrays import Amount
from gmxb.support.schema import Parameters, Years, by_key, number, whole

_RATE = number(0, 1, percentage=True)
RatesByAge = Annotated[tuple[tuple[int, float], ...], *by_key(whole(0, 130), _RATE, "{55: 4%, 65: 5%}")]


class Bonus(Parameters):
    """On the first `years` anniversaries of the deferral the base rises by `rate` times the premium, or itself."""

    rate: Annotated[float, number(0, 0.3, percentage=True)]
    years: Years
    compound: bool = False


class Glwb(DatedContract):
    """After the `deferral`, `withdrawal_rate` times the benefit base is paid each year for life, in arrears."""

    kind: Literal["glwb"] = "glwb"
    ratchet: Literal["none", "lookback", "remaining_base", "step_up"]
    withdrawal_rate: Annotated[float, _RATE] = 0.0
    withdrawal_rates: RatesByAge | None = None
    acquisition_fee: AcquisitionFee = 0.0
    admin_fee: AdminFee = 0.0
    dates_per_year: DatesPerYear = 1
    fee_on: Literal["account", "base"] = "account"
    deferral: Annotated[int, whole(0, 100)] = 0
    bonus: Bonus | None = None
    ratchet_every: Years = 1
    death: Guarantee | None = None

    guarantees_an_annuity: ClassVar[bool] = True

    @field_validator("withdrawal_rate", mode="wrap")
    @classmethod
    def _is_no_table(cls, raw: Any, check: Any) -> Any:
        if isinstance(raw, dict):
            raise ValueError("has pairs; for rates by age, call the key withdrawal_rates")
        return check(raw)

    @model_validator(mode="after")
    def _one_kind_of_withdrawal_rate(self) -> Self:
        if self.withdrawal_rate and self.withdrawal_rates:
            raise ValueError("has both withdrawal_rate and withdrawal_rates; keep one")
        return self

    @property
    def years(self) -> None:
        return None

    @property
    def dates_a_year(self) -> int:
        return self.dates_per_year

    @property
    def dates_deferred(self) -> int:
        return self.deferral * self.dates_per_year

    @property
    def guarantees_nothing(self) -> bool:
        return not (self.withdrawal_rate or self.death)

    def check(self, solve: str, names_mortality: bool) -> None:
        if solve != "withdrawal_rate" and "withdrawal_rate" not in self.model_fields_set and not self.withdrawal_rates:
            raise ValueError("contract.withdrawal_rate: is missing; add it, or solve for it")
        if solve == "withdrawal_rate" and self.guarantee_fee <= 0:
            raise ValueError("contract.guarantee_fee: without one nothing pays for any withdrawal rate; add it")

    def for_age(self, age: int) -> Self:
        if not self.withdrawal_rates:
            return self
        reached = [rate for from_age, rate in self.withdrawal_rates if from_age <= age + self.deferral]
        if not reached:
            raise ValueError(
                f"contract.withdrawal_rates: starts at age {self.withdrawal_rates[0][0]}, but the deferral ends at"
                f" {age + self.deferral}; add a rate for that age, or defer for longer"
            )
        return self.copy_with(withdrawal_rate=reached[-1], withdrawal_rates=None)

    @property
    def _has_riders(self) -> bool:
        return bool(self.deferral or self.death) or self.fee_on == "base" or self.ratchet == "step_up"

    def _bonus_on(self, anniversary: int) -> float:
        return self.bonus.rate if self.bonus and 0 < anniversary <= min(self.bonus.years, self.deferral) else 0.0

    def _state(self, plain: GlwbState, death_bases: dict[str, float]) -> GlwbState | RiderState:
        return RiderState(*plain, bonus_base=1.0, **death_bases) if self._has_riders else plain

    def start(self) -> GlwbState | RiderState:
        return self._state(GlwbState(1 - self.acquisition_fee, 1.0, 1.0), opening_bases({"death_base": self.death}))

    def state_after(self, dates: int, amounts: Amounts) -> GlwbState | RiderState:
        years = dates / self.dates_per_year
        untouched = dates <= self.dates_deferred
        with_bonus = 1.0
        for anniversary in range(1, int(years) + 1):
            with_bonus += self._bonus_on(anniversary) * (with_bonus if self.bonus and self.bonus.compound else 1.0)
        falls = self.ratchet == "remaining_base" and not untouched
        is_certain = not falls and (self.ratchet == "none" or years < self.ratchet_every)
        account = amounts.take("account", None if dates else 1 - self.acquisition_fee)
        base = amounts.take("benefit_base", with_bonus if is_certain else None)
        withdrawal_base = base
        if falls or (self.ratchet == "remaining_base" and "yearly_amount" in amounts.given):
            withdrawal_base = amounts.take("yearly_amount") / max(self.withdrawal_rate, 1e-9)
        if withdrawal_base <= 0 or withdrawal_base < base * (1 - 1e-3):
            name = "yearly_amount: is less than the rate times the base" if base else "benefit_base: is 0"
            amounts.problems.append(f"in_force.{name}; correct it")
        death_bases = bases_in_force({"death_base": self.death}, amounts, years, untouched)
        return self._state(GlwbState(account, base, withdrawal_base), death_bases)

    def shown(self, state: GlwbState | RiderState) -> dict[str, Amount]:
        shown = {"account": state.account, "benefit_base": state.benefit_base}
        if self.ratchet == "remaining_base":
            shown["yearly_amount"] = self.withdrawal_rate * state.withdrawal_base
        return shown | bases_shown({"death_base": self.death}, state)

    def _terms_on(self, anniversary: int, withdraws: bool) -> GlwbTerms | RiderTerms:
        """Build one date's terms. `anniversary` is 0 on the dates between anniversaries."""
        period = 1 / self.dates_per_year
        fee, admin_fee = self.guarantee_fee * period, self.admin_fee * period
        on_account, on_base = (fee, 0.0) if self.fee_on == "account" else (0.0, fee)
        ratchet = self.ratchet if anniversary and anniversary % self.ratchet_every == 0 else "none"
        plain = GlwbTerms(
            drain=admin_fee + on_account,
            charge=guarantee_charge(on_account, admin_fee),
            withdrawal_rate=self.withdrawal_rate * period,
            ratchets=float(ratchet in ("lookback", "remaining_base")),
            base_falls=float(self.ratchet == "remaining_base"),
            surrender_fee=self.surrender_fee,
        )
        if not self._has_riders:
            return plain
        bonus = self._bonus_on(anniversary)
        compounds = self.bonus and self.bonus.compound
        return RiderTerms(
            *plain,
            fee_on_base=on_base,
            withdraws=float(withdraws),
            simple_bonus=0.0 if compounds else bonus,
            compound_bonus=bonus if compounds else 0.0,
            steps_up=float(ratchet == "step_up"),
            death_roll_up=self.death.roll_up(period) if self.death else 1.0,
            death_ratchets=float(bool(anniversary and self.death and self.death.ratchets)),
        )

    def terms(self, setting: Setting) -> list[Terms]:
        # After the deferral an anniversary differs from others only in whether it ratchets.
        terms: list[Terms] = []
        for first, last, withdraws in ((1, self.deferral, False), (self.deferral + 1, setting.years, True)):
            between = [self._terms_on(0, withdraws)] * (self.dates_per_year - 1) if self.dates_per_year > 1 else []
            cycle = range(first, min(first + self.ratchet_every, last + 1) if withdraws else last + 1)
            years = [date for year in cycle for date in (*between, self._terms_on(year, withdraws))]
            terms += years * (setting.years if withdraws else 1)
        return terms[: setting.dates]

    def opening_guarantee(self, setting: Setting) -> float:
        return self.withdrawal_rate / self.dates_per_year

    def space(self, setting: Setting, *, any_amount: bool = False, in_premiums: bool = False) -> Space:
        next_bonus = self._bonus_on(int(setting.today) + 1)
        return GlwbSpace(
            self.state_today,
            setting,
            years_between_ratchets=0 if self.ratchet == "none" else self.ratchet_every,
            base_falls=self.ratchet == "remaining_base",
            simple_bonus=bool(next_bonus and self.bonus and not self.bonus.compound),
            death_roll_up=self.death.roll_up(1 / self.dates_per_year) if self.death else 1.0,
            in_premiums=in_premiums and bool(self.ratchet != "none" or self.bonus or self.is_in_force),
        )
