"""Split continuous charges between administration and the guarantee."""

import math
from typing import Annotated

from gmxb.support.schema import number

AcquisitionFee = Annotated[float, number(0, 0.5, percentage=True)]
AdminFee = Annotated[float, number(0, 0.2, percentage=True)]


def guarantee_charge(guarantee_fee: float, admin_fee: float) -> float:
    """Compute the guarantee's share of a period's charges, per unit of account left: Ruez (2016), Section 2.2."""
    total = guarantee_fee + admin_fee
    return guarantee_fee * (math.expm1(total) / total if total else 1.0)
