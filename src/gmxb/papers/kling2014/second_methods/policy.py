"""Apply an anniversary's fees, ratchet, withdrawal and surrenders to one policy (Sections 2.2 and 2.3).

Amounts are fractions of the premium.
"""

from typing import NamedTuple

from gmxb.support.arrays import Array
from gmxb.support.jit import kernel

RATCHETS = ("none", "lookback", "remaining_base")
NO_RATCHET, LOOKBACK, REMAINING_BASE = range(3)
BEHAVIOURS = ("optimal", "ov", "itm", "ns", "ds")
OPTIMAL, OV, ITM, NS, DS = range(5)


class Terms(NamedTuple):
    """The contract and its decrements. Entry t of an array belongs to the anniversary t + 1."""

    ratchet: int
    withdrawal_rate: float
    opening_account: float
    kept_after_fees: float  # the factor in (10)
    guarantee_fee_share: float  # of the account before fees
    surrender_fee: float
    q: Array
    surrender_rates: Array
    annuities_due: Array
    opening_annuity: float  # in arrears


@kernel
def anniversary(terms: Terms, account: float, withdrawal: float, base: float) -> tuple[float, float, float, float]:
    """Apply the fees (10), the ratchet and the withdrawal.

    Return the insurer's payment, then a survivor's new account, withdrawal and base.
    """
    account *= terms.kept_after_fees
    if terms.ratchet != NO_RATCHET and account > base:
        withdrawal += terms.withdrawal_rate * (account - base)
        base = account
    if terms.ratchet == REMAINING_BASE:
        base = max(base - withdrawal, 0.0)
    return max(withdrawal - account, 0.0), max(account - withdrawal, 0.0), withdrawal, base


@kernel
def relative_moneyness(terms: Terms, year: int, account: float, withdrawal: float) -> float:
    """Compute the argument of eta_1 in Section 2.3 d), from the account left after the withdrawal."""
    kept_on_surrender = 1 - terms.surrender_fee
    now = (withdrawal + kept_on_surrender * account) / (withdrawal * terms.annuities_due[year])
    at_outset = kept_on_surrender * terms.opening_account / (terms.withdrawal_rate * terms.opening_annuity)
    return float(now / at_outset)


@kernel
def surrendering(behaviour: int, base_rate: float, moneyness: float, gain_from_staying: float) -> float:
    """Return the share who surrender while the account lasts: xi of Section 2.3 a) to e).

    The gain is the rider's value plus the surrender charge avoided. That value assumes optimal
    surrender later on for `optimal`, and none for `ov`.
    """
    if behaviour == OPTIMAL:
        return 1.0 if gain_from_staying < 0 else 0.0
    if behaviour == NS:
        return 0.0
    if behaviour == DS:
        return base_rate
    if behaviour == ITM:
        band = (moneyness >= 0.95) + (moneyness >= 1.05) + (moneyness >= 1.15)
    else:
        band = (gain_from_staying <= 0.01) + (gain_from_staying <= -0.01) + (gain_from_staying <= -0.03)
    return min(base_rate * (1 / 3, 1.0, 3.0, 5.0)[band], 1.0)
