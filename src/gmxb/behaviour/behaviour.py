"""What every behaviour says. Unless it says otherwise, holders take every guaranteed withdrawal."""

from abc import abstractmethod
from typing import ClassVar, Protocol

from gmxb.contracts.contract import Arrival, DatedContract, Setting
from gmxb.support.arrays import Amount, Array
from gmxb.support.jit import rule
from gmxb.support.schema import Parameters, Probability, Some


class Conduct(Protocol):
    """One date's behaviour: a NamedTuple of floats with this rule. It may also have a rule `wish(arrival)`."""

    def surrenders(self, arrival: Arrival, short_rate: Amount, gain: Amount) -> Amount:
        """The share that leaves, of those who may. `gain` is what leaving wins, if the behaviour consults a value."""


@rule
def surrender_value(arrival: Arrival) -> Amount:
    return arrival.state.account + arrival.on_surrender - arrival.surrender_fee


class Behaviour(Parameters):
    kind: str

    # Whether its conduct has wishes of its own; whether the size of the gain matters to it, and not only the sign;
    # and whether any of its settings consults a value.
    sets_amounts: ClassVar[bool] = False
    in_premiums: ClassVar[bool] = False
    may_consult: ClassVar[bool] = False
    # Whether its conduct is the same for all contracts with the same dates and class of state.
    ignores_terms: ClassVar[bool] = False

    @abstractmethod
    def conduct(self, contract: DatedContract, setting: Setting) -> list[Conduct]:
        """For each date."""

    @property
    def consults(self) -> "Behaviour | None":
        """The behaviour under which holders value staying, if they do: `Optimal` or `NoSurrender`."""
        return None

    @property
    def is_optimal(self) -> bool:
        return False

    @property
    def any_amount(self) -> bool:
        """Whether holders look for the best amount to withdraw."""
        return False

    @property
    def sellers(self) -> float:
        """The share of those leaving who sell to an investor, with the consulted behaviour, if one wants it."""
        return 0.0

    @property
    def mixture(self) -> list[tuple[float, "Behaviour"]]:
        """The groups that the pool consists of, with their shares."""
        return [(1.0, self)]

    def check(self, contract: DatedContract) -> None:
        """Raises ValueError, with the key and the remedy, where it makes no sense."""
        if self.sets_amounts and not contract.takes_any_amount:
            raise ValueError(f"behaviour.kind: {self.kind} chooses amounts, and a {contract.kind} has none to choose")


class Lapses(Behaviour):
    """Yearly shares of the pool that surrender. The last one continues for all later years."""

    surrender_rates: Some[Probability]

    def base_rates(self, setting: Setting) -> Array:
        """For each date. Nobody surrenders at maturity."""
        rates = setting.per_date(self.surrender_rates)
        rates[-1] = 0
        return rates
