"""What every contract says. Amounts are per unit of premium."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from gmxb.contracts.space import Space
from gmxb.markets.market import Market
from gmxb.support.arrays import Amount, Array
from gmxb.support.schema import Fee, GuaranteeFee, Parameters, Premium

# A contract's own NamedTuple of amounts, whose first field is `account`.
State = Any


class Contract(Parameters):
    kind: str
    premium: Premium = 1.0
    guarantee_fee: GuaranteeFee = 0.0
    surrender_fee: Fee = 0.0

    # Whether all the fees go to the guarantee, so that the holder's value is the premium plus the guarantee's.
    has_contract_value: ClassVar[bool] = False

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
    """A contract's dates, the insured's death probability for each policy year, and the market."""

    market: Market
    yearly_q: Array
    per_year: int = 1

    @property
    def dates(self) -> int:
        return self.yearly_q.size * self.per_year

    @property
    def times(self) -> Array:
        """Of the dates, in years."""
        return np.arange(1, self.dates + 1) / self.per_year

    def per_date(self, yearly: ArrayLike) -> Array:
        """Yearly probabilities, of which the last continues, as the probability on each date."""
        rates = np.asarray(yearly, dtype=float)
        by_year = rates[np.minimum(np.arange(self.yearly_q.size), rates.size - 1)]
        return by_year if self.per_year == 1 else np.repeat(1 - (1 - by_year) ** (1 / self.per_year), self.per_year)

    @cached_property
    def q(self) -> Array:
        return self.per_date(self.yearly_q)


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

    # Whether `Arrival.guarantee` is paid on every date for life, and not once at maturity.
    guarantees_an_annuity: ClassVar[bool] = False
    # Whether `withdraw` takes any wish, and not only the allowance.
    takes_any_amount: ClassVar[bool] = False

    @property
    def dates_a_year(self) -> int:
        return 1

    @property
    def amounts_matter(self) -> bool:
        """Whether a rational holder can gain from more than the choice between the allowance and surrender."""
        return False

    @abstractmethod
    def start(self) -> State: ...

    @abstractmethod
    def terms(self, setting: Setting) -> list[Terms]:
        """For each date."""

    def space(self, setting: Setting, *, any_amount: bool = False, in_premiums: bool = False) -> Space:
        """The fewest coordinates that hold the state, if holders take `any_amount` or compare values `in_premiums`."""
        return Space(self.start(), setting.market.typical_volatility, setting.yearly_q.size)
