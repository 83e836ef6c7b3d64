"""Define the keys of config/papers/ruez2016.yaml."""

from typing import Annotated, Self

from pydantic import model_validator

from gmxb.contracts.glwb import Glwb
from gmxb.markets.cir import Cir, PositiveRate
from gmxb.markets.heston import Heston
from gmxb.markets.kinds import AnyMarket
from gmxb.mortality.basis import Insured
from gmxb.papers.common import Life
from gmxb.support.schema import FormatVersion, InterestRate, Parameters, Paths, Volatility, number, whole

TRADES = {"weekly": 52, "monthly": 12}
InnerPaths = Annotated[int, whole(10, 1_000_000)]


class HestonWithCir(Heston):
    rate: Cir


class Rates(Parameters):
    lower: PositiveRate
    higher: PositiveRate


class Volatilities(Parameters):
    lower: Volatility
    higher: Volatility


class Projection(Parameters):
    equity_premium: InterestRate
    put_term: Annotated[float, number(0.1, 5)]
    bond_term: Annotated[float, number(0.1, 50)]
    hedged_paths: Paths
    unhedged_paths: Paths
    inner_paths_for_greeks: InnerPaths
    inner_paths_for_values: InnerPaths


class Settings(Parameters):
    format: FormatVersion = 1
    insured: Insured
    contract: Glwb
    market: HestonWithCir
    rates: Rates
    volatilities: Volatilities
    paths: Paths
    projection: Projection

    @model_validator(mode="after")
    def _one_withdrawal_rate(self) -> Self:
        if self.contract.withdrawal_rates:
            raise ValueError("contract.withdrawal_rates: this paper has one age; give its withdrawal_rate")
        return self


class WhatIfSettings(Settings):
    market: AnyMarket  # type: ignore[assignment]


class Pool(Parameters):
    """The contracts in one of the paper's five markets."""

    life: Life
    contract: Glwb
    market: AnyMarket
    variation: str


def profit_tables(variation: str) -> tuple[str, ...]:
    """Name the tables that show a market. The base market is Table 3 and the middle columns of Tables 6 and 7."""
    if variation == "base":
        return "table3", "table6", "table7"
    return ("table6",) if variation.endswith("rate") else ("table7",)
