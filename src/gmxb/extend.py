"""All that an extension imports: see docs/extensions.md."""

from gmxb.behaviour.behaviour import Behaviour, Lapses, surrender_value
from gmxb.contracts.contract import Arrival, DatedContract, Setting
from gmxb.markets.levy import LevyMarket
from gmxb.support.jit import rule
from gmxb.support.rules import above, choose, larger, smaller
from gmxb.support.schema import Fee, Probability, Years, number, whole

__all__ = [
    "Arrival",
    "Behaviour",
    "DatedContract",
    "Fee",
    "Lapses",
    "LevyMarket",
    "Probability",
    "Setting",
    "Years",
    "above",
    "choose",
    "larger",
    "number",
    "rule",
    "smaller",
    "surrender_value",
    "whole",
]
