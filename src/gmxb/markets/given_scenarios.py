"""Use a set of scenarios from the user's files as the market."""

from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, model_validator

from gmxb.errors import InputError
from gmxb.estimate import Estimate
from gmxb.markets.curve import Curve
from gmxb.markets.market import ContractsDates, Market
from gmxb.readers.scenarios import GivenPaths, Source, dates_a_year, read_scenarios
from gmxb.support.arrays import Amount, Array, ComplexArray
from gmxb.support.files import digest
from gmxb.support.schema import MAX_YEARS, UserPath, beside_its_file, whole

_DATES = whole(1, 365)
_PARTS = ("fund_sheet", "fund_column", "discount_sheet", "discount_column")
_READ = ("rate", "stamp", "dates_are_assumed")
_LOWEST_PREMIUM, _HIGHEST_PREMIUM = 0.005, 0.2
_FEWEST_TO_TEST = 10  # scenarios, below which their standard error is itself too uncertain
_NO_MODEL = "a set of scenarios has no model; only an engine that follows its paths can use it"


class GivenScenarios(Market):
    """Files of the fund's levels and of discount factors. The `rate` is the curve of the mean discount factors."""

    model: Literal["scenarios"] = "scenarios"
    fund: UserPath
    discount: UserPath
    dates_per_year: Annotated[int, _DATES] = 1
    scenarios_in: Literal["rows", "columns"] | None = None
    fund_sheet: str | None = None
    fund_column: str | None = None
    discount_sheet: str | None = None
    discount_column: str | None = None
    rate: Curve = Field(default=None, exclude=True)  # type: ignore[assignment]
    stamp: str = Field(default="", exclude=True)
    dates_are_assumed: bool = Field(default=False, exclude=True)

    @model_validator(mode="before")
    @classmethod
    def _read_its_files(cls, data: Any, info: ValidationInfo) -> Any:
        if not isinstance(data, dict) or not isinstance(data.get("fund"), str | Path):
            return data
        data = data | {"discount": data.get("discount") or data["fund"]}
        data |= {key: str(data[key]) for key in _PARTS if data.get(key) is not None}
        layout = str(data.get("scenarios_in") or "").lower() or None
        if not isinstance(data["discount"], str | Path) or layout not in (None, "rows", "columns"):
            return data  # for that key's own check to report
        if not data.keys().isdisjoint(_READ):
            raise ValueError("takes its rate from the discount factors; remove that key")
        fund, discount = _sources(data | {key: beside_its_file(Path(data[key]), info) for key in ("fund", "discount")})
        written = data.get("dates_per_year", ContractsDates(1))
        per_year = _DATES.func(written)  # type: ignore[call-arg]
        given = None if isinstance(written, ContractsDates) else per_year
        try:
            stamp = digest(fund.path) + digest(discount.path)
            paths = read_scenarios(fund, discount, layout, stamp)
            per_year = dates_a_year(fund.path, paths, given, per_year)
        except InputError as error:
            raise ValueError(str(error)) from None
        times = np.arange(1, len(paths.factors) + 1) / per_year
        if times[-1] > MAX_YEARS:
            raise ValueError(f"{fund.path}: its {times.size} dates would be over {MAX_YEARS} years; set dates_per_year")
        zero_rates = tuple(zip(times.tolist(), (-np.log(paths.factors.mean(axis=1)) / times).tolist(), strict=True))
        read = (Curve.model_construct(zero_rates=zero_rates), stamp, not (given or paths.per_year))
        return data | {"dates_per_year": per_year} | dict(zip(_READ, read, strict=True))

    def _kept_beside(self, changes: dict[str, Any]) -> dict[str, Any]:
        """Leave out what is read from the files, so that `replace` reads it again."""
        kept = {name: value for name, value in super()._kept_beside(changes).items() if name not in _READ}
        return kept | ({"dates_per_year": ContractsDates(self.dates_per_year)} if self.dates_are_assumed else {})

    @property
    def as_read(self) -> GivenPaths:
        return read_scenarios(*_sources(dict(self)), self.scenarios_in, self.stamp)

    @property
    def _levels_and_factors(self) -> tuple[Array, Array]:
        """The fund's levels and the discount factors [date, path], on the present curve, which rho shifts."""
        levels, factors = self.as_read[:2]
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
        return _variance_of_a_period(*_sources(dict(self)), self.scenarios_in, self.stamp) * self.dates_per_year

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
            remedy = "add dates, or set market.dates_per_year" if self.dates_are_assumed else "add dates"
            raise InputError(
                f"market.fund: has {self.dates_per_year} dates a year and covers {len(levels) / per_year:g} years, but"
                f" the contract can run for {dates / per_year:g} more; {remedy}"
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
        drift far sooner than the mean on any one date. A title that says "real-world" needs less proof.
        """
        levels, factors = self._levels_and_factors
        growth = np.exp(np.diff(np.log(levels * factors), axis=0, prepend=0.0)).mean(axis=0)
        error = growth.std(ddof=1) / np.sqrt(growth.size)
        drift = Estimate(float(np.log(growth.mean())), float(error)) * self.dates_per_year
        titles = self.as_read.titles
        errors = 1 if "real world" in titles and "neutral" not in titles else 4
        is_clear = max(errors * drift.error, _LOWEST_PREMIUM) < drift.value < _HIGHEST_PREMIUM
        return drift if is_clear and growth.size >= _FEWEST_TO_TEST else None

    def equity_transform(self, omega: Amount, time: Amount, variance: Amount, decay: Amount = 0.0) -> ComplexArray:
        raise TypeError(_NO_MODEL)

    def equity_paths(
        self, variance: Amount, lengths: Array, normals: Array, variance_normals: Array, random: np.random.Generator
    ) -> tuple[Array, Array]:
        raise TypeError(_NO_MODEL)

    def with_volatility(self, volatility: float) -> Self:
        raise TypeError(_NO_MODEL)


def _sources(keys: dict[str, Any]) -> tuple[Source, Source]:
    fund, discount = (
        Source(keys[name], keys.get(f"{name}_sheet"), keys.get(f"{name}_column")) for name in ("fund", "discount")
    )
    return fund, discount


@lru_cache(maxsize=2)
def _variance_of_a_period(fund: Source, discount: Source, layout: str | None, stamp: str) -> float:
    returns = np.diff(np.log(read_scenarios(fund, discount, layout, stamp).levels), axis=0, prepend=0.0)
    return float(returns.var(axis=1).mean())
