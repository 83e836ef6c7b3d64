"""List the behaviours that a case can name: the built-in ones, their mixtures, and any that an extension adds."""

from typing import Annotated, Literal, Self

from pydantic import SerializeAsAny, model_validator

from gmxb.behaviour.behaviour import Behaviour, Conduct
from gmxb.behaviour.dynamic import Dynamic
from gmxb.behaviour.fixed_rates import Deterministic, NoSurrender
from gmxb.behaviour.moneyness import Moneyness
from gmxb.behaviour.optimal import Optimal
from gmxb.behaviour.option_value import OptionValue
from gmxb.behaviour.out_of_the_money import OutOfTheMoney
from gmxb.behaviour.withdrawals import GuaranteedWithdrawals, Schedule, StateDependent
from gmxb.contracts.contract import DatedContract, Setting
from gmxb.support.kinds import chosen_by
from gmxb.support.schema import Parameters, Probability, Some

AnyBehaviour = Annotated[SerializeAsAny[Behaviour], chosen_by("kind", Behaviour)]


class Strategy(Parameters):
    """One behaviour of a mixture, with the share of the pool that follows it."""

    probability: Probability
    behaviour: AnyBehaviour


class Probabilistic(Behaviour):
    """A mixture of strategies: equation (4) of Bauer, Kling and Ruß (2008)."""

    kind: Literal["probabilistic"] = "probabilistic"
    strategies: Some[Strategy]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        total = sum(strategy.probability for strategy in self.strategies)
        if abs(total - 1) > 1e-9:
            raise ValueError(f"the strategies' probabilities sum to {total:g}; make them sum to 1")
        return self

    @property
    def mixture(self) -> list[tuple[float, Behaviour]]:
        return [
            (strategy.probability * share, behaviour)
            for strategy in self.strategies
            for share, behaviour in strategy.behaviour.mixture
        ]

    def conduct(self, contract: DatedContract, setting: Setting) -> list[Conduct]:
        raise TypeError("a mixture has no single conduct; each of its groups is valued by itself")


BUILT_IN = (
    NoSurrender,
    Deterministic,
    Dynamic,
    Moneyness,
    OptionValue,
    OutOfTheMoney,
    Optimal,
    Schedule,
    GuaranteedWithdrawals,
    StateDependent,
    Probabilistic,
)
