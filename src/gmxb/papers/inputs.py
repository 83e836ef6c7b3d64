"""Rows that the tables of several papers' assumptions share."""

from gmxb.markets.cir import Cir
from gmxb.markets.heston import Heston

Row = tuple[str, float, str]


def percent(name: str, share: float, of: str = "") -> Row:
    return name, 100 * share, f"% {of}".strip()


def cir_rows(rate: Cir) -> list[Row]:
    return [
        percent("Short rate today", rate.initial, "a year"),
        percent("Long-term short rate", rate.long_term, "a year"),
        ("Mean reversion of the short rate", rate.mean_reversion, "a year"),
        ("Volatility of the short rate", rate.volatility, ""),
    ]


def heston_rows(market: Heston) -> list[Row]:
    return [
        ("Variance today", market.variance, ""),
        ("Long-term variance", market.long_term_variance, ""),
        ("Mean reversion of the variance", market.mean_reversion, "a year"),
        ("Volatility of the variance", market.vol_of_vol, ""),
        ("Correlation of fund and variance", market.correlation, ""),
    ]
