"""What policyholders do. Unless a behaviour says otherwise, they take every guaranteed withdrawal."""

import math
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, WrapValidator, model_validator

from gmxb.support.arrays import Amount, Array
from gmxb.support.jit import larger, rule, smaller
from gmxb.support.schema import Parameters, Probability, Some, Years, brief, number

SHARP = 1e12


class NoSurrender(Parameters):
    kind: Literal["no_surrender"] = "no_surrender"


class Lapses(Parameters):
    """Yearly shares of the pool that surrender. The last one continues for all later years."""

    surrender_rates: Some[Probability]


class Deterministic(Lapses):
    """With `in_final_year`, a `gmxb` contract is also surrendered at maturity, forfeiting its guarantees."""

    kind: Literal["deterministic"] = "deterministic"
    in_final_year: bool = True


class Moneyness(Lapses):
    """Rates times 1/3, 1, 3 or 5 by the moneyness of a GLWB: Kling, Ruez and Ruß (2014), Section 2.3 d."""

    kind: Literal["moneyness"] = "moneyness"


class OptionValue(Lapses):
    """Rates times 1/3, 1, 3 or 5 by the value of a GLWB: Kling, Ruez and Ruß (2014), Section 2.3 e."""

    kind: Literal["option_value"] = "option_value"


class OutOfTheMoney(Lapses):
    """Rates double while the surrender benefit exceeds the guarantee: Kling, Ruez and Ruß (2017), Section 2.2.

    `secondary_market` is the share of those leaving who sell to an optimising investor if one bids (Section 4).
    """

    kind: Literal["out_of_the_money"] = "out_of_the_money"
    trigger: Literal["discounted", "undiscounted"] = "discounted"
    secondary_market: Probability = 0.0


class Optimal(Parameters):
    """The strategy that costs the insurer most. With `surrender_only`, withdrawals stay the guaranteed ones."""

    kind: Literal["optimal"] = "optimal"
    surrender_only: bool = False


def _or_surrender(raw: Any, check: Callable[[Any], float]) -> float:
    try:
        return math.inf if raw in ("surrender", math.inf) else check(raw)
    except ValueError:
        raise ValueError(f"{brief(raw)} will not do; write a share of the premium, like 5%, or surrender") from None


class Schedule(Parameters):
    """Shares of the premium to withdraw at each anniversary, or `surrender`: Bauer et al., Section 3.4.1."""

    kind: Literal["schedule"] = "schedule"
    amounts: Some[Annotated[float, number(0, 100, percentage=True), WrapValidator(_or_surrender)]]


class GuaranteedWithdrawals(Parameters):
    """The GMWB strategies of Bauer et al., Section 5.2.4. `amount` is a share of the premium; by default all allowed.

    With `when: in_the_money`, only while the account is below the remaining total. `then` is what happens
    once that total is used up.
    """

    kind: Literal["guaranteed_withdrawals"] = "guaranteed_withdrawals"
    amount: Annotated[float, number(0, 1, percentage=True)] | None = None
    first_year: Years = 1
    when: Literal["always", "in_the_money"] = "always"
    then: Literal["keep", "surrender", "surrender_next_year"] = "keep"


class StateDependent(Parameters):
    """Any strategy X(t, y) of Bauer et al., Section 3.4.3, as a Python function.

    `withdraw(year, state)` gets arrays over paths and returns shares of the premium; `math.inf` surrenders.
    """

    kind: Literal["state_dependent"] = "state_dependent"
    withdraw: Callable[[int, Any], Any]


class Strategy(Parameters):
    probability: Probability
    behaviour: Annotated[NoSurrender | Deterministic | Schedule | GuaranteedWithdrawals, Field(discriminator="kind")]


class Probabilistic(Parameters):
    """A mixture of strategies: equation (4) of Bauer et al."""

    kind: Literal["probabilistic"] = "probabilistic"
    strategies: Some[Strategy]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        total = sum(strategy.probability for strategy in self.strategies)
        if abs(total - 1) > 1e-9:
            raise ValueError(f"the strategies' probabilities sum to {total:g}; make them sum to 1")
        return self


Behaviour = Annotated[
    NoSurrender
    | Deterministic
    | Moneyness
    | OptionValue
    | OutOfTheMoney
    | Optimal
    | Schedule
    | GuaranteedWithdrawals
    | StateDependent
    | Probabilistic,
    Field(discriminator="kind"),
]


def surrender_rates(behaviour: Behaviour, years: int) -> Array:
    """The base rate at anniversaries 1 to `years`."""
    rates = behaviour.surrender_rates if isinstance(behaviour, Lapses) else (0.0,)
    return np.append(rates, np.full(years, rates[-1]))[:years]


@rule
def above(signal: Amount, threshold: Amount, sharpness: Amount) -> Amount:
    """1 above the threshold and 0 below. A grid lowers `sharpness` to get the share of each cell that is above."""
    return smaller(larger(0.5 + (signal - threshold) * sharpness, 0.0), 1.0)


def rates_to_maturity(behaviour: Behaviour, term: int) -> Array:
    """Surrender rates for a contract that matures: none in the final year unless the behaviour asks for it."""
    rates = surrender_rates(behaviour, term)
    rates[-1] *= isinstance(behaviour, Deterministic) and behaviour.in_final_year
    return rates
