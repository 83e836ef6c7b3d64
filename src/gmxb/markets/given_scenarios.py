"""Use a set of scenarios from the user's files as the market."""

from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, model_validator

from gmxb.errors import InputError
from gmxb.estimate import Estimate
from gmxb.markets.curve import Curve
from gmxb.markets.market import Market
from gmxb.readers.scenarios import read_scenarios
from gmxb.support.arrays import Amount, Array, ComplexArray
from gmxb.support.files import digest
from gmxb.support.schema import MAX_YEARS, UserPath, beside_its_file, whole

_DATES = whole(1, 365)
_LOWEST_PREMIUM, _HIGHEST_PREMIUM = 0.005, 0.2
_NO_MODEL = "a set of scenarios has no model; only an engine that follows its paths can use it"


class GivenScenarios(Market):
    """Files with a row per scenario and a column per date. The `rate` is the curve of the mean discount factors."""

    model: Literal["scenarios"] = "scenarios"
    fund: UserPath
    discount: UserPath
    dates_per_year: Annotated[int, _DATES] = 1
    rate: Curve = Field(default=None, exclude=True)  # type: ignore[assignment]
    stamp: str = Field(default="", exclude=True)

    @model_validator(mode="before")
    @classmethod
    def _read_its_files(cls, data: Any, info: ValidationInfo) -> Any:
        if not isinstance(data, dict) or not all(isinstance(data.get(key), str | Path) for key in ("fund", "discount")):
            return data
        if "rate" in data or "stamp" in data:
            raise ValueError("takes its rate from the discount factors; remove that key")
        fund, discount = (beside_its_file(Path(data[key]), info) for key in ("fund", "discount"))
        per_year = _DATES.func(data.get("dates_per_year", 1))  # type: ignore[call-arg]
        try:
            stamp = digest(fund) + digest(discount)
            factors = read_scenarios(fund, discount, stamp, per_year)[1]
        except InputError as error:
            raise ValueError(str(error)) from None
        times = np.arange(1, len(factors) + 1) / per_year
        if times[-1] > MAX_YEARS:
            raise ValueError(f"{fund}: its {times.size} dates would be over {MAX_YEARS} years; set dates_per_year")
        zero_rates = tuple(zip(times.tolist(), (-np.log(factors.mean(axis=1)) / times).tolist(), strict=True))
        return data | {"rate": Curve.model_construct(zero_rates=zero_rates), "stamp": stamp}

    def _kept_beside(self, changes: dict[str, Any]) -> dict[str, Any]:
        """Leave out what is read from the files, so that `replace` reads it again."""
        kept = super()._kept_beside(changes)
        return {name: value for name, value in kept.items() if name not in ("rate", "stamp")}

    @property
    def _levels_and_factors(self) -> tuple[Array, Array]:
        """The fund's levels and the discount factors [date, path], on the present curve, which rho shifts."""
        levels, factors = read_scenarios(self.fund, self.discount, self.stamp, self.dates_per_year)
        times = np.arange(1, len(levels) + 1) / self.dates_per_year
        shift = (np.exp(-self.rate.interest(times)) / factors.mean(axis=1))[:, None]
        return levels / shift, factors * shift

    @property
    def is_a_model(self) -> bool:
        return False

    @property
    def has_transform(self) -> bool:
        return False

    @property
    def variance(self) -> float:
        """The variance of a year's log return, on average over the dates."""
        return _variance(self.fund, self.discount, self.stamp, self.dates_per_year)

    @property
    def long_term_variance(self) -> float:
        return self.variance

    @property
    def volatility(self) -> float:
        return float(np.sqrt(self.variance))

    def given_paths(self, per_year: int, dates: int | None) -> tuple[Array, Array]:
        step, rest = divmod(self.dates_per_year, per_year)
        if rest:
            raise InputError(
                f"market.dates_per_year: {self.dates_per_year} does not meet the contract's {per_year} dates a year;"
                " give scenarios on those dates"
            )
        levels, factors = (rows[step - 1 :: step][:dates] for rows in self._levels_and_factors)
        if dates and len(levels) < dates:
            raise InputError(
                f"market.fund: covers {len(levels) / per_year:g} years, but the contract can run for"
                f" {dates / per_year:g} more; add dates"
            )
        return levels, factors

    def martingale_test(self) -> dict[float, Estimate]:
        """Estimate the discounted fund's mean at each time. It should be 1."""
        levels, factors = self._levels_and_factors
        worth = levels * factors
        errors = worth.std(axis=1, ddof=1) / np.sqrt(worth.shape[1])
        pairs = zip(worth.mean(axis=1).tolist(), errors.tolist(), strict=True)
        return {date / self.dates_per_year: Estimate(*pair) for date, pair in enumerate(pairs, 1)}

    def real_world_premium(self) -> Estimate | None:
        """Estimate the fund's yearly drift over the short rate, if it is that of real-world scenarios.

        Under the pricing measure each period's discounted growth has the mean 1, whatever came before. That shows a
        drift far sooner than the mean on any one date.
        """
        levels, factors = self._levels_and_factors
        growth = np.exp(np.diff(np.log(levels * factors), axis=0, prepend=0.0)).mean(axis=0)
        error = growth.std(ddof=1) / np.sqrt(growth.size)
        drift = Estimate(float(np.log(growth.mean())), float(error)) * self.dates_per_year
        return drift if max(4 * drift.error, _LOWEST_PREMIUM) < drift.value < _HIGHEST_PREMIUM else None

    def equity_transform(self, omega: Amount, time: Amount, variance: Amount, decay: Amount = 0.0) -> ComplexArray:
        raise TypeError(_NO_MODEL)

    def equity_paths(
        self, variance: Amount, lengths: Array, normals: Array, variance_normals: Array, random: np.random.Generator
    ) -> tuple[Array, Array]:
        raise TypeError(_NO_MODEL)

    def with_volatility(self, volatility: float) -> Self:
        raise TypeError(_NO_MODEL)


@lru_cache(maxsize=2)
def _variance(fund: Path, discount: Path, stamp: str, per_year: int) -> float:
    returns = np.diff(np.log(read_scenarios(fund, discount, stamp, per_year)[0]), axis=0, prepend=0.0)
    return float(returns.var(axis=1).mean() * per_year)
