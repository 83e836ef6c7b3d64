"""Lifetime withdrawal benefits: Kling, Ruez and Ruß (2014), Section 2.2, and Ruez (2016), Section 2.1.

Ruez's ratchet on the account plus all past withdrawals is `remaining_base` in other words: subtract
those withdrawals from his base. The rules take amounts per unit of premium.
"""

import math
from typing import Annotated, Literal, NamedTuple

import numpy as np

from gmxb.contracts.behaviour import above
from gmxb.contracts.charges import guarantee_charge
from gmxb.markets.models import Market
from gmxb.markets.transforms import bond_price
from gmxb.support.arrays import Amount, Array
from gmxb.support.jit import larger, rule, smaller
from gmxb.support.schema import Fee, GuaranteeFee, Parameters, Premium, number


class Glwb(Parameters):
    """`withdrawal_rate` times the premium is paid each year for life, in arrears, and may rise by the ratchet."""

    kind: Literal["glwb"] = "glwb"
    premium: Premium = 1.0
    ratchet: Literal["none", "lookback", "remaining_base"]
    withdrawal_rate: Annotated[float, number(0, 1, percentage=True)] = 0.0
    acquisition_fee: Annotated[float, number(0, 0.5, percentage=True)] = 0.0
    admin_fee: Annotated[float, number(0, 0.2, percentage=True)] = 0.0
    guarantee_fee: GuaranteeFee = 0.0
    surrender_fee: Fee = 0.0


class Terms(NamedTuple):
    """A contract as plain numbers."""

    withdrawal_rate: float
    ratchets: float
    base_falls: float
    after_fees: float
    charge: float
    surrender_fee: float


def terms_of(contract: Glwb) -> Terms:
    return Terms(
        withdrawal_rate=float(contract.withdrawal_rate),
        ratchets=float(contract.ratchet != "none"),
        base_falls=float(contract.ratchet == "remaining_base"),
        after_fees=math.exp(-contract.admin_fee - contract.guarantee_fee),
        charge=guarantee_charge(contract.guarantee_fee, contract.admin_fee),
        surrender_fee=float(contract.surrender_fee),
    )


def initial_state(contract: Glwb, shock: float = 0.0) -> tuple[float, float, float]:
    """The account, the benefit base and the guaranteed withdrawal."""
    return (1 - contract.acquisition_fee) * (1 + shock), 1.0, contract.withdrawal_rate


@rule
def ratchet(terms: Terms, account: Amount, base: Amount, withdrawal: Amount) -> tuple[Amount, Amount]:
    """The benefit base and the guaranteed withdrawal after the charges: Section 2.2.1."""
    gain = terms.ratchets * larger(account - base, 0.0)
    return base + gain, withdrawal + terms.withdrawal_rate * gain


@rule
def withdraw(terms: Terms, account: Amount, base: Amount, withdrawal: Amount) -> tuple[Amount, Amount, Amount]:
    """The account, the base and the insurer's payment after the guaranteed withdrawal: Section 2.2.2 c."""
    left = larger(account - withdrawal, 0.0)
    return left, larger(base - terms.base_falls * withdrawal, 0.0), withdrawal - account + left


@rule
def surrender_charge(terms: Terms, account: Amount, withdrawal: Amount) -> Amount:
    """Section 2.2.2 d."""
    return terms.surrender_fee * larger(account - withdrawal, 0.0)


@rule
def moneyness(terms: Terms, account: Amount, withdrawal: Amount) -> Amount:
    """The surrender value per unit of withdrawal; `moneyness_scales` turns it into theta_t / theta_0."""
    return (account - surrender_charge(terms, account, withdrawal)) / larger(withdrawal, 1e-9)


def moneyness_scales(contract: Glwb, market: Market, q: Array) -> Array:
    """1 / (annuity due * theta_0) at each anniversary, with annuities on today's yield curve: Section 2.3 d."""
    bonds = bond_price(market, np.arange(q.size + 1))
    due = np.ones(q.size + 1)
    for year in reversed(range(q.size)):
        due[year] += (1 - q[year]) * bonds[year + 1] / bonds[year] * due[year + 1]
    surrender_value = max((1 - contract.acquisition_fee) * (1 - contract.surrender_fee), 1e-9)
    return max(contract.withdrawal_rate, 1e-9) * float(due[0] - 1) / surrender_value / due[1:]


@rule
def _stepped_rate(rate: float, signal: Amount, low: float, middle: float, high: float, sharpness: Amount) -> Amount:
    steps = above(signal, low, sharpness) / 3 + above(signal, middle, sharpness) + above(signal, high, sharpness)
    return smaller(rate * (1 / 3 + 2 * steps), 1.0)


@rule
def moneyness_lapses(rate: float, relative_moneyness: Amount, sharpness: Amount) -> Amount:
    """The base rate times eta_1: Section 2.3 d."""
    return _stepped_rate(rate, relative_moneyness, 0.95, 1.05, 1.15, sharpness)


def option_value_lapses(rate: float, value_of_staying: Amount, sharpness: Amount) -> Amount:
    """The base rate times eta_2 of the rider's value without surrender plus the surrender charge: Section 2.3 e."""
    return _stepped_rate(rate, -value_of_staying, -0.01, 0.01, 0.03, sharpness)
