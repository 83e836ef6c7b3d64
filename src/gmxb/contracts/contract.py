"""What every contract says. Amounts are per unit of premium."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import AfterValidator, PrivateAttr, field_validator, model_validator

from gmxb.contracts.in_force import Amounts, InForce
from gmxb.contracts.space import Space
from gmxb.markets.market import Market
from gmxb.mortality.cohort import of_last_survivor
from gmxb.support.arrays import Amount, Array
from gmxb.support.schema import Fee, GuaranteeFee, Parameters, Premium, Some, whole

# A contract's own NamedTuple of amounts, whose first field is `account`.
State = Any


def _divides_a_year(dates: int) -> int:
    if dates not in (1, 2, 4, 12):
        raise ValueError(f"{dates} will not do; use 1, 2, 4 or 12")
    return dates


DatesPerYear = Annotated[int, whole(1, 365), AfterValidator(_divides_a_year)]


class Contract(Parameters):
    kind: str
    premium: Premium = 1.0
    guarantee_fee: GuaranteeFee = 0.0
    surrender_fee: Fee = 0.0

    @property
    def holders_stake(self) -> float | None:
        """What the holder's value is beside the guarantee's, if all the fees go to the guarantee."""
        return None

    @property
    def guarantees_nothing(self) -> bool:
        return False

    def for_age(self, age: int) -> Self:
        """With whatever depends on the insured's age at inception settled."""
        return self

    @property
    @abstractmethod
    def years(self) -> int | None:
        """The policy years that it touches, or None if it is lifelong."""

    def check(self, solve: str, names_mortality: bool) -> None:
        """Raises ValueError, with the key and the remedy, if a case cannot ask this of the contract."""
        if solve not in type(self).model_fields and solve != "value":
            raise ValueError(f"solve: a {self.kind} has no {solve}; solve for guarantee_fee or value")


