"""Defines the products and behaviours that the tables run through."""

from gmxb.behaviour.behaviour import Behaviour
from gmxb.behaviour.fixed_rates import Deterministic, NoSurrender
from gmxb.behaviour.moneyness import Moneyness
from gmxb.behaviour.optimal import Optimal
from gmxb.behaviour.option_value import OptionValue
from gmxb.contracts.glwb import Glwb
from gmxb.papers.common import Life
from gmxb.support.schema import Parameters, Probability, Some

RATCHETS = {"I": "none", "II": "lookback", "III": "remaining_base"}


class Pool(Parameters):
    life: Life
    contract: Glwb
    surrender_rates: Some[Probability]

    def product(self, name: str) -> Glwb:
        return self.contract.copy_with(ratchet=RATCHETS[name])

    @property
    def behaviours(self) -> dict[str, Behaviour]:
        rates = self.surrender_rates
        return {
            "optimal": Optimal(),
            "ov": OptionValue(surrender_rates=rates),
            "itm": Moneyness(surrender_rates=rates),
            "ns": NoSurrender(),
            "ds": Deterministic(surrender_rates=rates),
        }
