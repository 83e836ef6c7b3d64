"""Simulate a contract's loss over a horizon, for `assess_risk` and `gmxb risk`.

The loss is the net payments, plus the value at the horizon, less the value today, less the hedge's gains.
"""

import os
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from gmxb.cases.case import Case, load_case
from gmxb.cases.description import listed
from gmxb.cases.market_notes import equity_premium_warnings
from gmxb.cases.risk_and_book import RiskSettings
from gmxb.cases.valuation import at_its_price, value
from gmxb.errors import ConvergenceError
from gmxb.estimate import Estimate
from gmxb.risk.display import remarks_html, warning_count
from gmxb.risk.loss_measures import effectiveness, measures_of
from gmxb.risk.loss_warnings import about_accuracy, about_keys
from gmxb.risk.projection import Projection
from gmxb.support.arrays import Array
from gmxb.support.display import html_table
from gmxb.support.memory import refused_if_too_large


@dataclass(frozen=True, repr=False)
class Risk:
    """The real-world distribution of a contract's loss, as `assess_risk` returns it.

    Amounts are in currency and discounted to today. A positive loss costs the insurer money.

    Attributes
    ----------
    measures : dict of str to Estimate
        Of the loss with any hedge: `mean`, `median`, `std`, the values at risk `var_90`, `var_95` and `var_99.5`, and
        the conditional tail expectations `cte_70`, `cte_90`, `cte_95`, `cte_98` and `cte_99.5`.
    unhedged : dict of str to Estimate
        The same measures without the hedge, on the same paths. Empty if there is no hedge.
    effectiveness : dict of str to Estimate
        The share of a measure that the hedge takes away, where 1 is all of it. Empty if there is no hedge.
    value_today : Estimate
        The guarantee's value, as `value` gives it.
    surface_error : dict of str to Estimate
        If later values come from a regression, its `bias`, `root_mean_square` and `largest` error against nested
        simulation. Otherwise empty.
    method : str
        How later values were found.
    paths : int
        The number of real-world paths.
    mortality : str
        The mortality basis, in words.
    understood : dict of str to str
        Each part of the case as it was read, in words.
    notes : list of str
        Remarks on the method, such as an instrument that the hedge leaves out.
    warnings : list of str
        Inputs that were accepted but may be mistakes.
    losses : dict of str to numpy.ndarray
        The loss on each path under `loss`, and with a hedge also that without it under `unhedged`.

    Examples
    --------
    >>> import gmxb
    >>> case = {
    ...     "contract": {"kind": "gmxb", "premium": 100, "term": 10, "accumulation": {"base": "money_back"}},
    ...     "insured": {"age": 55},
    ...     "mortality": {"kind": "gompertz_makeham", "modal_age": 88, "dispersion": 9.5},
    ...     "market": {"model": "black_scholes", "rate": "3%", "volatility": "18%"},
    ...     "behaviour": {"kind": "no_surrender"},
    ...     "risk": {"equity_premium": "4%", "horizon": 1, "hedge": "delta"},
    ...     "paths": 16_384,
    ... }
    >>> risk = gmxb.assess_risk(case)
    >>> round(risk.effectiveness["std"].value, 1)
    0.9
    >>> risk.losses["loss"].shape
    (16384,)
    """

    measures: dict[str, Estimate]
    unhedged: dict[str, Estimate]
    effectiveness: dict[str, Estimate]
    value_today: Estimate
    surface_error: dict[str, Estimate]
    method: str
    paths: int
    mortality: str
    understood: dict[str, str]
    notes: list[str]
    warnings: list[str]
    losses: dict[str, Array] = field(compare=False)

    def as_dict(self) -> dict[str, Any]:
        """Return the results as plain values, as `gmxb risk --json` prints them.

        Returns
        -------
        dict
            `format` and every attribute but `losses`. An `Estimate` becomes a dict of `value` and `error`.

        Examples
        --------
        >>> import gmxb
        >>> case = {
        ...     "contract": {"kind": "gmxb", "premium": 100, "term": 10, "accumulation": {"base": "money_back"}},
        ...     "insured": {"age": 55},
        ...     "mortality": {"kind": "gompertz_makeham", "modal_age": 88, "dispersion": 9.5},
        ...     "market": {"model": "black_scholes", "rate": "3%", "volatility": "18%"},
        ...     "behaviour": {"kind": "no_surrender"},
        ...     "risk": {"equity_premium": "4%", "horizon": 1, "hedge": "delta"},
        ...     "paths": 16_384,
        ... }
        >>> results = gmxb.assess_risk(case).as_dict()
        >>> round(results["value_today"]["value"], 1)
        8.6
        """
        fields = asdict(self)
        del fields["losses"]
        return {"format": 1} | fields

    def __repr__(self) -> str:
        mean, tail = self.measures["mean"], self.measures["var_99.5"]
        loss = "hedged loss" if self.unhedged else "loss"
        warnings = warning_count(self.warnings)
        return f"<Risk: {loss} with mean {mean} and 99.5% VaR {tail}, on {self.paths:,} paths{warnings}>"

    def _repr_html_(self) -> str:
        percent = {name: share * 100 for name, share in self.effectiveness.items()}
        columns = {"loss": self.measures}
        if self.unhedged:
            columns = {"hedged": self.measures, "unhedged": self.unhedged, "effectiveness, %": percent}
        rows = [[name, *(column.get(name, "") for column in columns.values())] for name in self.measures]
        caption = f"Discounted loss on {self.paths:,} real-world paths, in currency"
        return html_table(["measure", *columns], rows, caption) + remarks_html(self.notes, self.warnings)


