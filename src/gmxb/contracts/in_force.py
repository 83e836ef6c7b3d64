"""A policy that is already running."""

from typing import Annotated

from pydantic import BeforeValidator

from gmxb.errors import SeveralSlips
from gmxb.support.schema import MAX_YEARS, Parameters, brief, not_grouped, number


def _not_a_share(raw: object) -> object:
    if isinstance(raw, str) and raw.rstrip().endswith(("%", "bp")):
        raise ValueError(f"{brief(raw)} is a share; give the amount in the premium's currency")
    return not_grouped(raw)


Money = Annotated[float, number(0, 1e15), BeforeValidator(_not_a_share)]


class InForce(Parameters):
    """The state just after the date `years` from inception, in currency. `state` has an extension's own fields."""

    years: Annotated[float, number(0, MAX_YEARS)]
    account: Money | None = None
    benefit_base: Money | None = None
    death_base: Money | None = None
    accumulation_base: Money | None = None
    income_base: Money | None = None
    ratchet_base: Money | None = None
    remaining_total: Money | None = None
    yearly_amount: Money | None = None
    state: dict[str, Money] | None = None

    @property
    def amounts(self) -> dict[str, float]:
        own = {name: amount for name, amount in vars(self).items() if amount is not None}
        return {name: amount for name, amount in own.items() if name not in ("years", "state")} | (self.state or {})


class Amounts:
    """Hands a contract the amounts that it asks for, per unit of premium, and keeps track of the slips."""

    def __init__(self, in_force: InForce, premium: float) -> None:
        self.given = {name: amount / premium for name, amount in in_force.amounts.items()}
        self.taken: list[str] = []
        twice = InForce.model_fields.keys() & in_force.state if in_force.state else ()
        self.slips = [f"in_force.state.{name}: has a key of its own; move it up to in_force" for name in twice]

    def take(self, name: str, follows: float | None = None) -> float:
        """`follows` is what the amount must be by the contract's terms, or None if it depends on the past."""
        self.taken.append(name)
        if name not in self.given and follows is None:
            place = name if name in InForce.model_fields else f"state.{name}"
            self.slips.append(f"in_force.{place}: is missing, and depends on the policy's past; add it")
        return self.given.get(name, 1.0 if follows is None else follows)

    def check(self, kind: str) -> None:
        known = ", ".join(dict.fromkeys(self.taken))
        unused = [name for name in self.given if name not in self.taken]
        self.slips += [f"in_force.{name}: this {kind} has none; remove it, and give only {known}" for name in unused]
        if self.slips:
            raise SeveralSlips(self.slips)
