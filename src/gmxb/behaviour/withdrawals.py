"""Define the strategies that say what to withdraw: Bauer, Kling and Ruß (2008), Sections 3.4 and 5.2.4."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import WrapValidator

from gmxb.behaviour.behaviour import Behaviour, Conduct
from gmxb.contracts.contract import Arrival, DatedContract, Setting
from gmxb.errors import InputError
from gmxb.support.arrays import Amount
from gmxb.support.rule_arithmetic import choose, smaller
from gmxb.support.schema import Some, Years, brief, number

EVERYTHING = 1e30
_NOTHING_LEFT = 1e-12


def _or_surrender(raw: Any, check: Callable[[Any], float]) -> float:
    try:
        return math.inf if raw in ("surrender", math.inf) else check(raw)
    except ValueError:
        raise ValueError(f"{brief(raw)} will not do; write a share of the premium, like 5%, or surrender") from None


class Scheduled(NamedTuple):
    amount: float

    def wish(self, arrival: Arrival) -> Amount:
        return self.amount

    def surrenders(self, arrival: Arrival, short_rate: Amount, gain: Amount) -> Amount:
        return 0.0


class Schedule(Behaviour):
    """Withdraw a given share of the premium on each anniversary, or `surrender`: Section 3.4.1."""

    kind: Literal["schedule"] = "schedule"
    amounts: Some[Annotated[float, number(0, 100, percentage=True), WrapValidator(_or_surrender)]]

    sets_amounts: ClassVar[bool] = True

    def check(self, contract: DatedContract) -> None:
        super().check(contract)
        if contract.years and len(self.amounts) > contract.years:
            raise ValueError(f"behaviour.amounts: longer than the term of {contract.years} years; shorten it")

    def conduct(self, contract: DatedContract, setting: Setting) -> list[Conduct]:
        amounts = dict(enumerate(self.amounts, 1))
        return [Scheduled(min(amounts.get(year, 0.0), EVERYTHING)) for year in setting.anniversaries]


class WithinTheGuarantee(NamedTuple):
    amount: float
    only_in_the_money: float
    leaves_with_last: float
    leaves_after_last: float

    def wish(self, arrival: Arrival) -> Amount:
        total, amount = arrival.state.remaining_total, smaller(self.amount, arrival.allowance)
        amount = choose((self.only_in_the_money > 0) & (arrival.state.account >= total), 0.0, amount)
        used_up = total - self.leaves_with_last * amount <= _NOTHING_LEFT
        return choose(used_up & (self.leaves_with_last + self.leaves_after_last > 0), EVERYTHING, amount)

    def surrenders(self, arrival: Arrival, short_rate: Amount, gain: Amount) -> Amount:
        return 0.0


class GuaranteedWithdrawals(Behaviour):
    """The GMWB strategies of Section 5.2.4. `amount` is a yearly share of the premium, by default all that is allowed.

    With `when: in_the_money`, only while the account is below the remaining total. `then` is what happens
    once that total is used up.
    """

    kind: Literal["guaranteed_withdrawals"] = "guaranteed_withdrawals"
    amount: Annotated[float, number(0, 1, percentage=True)] | None = None
    first_year: Years = 1
    when: Literal["always", "in_the_money"] = "always"
    then: Literal["keep", "surrender", "surrender_next_year"] = "keep"

    sets_amounts: ClassVar[bool] = True

    def check(self, contract: DatedContract) -> None:
        super().check(contract)
        if not getattr(contract.start(), "remaining_total", 0):
            raise ValueError("behaviour: the contract guarantees no withdrawals; add contract.withdrawal")

    def conduct(self, contract: DatedContract, setting: Setting) -> list[Conduct]:
        amount = EVERYTHING if self.amount is None else self.amount / setting.per_year
        times = setting.times
        return [
            WithinTheGuarantee(
                amount=amount if time > self.first_year - 1 else 0.0,
                only_in_the_money=float(self.when == "in_the_money"),
                leaves_with_last=float(self.then == "surrender" and time < times[-1]),
                leaves_after_last=float(self.then == "surrender_next_year" and time < times[-1]),
            )
            for time in times
        ]


@dataclass(frozen=True)
class _AsTheFunctionSays:
    """One date's withdrawals by a user's function. Not being a NamedTuple, it is never compiled."""

    withdraw: Callable[[Any, Any], Any]
    year: float

    def wish(self, arrival: Arrival) -> Amount:
        state = type(arrival.state)(*map(np.array, np.broadcast_arrays(*arrival.state)))
        wish = np.asarray(self.withdraw(self.year, state))
        if wish.shape not in ((), state.account.shape) or wish.dtype.kind not in "iuf" or not (wish >= 0).all():
            raise InputError(
                f"behaviour: in year {self.year:g}, return an amount of 0 or more per path; math.inf surrenders"
            )
        return wish

    def surrenders(self, arrival: Arrival, short_rate: Amount, gain: Amount) -> Amount:
        return 0.0


class StateDependent(Behaviour):
    """Any strategy X(t, y) of Section 3.4.3, as a Python function.

    `withdraw(year, state)` gets arrays over paths and returns shares of the premium; `math.inf` surrenders.
    """

    kind: Literal["state_dependent"] = "state_dependent"
    withdraw: Callable[[int, Any], Any]

    sets_amounts: ClassVar[bool] = True

    def conduct(self, contract: DatedContract, setting: Setting) -> list[Conduct]:
        return [
            _AsTheFunctionSays(self.withdraw, anniversary or time)
            for anniversary, time in zip(setting.anniversaries, setting.times.tolist(), strict=True)
        ]
