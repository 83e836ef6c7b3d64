"""The fewest coordinates that hold a contract's state."""

import math
from collections.abc import Hashable
from typing import Any, NamedTuple

from gmxb.support.arrays import Amount, Array


class AccountRange(NamedTuple):
    """Of the account's logarithm, with the step that resolves it roughly."""

    low: float
    high: float
    step: float


class Range(NamedTuple):
    """The values of a further coordinate, and how many neighbours to interpolate through: 2 is linear, 4 cubic."""

    nodes: Array
    points: int = 2


class Space:
    """As it stands, each field of the state is a coordinate, and only a lone account has a range.

    `start` is the state today, and `t` counts the dates since.
    A contract with more state can override `ranges` to qualify for the grid.
    """

    # What its dimensions do to a grid.
    is_large = False  # slower than simulation
    is_slow = False  # slower than regression too, once the market adds a dimension
    is_very_slow = False  # the same in any market
    is_coarse = False  # it does not converge regularly

    def __init__(self, start: Any, volatility: float, years: float) -> None:
        self.start, self.volatility, self.years = start, volatility, years

    @property
    def rescales(self) -> bool:
        """Whether the states at its nodes may be in other units than the premium."""
        return type(self).coordinates is not Space.coordinates

    def ranges(self, level: int) -> tuple[AccountRange, list[Range]] | None:
        """`level` is 1, 2, 4 or 8, and divides the steps."""
        reach = 1.5 + 3 * self.volatility * math.sqrt(self.years)
        return (AccountRange(-reach - math.log(max(self.years, 1)), reach, 0.04), []) if len(self.start) == 1 else None

    def state_at(self, coordinates: list[Array], t: int) -> Any:
        return type(self.start)(*coordinates)

    def coordinates(self, state: Any, t: int) -> tuple[list[Amount], Amount]:
        """The account's first; and the scale, by which the value at those coordinates is multiplied."""
        return list(state), 1.0

    def premium_at(self, coordinates: list[Array]) -> Amount:
        """The premium, in the units of the state there."""
        return 1.0

    def choices(self, state: Any, allowance: Amount, level: int) -> list[Amount]:
        """The withdrawals that a rational holder compares, the allowance first. Surrender is not among them."""
        return [allowance]

    def state_key(self, t: int) -> Hashable:
        """Equal on dates on which the same coordinates mean the same state."""
        return None

    def move_key(self, t: int, terms: Any, choice: int) -> Hashable:
        """Equal wherever a choice pays the same and leads to the same coordinates, also for another contract."""
        return terms, self.state_key(t), self.state_key(t + 1)
