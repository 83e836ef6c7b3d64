"""Bootstrap discount factors from par yields."""

import math

import numpy as np

from gmxb.support.arrays import Array

_LOWEST_FORWARD, _HIGHEST_FORWARD = -1.0, 2.0


def _price(terms: Array, interest: Array, coupon: float, per_year: int | None) -> float:
    """Price the bond that matures at the last term, on a curve whose `interest` is linear between the terms."""
    if per_year is None:
        steps = np.diff(interest)
        mean_decay = np.divide(-np.expm1(-steps), steps, out=np.ones_like(steps), where=steps != 0)
        annuity = (np.diff(terms) * mean_decay) @ np.exp(-interest[:-1])
    else:
        dates = terms[-1] - np.arange(math.ceil(terms[-1] * per_year - 1e-9))[::-1] / per_year
        annuity = np.diff(dates, prepend=0.0) @ np.exp(-np.interp(dates, terms, interest))
    return float(coupon * annuity + np.exp(-interest[-1]))


def bootstrap(par_yields: dict[float, float], per_year: int | None) -> dict[float, float]:
    """Return minus the log discount factor at each term, such that each term's bond is worth 1.

    Coupons come `per_year` times a year, counted back from maturity, or continuously if that is None. A first period
    that is shorter earns its share, so a term within one period has simple interest. The forward rate is constant
    between terms, as in `Curve`.
    """
    from scipy.optimize import brentq  # slow to import

    terms = np.array([0.0, *sorted(par_yields)])
    interest = np.zeros_like(terms)

    def excess(forward: float, at: int) -> float:
        interest[at] = interest[at - 1] + forward * (terms[at] - terms[at - 1])
        return _price(terms[: at + 1], interest[: at + 1], par_yields[terms[at]], per_year) - 1

    for at in range(1, len(terms)):
        if excess(_LOWEST_FORWARD, at) * excess(_HIGHEST_FORWARD, at) > 0:
            raise ValueError(
                f"no discount factor gives the par yield of {terms[at]:g} years; check it and those before"
            )
        excess(brentq(excess, _LOWEST_FORWARD, _HIGHEST_FORWARD, (at,), xtol=1e-15), at)
    return dict(zip(terms[1:].tolist(), interest[1:].tolist(), strict=True))
