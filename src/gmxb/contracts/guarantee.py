"""Compute the base of a death, accumulation or income benefit: Bauer, Kling and Ruß (2008), Section 3.3."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import model_validator

from gmxb.contracts.in_force import Amounts
from gmxb.support.arrays import Amount
from gmxb.support.schema import Parameters, number


class Guarantee(Parameters):
    """A benefit's base, which starts at `level` times the premium. A roll-up grows at the yearly `rate`."""

    base: Literal["money_back", "ratchet", "roll_up", "greater_of"]
    rate: Annotated[float, number(0, 0.2, percentage=True)] | None = None
    level: Annotated[float, number(0.01, 3)] = 1.0

    @model_validator(mode="after")
    def _rate_fits_base(self) -> Self:
        if (self.rate is None) == (self.base in ("roll_up", "greater_of")):
            remedy = "needs a rate; add one" if self.rate is None else "does not roll up; remove the rate"
            raise ValueError(f"the base {self.base} {remedy}")
        return self

    @property
    def ratchets(self) -> bool:
        return self.base in ("ratchet", "greater_of")

    def roll_up(self, years: float) -> float:
        return float((1 + (self.rate or 0.0)) ** years)


def _beside_the_ratchet(
    riders: dict[str, Guarantee | None], bases: dict[str, float], ratchet_base: float
) -> dict[str, float]:
    """Combine the riders' bases with the shared ratchet base.

    A benefit is the larger of its rider's base and the shared one, so a rider that only ratchets may need no base.
    """
    all_bases = dict.fromkeys(riders, 0.0) | bases
    for name, rider in riders.items():
        if rider and rider.base == "ratchet" and all_bases[name] <= ratchet_base:
            all_bases[name] = 0.0
    return all_bases | {"ratchet_base": ratchet_base}


def opening_bases(riders: dict[str, Guarantee | None]) -> dict[str, float]:
    """Return the bases at inception, by the riders' names in the state, and `ratchet_base`."""
    bases = {name: rider.level for name, rider in riders.items() if rider}
    ratcheting = [rider.level for rider in riders.values() if rider and rider.ratchets]
    return _beside_the_ratchet(riders, bases, min(ratcheting, default=0.0))


def bases_in_force(
    riders: dict[str, Guarantee | None], amounts: Amounts, years: float, untouched: bool
) -> dict[str, float]:
    """Take the bases of a policy in force from the amounts that its case gives.

    If it is certain that the contract is `untouched` by withdrawals, a base that only rolls up can be left out.
    """
    present = {name: rider for name, rider in riders.items() if rider}
    bases = {}
    for name, rider in present.items():
        is_certain = untouched and (rider.base != "ratchet" or years < 1)
        bases[name] = amounts.take(name, rider.level * rider.roll_up(years) if is_certain else None)
    ratcheting = {name: rider for name, rider in present.items() if rider.ratchets}
    if not ratcheting:
        return _beside_the_ratchet(riders, bases, 0.0)
    # A base that only ratchets shows the shared one, unless it started above another that does more.
    ceiling = min((rider.level for rider in ratcheting.values() if rider.base == "greater_of"), default=None)
    known = [
        bases[name]
        for name, rider in ratcheting.items()
        if rider.base == "ratchet" and rider.level <= (ceiling or math.inf)
    ]
    known += [ceiling] if ceiling and untouched and years < 1 else []
    ratchet_base = amounts.take("ratchet_base", min(known, default=None)) if ceiling else min(known)
    if ratchet_base == 0 and amounts.given.get("account"):
        amounts.problems.append("in_force: a base that ratchets is 0 although the account is not; correct it")
    return _beside_the_ratchet(riders, bases, ratchet_base)


def bases_shown(riders: dict[str, Guarantee | None], state: Any) -> dict[str, Amount]:
    """Return a state's benefit bases in the form that `bases_in_force` reads."""
    shown = {}
    for name, rider in riders.items():
        if rider:
            base = getattr(state, name)
            shown[name] = np.maximum(base, state.ratchet_base) if rider.base == "ratchet" else base
    has_both = any(rider and rider.base == "greater_of" for rider in riders.values())
    return shown | ({"ratchet_base": state.ratchet_base} if has_both else {})