@dataclass(frozen=True)
class Setting:
    """A contract's dates from inception, of which some may be `gone`, and the market, which starts today.

    `yearly_q` has the death probability for each policy year; with two lives, a row for each.
    """

    market: Market
    yearly_q: Array
    per_year: int = 1
    gone: int = 0

    @property
    def years(self) -> int:
        return int(self.yearly_q.shape[-1])

    @property
    def dates(self) -> int:
        return self.years * self.per_year

    @property
    def times(self) -> Array:
        """Of the dates, in years since inception."""
        return np.arange(1, self.dates + 1) / self.per_year

    @property
    def anniversaries(self) -> list[int]:
        """For each date, which anniversary it is, or 0."""
        return [0 if date % self.per_year else date // self.per_year for date in range(1, self.dates + 1)]

    @property
    def today(self) -> float:
        return self.gone / self.per_year

    @property
    def years_left(self) -> float:
        return self.years - self.today

    def market_at(self, time: float) -> Market:
        """As seen from that time since inception."""
        return self.market.seen_from(max(time - self.today, 0.0))

    def by_policy_year(self, yearly: ArrayLike) -> Array:
        """For each date its policy year's value. The last one continues."""
        values = np.asarray(yearly, dtype=float)
        return values[np.minimum(np.arange(self.dates) // self.per_year, values.size - 1)]

    def per_date(self, yearly: ArrayLike) -> Array:
        """Yearly probabilities, of which the last continues, as the probability on each date."""
        rates = self.by_policy_year(yearly)
        return rates if self.per_year == 1 else 1 - (1 - rates) ** (1 / self.per_year)

    @cached_property
    def q(self) -> Array:
        """That death ends the contract in the period before each date. All lives are alive today."""
        lives = np.array([self.per_date(life) for life in np.atleast_2d(self.yearly_q)])
        lives[:, : self.gone] = 0
        return of_last_survivor(lives)


class Arrival(NamedTuple):
    """A date before the holder's choice. Payments are the insurer's own, beyond what the account pays."""

    state: State
    charges: Amount  # the guarantee's, from everyone who began the period
    on_death: Amount
    allowance: Amount  # the guaranteed withdrawal
    may_surrender: Amount  # 1 or 0
    on_surrender: Amount
    surrender_fee: Amount
    guarantee: Amount  # what behaviours hold the surrender value against


class Terms(Protocol):
    """One date's terms: a NamedTuple of floats with these rules."""

    @property
    def drain(self) -> float:
        """What proportional charges take from the account's logarithm over the period."""

    def arrive(self, state: State, short_rate: Amount) -> Arrival:
        """From the state with its account grown and drained."""

    def withdraw(self, state: State, wish: Amount) -> tuple[State, Amount, Amount]:
        """For a survivor who stays: the next state, the insurer's payment, and any surrender fee."""

    def at_maturity(self, state: State) -> Amount:
        """The insurer's payment after the last date's withdrawal."""


class DatedContract(Contract):
    """One whose events fall on dates, so that every engine can value it."""

    surrender_fees: Some[Fee] | None = None

    # The dates gone by and the state after the last of them, if it is in force.
    _running: tuple[int, State] | None = PrivateAttr(None)

    # Whether `Arrival.guarantee` is paid on every date for life, and not once at maturity.
    guarantees_an_annuity: ClassVar[bool] = False
    # Whether `withdraw` takes any wish, and not only the allowance.
    takes_any_amount: ClassVar[bool] = False

    @field_validator("surrender_fee", mode="wrap")
    @classmethod
    def _is_no_schedule(cls, raw: Any, check: Any) -> Any:
        if isinstance(raw, list | tuple):
            raise ValueError("is a list; for fees by policy year, call the key surrender_fees")
        return check(raw)

    @model_validator(mode="after")
    def _one_kind_of_surrender_fee(self) -> Self:
        if self.surrender_fee and self.surrender_fees:
            raise ValueError("has both surrender_fee and surrender_fees; keep one")
        return self

    @property
    def dates_a_year(self) -> int:
        return 1

    @property
    def dates_deferred(self) -> int:
        """That pass before a guaranteed annuity starts."""
        return 0

    @property
    def is_in_force(self) -> bool:
        return self._running is not None

    @property
    def dates_gone(self) -> int:
        return self._running[0] if self._running else 0

    @property
    def state_today(self) -> State:
        return self._running[1] if self._running else self.start()

    def dates_in(self, years: float) -> int:
        """That a contract in force has behind it. Raises ValueError with the key and the remedy."""
        dates = round(years * self.dates_a_year)
        if abs(dates - years * self.dates_a_year) > 0.01:
            raise ValueError(
                f"in_force.years: {years:g} falls between the contract's dates, of which there are"
                f" {self.dates_a_year} a year; the nearest is {dates / self.dates_a_year:.6g}"
            )
        if self.years and dates >= self.years * self.dates_a_year:
            raise ValueError(f"in_force.years: the term of {self.years} years is over; give fewer years")
        return dates

    def checked_state(self, dates: int, amounts: dict[str, float], premium: float) -> State:
        given = Amounts(amounts, premium)
        state = self.state_after(dates, given)
        given.check(self.kind)
        return state

    def resumed(self, in_force: InForce) -> Self:
        """The contract that is already running."""
        dates, running = self.dates_in(in_force.years), self.copy_with()
        running._running = dates, self.checked_state(dates, in_force.amounts, self.premium)
        return running

    def state_after(self, dates: int, amounts: Amounts) -> State:
        """The state of a contract in force, from the amounts that its case gives."""
        start = self.start()
        return type(start)(*(amounts.take(name, None if dates else usual) for name, usual in start._asdict().items()))

    @property
    def amounts_matter(self) -> bool:
        """Whether a rational holder can gain from more than the choice between the allowance and surrender."""
        return False

    @abstractmethod
    def start(self) -> State: ...

    @abstractmethod
    def terms(self, setting: Setting) -> list[Terms]:
        """For each date from inception, at the one `surrender_fee`."""

    def shown(self, state: State) -> dict[str, Amount]:
        """The amounts of a state that this contract uses, by the names that `in_force` takes."""
        return dict(state._asdict())

    def opening_guarantee(self, setting: Setting) -> float:
        """What `Arrival.guarantee` is on the first date, if the account has not moved."""
        return float(self.terms(setting)[0].arrive(self.start(), setting.market.initial_rate).guarantee)

    def scheduled_terms(self, setting: Setting) -> list[Terms]:
        """With each date's own surrender fee."""
        if not self.surrender_fees:
            return self.terms(setting)
        fees = setting.by_policy_year(self.surrender_fees).tolist()
        at_fee = {fee: self.copy_with(surrender_fee=fee).terms(setting) for fee in set(fees)}
        return [at_fee[fee][date] for date, fee in enumerate(fees)]

    def space(self, setting: Setting, *, any_amount: bool = False, in_premiums: bool = False) -> Space:
        """The fewest coordinates that hold the state, if holders take `any_amount` or compare values `in_premiums`."""
        return Space(self.state_today, setting.market.typical_volatility, setting.years_left)
