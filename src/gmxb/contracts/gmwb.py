"""Define the withdrawal benefit of Milevsky and Salisbury (2004), which pays the premium back at a fixed rate."""

import math
from typing import Annotated, Literal

from gmxb.contracts.contract import Contract
from gmxb.support.schema import number, whole


class ContinuousGmwb(Contract):
    """Up to `withdrawal_rate` times the premium a year is free of the surrender fee, until the premium is returned.

    Without a `term` the contract matures when the guarantee level is used up, and pays the account.
    With one it runs that long, and ends in max(account, (1 - surrender fee) * level). With `reset`, an excess
    withdrawal cuts the level to the account if that is lower (Section 4.2). Without `withdrawals_per_year`
    withdrawals are continuous.
    """

    kind: Literal["continuous_gmwb"] = "continuous_gmwb"
    withdrawal_rate: Annotated[float, number(0.02, 1, percentage=True)]
    reset: bool = True
    term: Annotated[float, number(0.25, 60)] | None = None
    withdrawals_per_year: Annotated[int, whole(1, 52)] | None = None

    @property
    def holders_stake(self) -> float:
        return 1.0

    @property
    def years(self) -> int:
        return math.ceil((self.term or 1 / self.withdrawal_rate) - 1e-9)

    def check(self, solve: str, names_mortality: bool) -> None:
        if solve == "withdrawal_rate":
            raise ValueError("solve: a continuous_gmwb has no fair withdrawal_rate; solve for guarantee_fee or value")

    @property
    def limited_to_guarantee(self) -> bool:
        """Whether the account beyond the guarantee level is locked in, as in Dai, Kwok and Zong (2008)."""
        return self.term is not None and not self.reset

    @property
    def restriction(self) -> str:
        """A limit on the holder's choices that the keys do not spell out, or "" if there is none."""
        if not self.limited_to_guarantee:
            return ""
        return (
            "With a term and no reset, as in Dai, Kwok and Zong's contract, nothing can be withdrawn or surrendered"
            " beyond the remaining guarantee, so the rest of the account stays invested until the term or death."
        )
