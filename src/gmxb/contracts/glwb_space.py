"""Map a lifetime withdrawal benefit's state to the fewest coordinates of a grid.

Value is homogeneous in all amounts together, so they are measured in units of the withdrawal base.
"""

import math
from collections.abc import Hashable

import numpy as np

from gmxb.contracts.contract import Setting
from gmxb.contracts.glwb_rules import GlwbState, GlwbTerms, RiderState, RiderTerms
from gmxb.contracts.space import AccountRange, Range, Space
from gmxb.support.arrays import Amount, Array

# By level.
_FALLING_BASE_NODES = {1: 13, 2: 19, 4: 25, 8: 37}
_DEATH_NODES = {1: 9, 2: 17, 4: 33, 8: 65}
_FEWER_DEATH_NODES = {1: 7, 2: 11, 4: 17, 8: 29}  # beside another axis
_BONUS_NODES = {1: 4, 2: 5, 4: 7, 8: 9}
_PREMIUM_NODES = {False: {1: 3, 2: 5, 4: 9, 8: 9}, True: {1: 2, 2: 3, 4: 3, 8: 3}}  # by whether the base falls
_MOST_AXES = 2


class GlwbSpace(Space):
    """Coordinates for the account, each field that moves against the withdrawal base, and if need be the premium."""

    def __init__(
        self,
        start: GlwbState | RiderState,
        setting: Setting,
        *,
        years_between_ratchets: int,
        base_falls: bool,
        simple_bonus: bool,
        death_roll_up: float,
        in_premiums: bool,
    ) -> None:
        super().__init__(start, setting.market.typical_volatility, setting.years_left)
        self.per_year, self.years_between_ratchets = setting.per_year, years_between_ratchets
        self.death_roll_up = death_roll_up
        self.base_falls, self.has_premium = base_falls, in_premiums
        moves = {"benefit_base": base_falls, "bonus_base": simple_bonus}
        moves |= {name: getattr(start, name, 0) > 0 for name in ("death_base", "ratchet_base")}
        self.fields = [name for name, is_coordinate in moves.items() if is_coordinate]
        self.is_large = not {"death_base", "ratchet_base"}.isdisjoint(self.fields) or len(self.fields) > 1
        self.is_slow = len(self.fields) > 1 or "ratchet_base" in self.fields
        self.is_coarse = "ratchet_base" in self.fields and len(self.fields) > 1
        self.is_very_slow = self.is_slow and self.per_year > 1

    @property
    def _highest_account(self) -> float:
        """The log account beyond which a ratchet makes the value linear, or the guarantee is worthless."""
        last = round(self.years * self.per_year)
        death_benefit = math.log(max(self._unit("death_base", last), 1.0)) if "death_base" in self.fields else 0.0
        if not self.years_between_ratchets:
            return death_benefit + 1.5 + 12 * self.volatility
        return death_benefit + 1 + 5 * self.volatility * math.sqrt(self.years_between_ratchets)

    def _unit(self, name: str, t: int) -> float:
        """Return a coordinate's unit, relative to the withdrawal base. It keeps a roll-up in its range."""
        if name == "benefit_base":
            return 1.0
        today = float(getattr(self.start, name) / self.start.withdrawal_base)
        return today * self.death_roll_up**t if name == "death_base" else today

    def _range(self, name: str, level: int) -> Range:
        if name == "benefit_base":
            return Range(np.linspace(0, 1, _FALLING_BASE_NODES[level]), 4)
        if name == "bonus_base":
            return Range(np.linspace(0, 1, _BONUS_NODES[level]), 4)
        # Withdrawals cut a death benefit with the account, so the nodes crowd towards 0 as the account's do.
        even = np.linspace(0, 1, (_DEATH_NODES if len(self.fields) == 1 else _FEWER_DEATH_NODES)[level])
        if name == "death_base":
            return Range(even**2, 4)
        if self.years_between_ratchets == 1 and not self.base_falls:  # it cannot pass the base that ratchets with it
            return Range(even * max(1 / self._unit(name, 0), 1.0), 4)
        highest = math.exp(self._highest_account) / self._unit(name, 0)
        return Range(np.sinh(even * math.asinh(8 * max(highest, 1.0))) / 8, 4)

    def ranges(self, level: int) -> tuple[AccountRange, list[Range]] | None:
        if len(self.fields) + self.has_premium > _MOST_AXES:
            return None
        others = [self._range(name, level) for name in self.fields]
        if self.has_premium:
            highest = max(1 / self.start.withdrawal_base, 1.0)
            others.append(Range(np.linspace(0, highest, _PREMIUM_NODES[self.base_falls][level]), 4))
        step = 0.16 if self.per_year == 1 or len(self.fields) > 1 else 0.13 if self.fields else 0.08
        return AccountRange(math.log(0.007 / math.sqrt(self.per_year)), self._highest_account, step), others

    def state_at(self, coordinates: list[Array], t: int) -> GlwbState | RiderState:
        fields: dict[str, Amount] = dict.fromkeys(self.start._fields, 0.0)
        fields |= {"account": coordinates[0], "benefit_base": 1.0, "withdrawal_base": 1.0}
        fields |= {name: nodes * self._unit(name, t) for name, nodes in zip(self.fields, coordinates[1:], strict=False)}
        state: GlwbState | RiderState = type(self.start)(**fields)
        return state

    def coordinates(self, state: GlwbState | RiderState, t: int) -> tuple[list[Amount], Amount]:
        amounts = [state.account, *(getattr(state, name) / self._unit(name, t) for name in self.fields)]
        amounts += [1.0] if self.has_premium else []
        return [amount / state.withdrawal_base for amount in amounts], state.withdrawal_base

    def premium_at(self, coordinates: list[Array]) -> Amount:
        return coordinates[-1] if self.has_premium else 1.0

    def state_key(self, t: int) -> Hashable:
        return tuple(self._unit(name, t) for name in self.fields)

    def move_key(self, t: int, terms: GlwbTerms | RiderTerms, choice: int) -> Hashable:
        return self.state_key(0), terms._replace(drain=0.0, charge=0.0, surrender_fee=0.0)
