"""Simulate a contract's loss over a horizon, for `assess_risk` and `gmxb risk`.

The loss is the net payments, plus the value at the horizon, less the value today, less the hedge's gains.
"""

import os
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

import numpy as np

from gmxb.behaviour.behaviour import Behaviour
from gmxb.cases.case import Case, load_case
from gmxb.cases.description import equity_premium_warnings, listed
from gmxb.cases.risk_and_book import RiskSettings
from gmxb.cases.valuation import Valuation, at_its_price, value
from gmxb.cases.workings.pools import Group, along_paths, dated_contract
from gmxb.contracts.contract import DatedContract
from gmxb.engines.engine import FEWEST_PATHS
from gmxb.engines.marks import AnyMarks
from gmxb.engines.policy import setting_of
from gmxb.errors import ConvergenceError, InputError
from gmxb.estimate import Estimate
from gmxb.markets.scenarios import REAL_WORLD_STREAM, Scenarios
from gmxb.risk.display import remarks_html, warning_count
from gmxb.risk.hedge import Hedge
from gmxb.risk.instruments import Programme
from gmxb.risk.loss_measures import effectiveness, measures_of
from gmxb.risk.mark_to_model import Marking
from gmxb.risk.trading import TradingDates
from gmxb.support import progress
from gmxb.support.arrays import Array
from gmxb.support.cores import in_threads
from gmxb.support.display import html_table

MOST_TRADING_DATES = 6000
_NO_HEDGE = Programme(trades=0)
_COARSER_BATCHES = 2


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


class _Losses(NamedTuple):
    """Simulated losses per unit of premium, as [batch, path].

    `extra_errors` has each measure's error beyond that of sampling.
    """

    hedged: Array
    unhedged: Array | None
    extra_errors: dict[str, float]
    unhedged_extra_errors: dict[str, float]
    surface_error: dict[str, Estimate]
    method: str


def _horizon(settings: RiskSettings, contract: DatedContract, dates_left: int) -> int:
    """Return the horizon as a number of the contract's dates."""
    if settings.horizon == "lifetime":
        return dates_left
    dates = settings.horizon * contract.dates_a_year
    if abs(dates - round(dates)) > 0.01 or round(dates) < 1:
        raise InputError(
            f"risk.horizon: {settings.horizon:g} years do not end on one of the contract's dates, of which there are"
            f" {contract.dates_a_year} a year; round it, or raise contract.dates_per_year"
        )
    return min(round(dates), dates_left)


def _programme(case: Case, settings: RiskSettings, per_year: int, horizon: int) -> tuple[Programme, list[str]]:
    """Return the hedge that the settings ask for, with notes on the instruments that it leaves out."""
    if settings.hedge == "none":
        return _NO_HEDGE, []
    trades, rest = divmod(settings.trades_per_year, per_year)
    if rest:
        raise InputError(
            f"risk.trades_per_year: the hedge trades on each of the contract's {per_year} dates a year;"
            f" use a multiple of that, such as {(trades + 1) * per_year}"
        )
    if trades * horizon > MOST_TRADING_DATES:
        raise InputError(
            f"risk.trades_per_year: gives {trades * horizon:,} trading dates, over the limit of"
            f" {MOST_TRADING_DATES:,}; trade less often, or shorten the horizon"
        )
    bond = settings.bond_term if "rho" in settings.hedge and case.market.rates.is_random else None
    put = max(settings.put_term, 2 / settings.trades_per_year)
    holds_put = "vega" in settings.hedge and case.market.variance_process
    if holds_put and not case.market.has_joint_transform:
        raise InputError("risk.hedge: the put has no price if this fund is correlated with the rate; use delta_rho")
    notes = ["The rate is not random, so the hedge holds no bond."] if "rho" in settings.hedge and not bond else []
    if "vega" in settings.hedge and not holds_put:
        notes.append("The volatility is not random, so the hedge holds no put.")
    return Programme(trades, bond, put if holds_put else None), notes


