"""The withdrawal benefit of Milevsky and Salisbury (2004): the premium is paid back at a fixed rate."""

from typing import Annotated, Literal

from gmxb.support.schema import Fee, GuaranteeFee, Parameters, Premium, number, whole


class ContinuousGmwb(Parameters):
    """Up to `withdrawal_rate` times the premium a year is free of the surrender fee, until the premium is returned.

    Without a `term` the contract matures when the guarantee level is used up, and pays the account.
    With one it runs that long, and ends in max(account, (1 - surrender fee) * level). With `reset`, an excess
    withdrawal cuts the level to the account if that is lower (Section 4.2). Without `withdrawals_per_year`
    withdrawals are continuous.
    """

    kind: Literal["continuous_gmwb"] = "continuous_gmwb"
    premium: Premium = 1.0
    withdrawal_rate: Annotated[float, number(0.02, 1, percentage=True)]
    guarantee_fee: GuaranteeFee = 0.0
    surrender_fee: Fee = 0.0
    reset: bool = True
    term: Annotated[float, number(0.25, 60)] | None = None
    withdrawals_per_year: Annotated[int, whole(1, 52)] | None = None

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