def _in_currency(losses: Array, extra_errors: dict[str, float], premium: float) -> dict[str, Estimate]:
    """Return the measures of the losses in currency, with their full errors."""
    return {
        name: (measure + Estimate(0, extra_errors[name])) * premium for name, measure in measures_of(losses).items()
    }


@refused_if_too_large("use fewer paths, fewer risk.trades_per_year or a shorter risk.horizon")
def assess_risk(case: Case | str | os.PathLike[str] | dict[str, Any]) -> Risk:
    """Simulate the real-world distribution of a contract's discounted loss, with or without a hedge.

    The loss is the guarantee's net payments over the horizon, plus its value at the horizon, less its value today,
    less the hedge's gains. A case that solves for a price is taken at the fair one.

    Parameters
    ----------
    case : Case, path or dict
        A `Case`, a YAML file, or a dict of the same shape. Its `risk` block sets the `equity_premium` (a yearly rate
        over the short rate), the `horizon` (years, or "lifetime"), the `hedge`, its `trades_per_year`, and the
        `actual` behaviour. Without one the loss is that of one year, with no hedge and no equity premium.

    Returns
    -------
    Risk
        Measures of the loss in currency, each with its error, and the loss on each path.

    Raises
    ------
    InputError
        If the case is invalid, or asks for a horizon or a hedge that its contract or market does not allow.
    ConvergenceError
        If a numerical method fails.

    Examples
    --------
    >>> import gmxb
    >>> case = {
    ...     "contract": {"kind": "gmxb", "premium": 100, "term": 10, "accumulation": {"base": "money_back"}},
    ...     "insured": {"age": 55},
    ...     "mortality": {"kind": "gompertz_makeham", "modal_age": 88, "dispersion": 9.5},
    ...     "market": {"model": "black_scholes", "rate": "3%", "volatility": "18%"},
    ...     "behaviour": {"kind": "no_surrender"},
    ...     "risk": {"equity_premium": "4%", "horizon": 1, "hedge": "delta"},
    ...     "paths": 16_384,
    ... }
    >>> risk = gmxb.assess_risk(case)
    >>> round(risk.measures["var_99.5"].value), round(risk.unhedged["var_99.5"].value)
    (1, 10)
    """
    case = load_case(case)
    settings = case.risk or RiskSettings()
    today = value(case)
    warnings = today.warnings + equity_premium_warnings(case.market, settings)
    priced = at_its_price(case, today)
    with np.errstate(all="ignore"):
        projection = Projection(priced, settings, today)
        found = projection.losses()
    if not np.isfinite(found.hedged).all():
        raise ConvergenceError("the loss is not finite on some paths; check the market's parameters and the horizon")
    premium, notes = case.contract.premium, [*today.notes, *projection.notes]
    if case.solve != "value":
        notes.insert(0, f"The {case.solve.replace('_', ' ')} is the fair one, {today.result:.4%}.")
    samples = {"loss": found.hedged}
    unhedged, shares_removed = {}, {}
    if found.unhedged is not None:
        samples["unhedged"] = found.unhedged
        unhedged = _in_currency(found.unhedged, found.unhedged_extra_errors, premium)
        shares_removed = effectiveness(found.hedged, found.unhedged, found.extra_errors, found.unhedged_extra_errors)
    shown = ("equity_premium", "horizon", "hedge", *(("trades_per_year",) if projection.programme.trades else ()))
    return Risk(
        measures=_in_currency(found.hedged, found.extra_errors, premium),
        unhedged=unhedged,
        effectiveness=shares_removed,
        value_today=today.parts["guarantee_value"],
        surface_error={name: error * premium for name, error in found.surface_error.items()},
        method=found.method,
        paths=found.hedged.size,
        mortality=today.mortality,
        understood=today.understood | {"risk": listed(settings, always=shown)},
        notes=notes,
        warnings=warnings + about_keys(projection, found.method) + about_accuracy(projection, found),
        losses={name: sample.ravel() * premium for name, sample in samples.items()},
    )