class _Projection:
    """Simulate one case's losses along real-world paths."""

    def __init__(self, case: Case, settings: RiskSettings, today: Valuation) -> None:
        self.case, self.settings = case, settings
        self.contract = dated_contract(case, "a loss")
        self.q = case.death_probabilities()
        self.per_year = self.contract.dates_a_year
        setting = setting_of(self.contract, case.market, self.q)
        self.dates_left = setting.dates - setting.gone
        self.horizon = _horizon(settings, self.contract, self.dates_left)
        self._check_that_it_can_be_marked()
        self.programme, self.notes = _programme(case, settings, self.per_year, self.horizon)
        self.today = today.parts["guarantee_value"] * (1 / self.contract.premium)
        steps = max(self.programme.trades, 1)
        self.scenarios = Scenarios(
            case.market,
            np.full(self.horizon * steps, 1 / (self.per_year * steps)),
            max(case.paths, FEWEST_PATHS),
            case.seed,
            REAL_WORLD_STREAM,
            settings.equity_premium,
            together=1 if self.horizon <= self.per_year else self.per_year * steps,
        )

    @property
    def _is_put_on_dates(self) -> bool:
        """Tell whether a continuous contract is approximated by one with dates."""
        return type(self.contract) is not type(self.case.contract)

    def _check_that_it_can_be_marked(self) -> None:
        if self._is_put_on_dates and self.settings.actual and self.settings.actual.kind != "no_surrender":
            raise InputError(f"risk.actual: a {self.contract.kind} can only be followed with no_surrender; remove it")
        needs_marks = self.horizon < self.dates_left or self.settings.hedge != "none"
        if needs_marks and (self._is_put_on_dates or not self.case.market.is_a_model):
            subject = "a contract without dates" if self._is_put_on_dates else "a set of scenarios"
            raise InputError(f"risk: {subject} has no later values to mark; use horizon: lifetime and hedge: none")

    def _run_off(self) -> _Losses:
        """Simulate the lifetime loss without a hedge, which needs no later values."""
        actual = self.settings.actual or self.case.behaviour
        groups = [(share, Group(self.case, self.contract, behaviour)) for share, behaviour in actual.mixture]

        def losses(index: int) -> Array:
            batch = self.scenarios.draw(index)
            return np.asarray(sum(share * group.net_payments(batch) for share, group in groups) - self.today.value)

        sample = self.scenarios.stacked(list(progress.counted(in_threads(losses, range(self.scenarios.batches)))))
        extra_error = self.today.error + sum(share * group.engine.bias(self.contract) for share, group in groups)
        if self._is_put_on_dates:  # which moves its value
            extra_error += abs(groups[0][1].engine.value(self.contract).value - self.today.value)
            self.notes.append(f"The contract is followed on {self.per_year} dates a year.")
        return _Losses(sample, None, dict.fromkeys(measures_of(sample), extra_error), {}, {}, "cash flows along paths")

    def _pairs(self) -> list[tuple[float, Behaviour, Behaviour]]:
        """Split the pool into shares, each with the behaviour that the insurer assumes and the one that it follows."""
        assumed, actual = self.case.behaviour.mixture, self.settings.actual
        if actual is None:
            return [(share, behaviour, behaviour) for share, behaviour in assumed]
        return [(share * part, expected, real) for share, expected in assumed for part, real in actual.mixture]

    def _marked(self, marks_under: Callable[[Behaviour], AnyMarks], batches: int, today_from_marks: bool) -> Array:
        """Simulate the losses as [hedged or not, batch, path], with later values from these marks.

        If `today_from_marks`, so is today's value, and the marks' error cancels from the change in value.
        """
        case, hedges = self.case, []
        for share, assumed, actual in self._pairs():
            followed = [along_paths(case, self.contract, actual)]
            hedge = Hedge(self.contract, case.market, assumed, self.q, followed, self.horizon, marks_under=marks_under)
            hedges.append((share, hedge))
        opening = sum(share * hedge.marks.opening for share, hedge in hedges) if today_from_marks else self.today.value

        def losses(index: int) -> list[Array]:
            dates = TradingDates.along(case.market, self.scenarios.draw(index))
            runs = [(self.programme, dates)]
            if self.programme.trades:
                runs.append((_NO_HEDGE, dates.select(slice(None, None, self.programme.trades))))
            return [
                np.asarray(-sum(share * hedge.run(*run).profit[0] for share, hedge in hedges) - opening) for run in runs
            ]

        first = losses(0)  # alone, since it makes the surfaces that the others read
        return np.array([first, *progress.counted(in_threads(losses, range(1, batches)))]).swapaxes(0, 1)

    def _with_marks(self) -> _Losses:
        """Simulate losses that need later values, and estimate the error that those values add."""
        needed: list[Behaviour] = []
        for _, assumed, actual in self._pairs():
            needed += filter(None, (assumed, assumed.consults, actual.consults))
        marking = Marking(self.case, self.contract, needed, self.horizon, self.programme.trades)
        today_from_marks = bool(marking.level) and self.horizon < self.dates_left
        samples = self._marked(marking.under, self.scenarios.batches, today_from_marks)
        extra_error = 0.0 if today_from_marks else self.today.error
        surface_error = {}
        extra_errors = [dict.fromkeys(measures_of(sample), extra_error) for sample in samples]
        if marking.level:
            coarser = self._marked(marking.coarser, _COARSER_BATCHES, today_from_marks)
            for errors, fine, coarse in zip(extra_errors, samples[:, :_COARSER_BATCHES], coarser, strict=True):
                for (name, usual), rough in zip(measures_of(fine).items(), measures_of(coarse).values(), strict=True):
                    errors[name] += abs(usual.value - rough.value) / 2
        elif self.dates_left > 1:
            date = self.horizon if self.horizon < self.dates_left else min(self.per_year, self.dates_left - 1)
            main = max(self.case.behaviour.mixture, key=lambda group: group[0])[1]
            surface_error = marking.against_nested_simulation(main, date, self.settings.equity_premium)
            if self.horizon < self.dates_left:  # or the marks only steer the hedge
                for errors in extra_errors:
                    for name in errors:
                        is_of_a_tail = name.startswith(("var", "cte"))
                        errors[name] += surface_error["largest" if is_of_a_tail else "root_mean_square"].value
        unhedged = samples[1] if len(samples) > 1 else None
        return _Losses(samples[0], unhedged, extra_errors[0], extra_errors[-1], surface_error, marking.method)

    def losses(self) -> _Losses:
        runs_off = self.horizon == self.dates_left and not self.programme.trades
        return self._run_off() if runs_off else self._with_marks()


def _in_currency(losses: Array, extra_errors: dict[str, float], premium: float) -> dict[str, Estimate]:
    """Return the measures of the losses in currency, with their full errors."""
    return {
        name: (measure + Estimate(0, extra_errors[name])) * premium for name, measure in measures_of(losses).items()
    }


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
        projection = _Projection(priced, settings, today)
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
        warnings=warnings,
        losses={name: sample.ravel() * premium for name, sample in samples.items()},
    )
