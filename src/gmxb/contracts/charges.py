"""How continuous charges are split between administration and the guarantee."""

import math


def guarantee_charge(guarantee_fee: float, admin_fee: float) -> float:
    """The guarantee's share of a year's charges, per unit of the account that is left: Ruez (2016), Section 2.2."""
    total = guarantee_fee + admin_fee
    return guarantee_fee * (math.expm1(total) / total if total else 1.0)
