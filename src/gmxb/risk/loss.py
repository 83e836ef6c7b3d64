"""The loss over a horizon: net payments, plus the value at the horizon, less that today, less the hedge's gains."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

import numpy as np

from gmxb.behaviour.behaviour import Behaviour
from gmxb.cases.case import Case
from gmxb.cases.description import listed
from gmxb.cases.risk_and_book import RiskSettings
from gmxb.cases.valuation import Valuation, at_its_price, require_a_case, value
from gmxb.cases.workings.pools import Group, along_paths, dated_contract
from gmxb.contracts.contract import DatedContract
from gmxb.engines.engine import FEWEST_PATHS
from gmxb.engines.marks import AnyMarks
from gmxb.engines.policy import setting_of
from gmxb.errors import ConvergenceError, InputError
from gmxb.estimate import Estimate
from gmxb.markets.scenarios import REAL_WORLD_STREAM, Scenarios
from gmxb.risk.hedge import Hedge
from gmxb.risk.instruments import Programme
from gmxb.risk.loss_measures import effectiveness, measures_of
from gmxb.risk.mark_to_model import Marking
from gmxb.risk.trading import TradingDates
from gmxb.support import progress
from gmxb.support.arrays import Array
from gmxb.support.cores import side_by_side

MOST_TRADING_DATES = 6000
_NO_HEDGE = Programme(trades=0)
_COARSER_BATCHES = 2


@dataclass(frozen=True)
class Risk:
    """Amounts are in currency. `unhedged` and `effectiveness` are empty without a hedge.

    `surface_error` is the marks' error against nested simulation, where they come from a regression. `losses` has a
    sample for each of `loss` and `unhedged`.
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
    losses: dict[str, Array] = field(repr=False, compare=False)

    def as_dict(self) -> dict[str, Any]:
        return {"format": 1} | {key: own for key, own in asdict(self).items() if key != "losses"}


class _Losses(NamedTuple):
    """Per unit of premium, as [batch, path]. `doubts` are what each measure may miss beside the sampling error."""

    hedged: Array
    unhedged: Array | None
    doubts: dict[str, float]
    unhedged_doubts: dict[str, float]
    surface_error: dict[str, Estimate]
    method: str


def _horizon(settings: RiskSettings, contract: DatedContract, dates_left: int) -> int:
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
    """With notes on the instruments that it leaves out."""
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
    def __init__(self, case: Case, settings: RiskSettings, today: Valuation) -> None:
        self.case, self.settings, self.contract = case, settings, dated_contract(case, "a loss")
        self.q, self.per_year = case.death_probabilities(), self.contract.dates_a_year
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
        return type(self.contract) is not type(self.case.contract)

    def _check_that_it_can_be_marked(self) -> None:
        if self._is_put_on_dates and self.settings.actual and self.settings.actual.kind != "no_surrender":
            raise InputError(f"risk.actual: a {self.contract.kind} can only be followed with no_surrender; remove it")
        needs_marks = self.horizon < self.dates_left or self.settings.hedge != "none"
        if needs_marks and (self._is_put_on_dates or not self.case.market.is_a_model):
            subject = "a contract without dates" if self._is_put_on_dates else "a set of scenarios"
            raise InputError(f"risk: {subject} has no later values to mark; use horizon: lifetime and hedge: none")

    def _run_off(self) -> _Losses:
        """Without a hedge and to the end, nothing has to be marked."""
        actual = self.settings.actual or self.case.behaviour
        groups = [(share, Group(self.case, self.contract, behaviour)) for share, behaviour in actual.mixture]

        def losses(index: int) -> Array:
            batch = self.scenarios.draw(index)
            return np.asarray(sum(share * group.net_payments(batch) for share, group in groups) - self.today.value)

        sample = np.array(list(progress.counted(side_by_side(losses, range(self.scenarios.batches)))))
        doubt = self.today.error + sum(share * group.engine.bias(self.contract) for share, group in groups)
        if self._is_put_on_dates:  # which moves its value
            doubt += abs(groups[0][1].engine.value(self.contract).value - self.today.value)
            self.notes.append(f"The contract is followed on {self.per_year} dates a year.")
        return _Losses(sample, None, dict.fromkeys(measures_of(sample), doubt), {}, {}, "cash flows along paths")

    def _pairs(self) -> list[tuple[float, Behaviour, Behaviour]]:
        """Shares of the pool, with the behaviour that the insurer assumes for them and the one that they follow."""
        assumed, actual = self.case.behaviour.mixture, self.settings.actual
        if actual is None:
            return [(share, behaviour, behaviour) for share, behaviour in assumed]
        return [(share * part, expected, real) for share, expected in assumed for part, real in actual.mixture]

    def _marked(self, marks_under: Callable[[Behaviour], AnyMarks], batches: int, own_opening: bool) -> Array:
        """[hedged or not, batch, path]. Marks' `own_opening` value lets their error cancel from a change in value."""
        case, hedges = self.case, []
        for share, assumed, actual in self._pairs():
            followed = [along_paths(case, self.contract, actual)]
            hedge = Hedge(self.contract, case.market, assumed, self.q, followed, self.horizon, marks_under=marks_under)
            hedges.append((share, hedge))
        opening = sum(share * hedge.marks.opening for share, hedge in hedges) if own_opening else self.today.value

        def losses(index: int) -> list[Array]:
            dates = TradingDates.along(case.market, self.scenarios.draw(index))
            runs = [(self.programme, dates)]
            if self.programme.trades:
                runs.append((_NO_HEDGE, dates.select(slice(None, None, self.programme.trades))))
            return [
                np.asarray(-sum(share * hedge.run(*run).profit[0] for share, hedge in hedges) - opening) for run in runs
            ]

        first = losses(0)  # alone, since it makes the surfaces that the others read
        return np.array([first, *progress.counted(side_by_side(losses, range(1, batches)))]).swapaxes(0, 1)

    def _with_marks(self) -> _Losses:
        behaviours = [
            own for _, assumed, actual in self._pairs() for own in (assumed, assumed.consults, actual.consults)
        ]
        needed = [own for own in behaviours if own]
        marking = Marking(self.case, self.contract, needed, self.horizon, self.programme.trades)
        own_opening = bool(marking.level) and self.horizon < self.dates_left
        samples = self._marked(marking.under, self.scenarios.batches, own_opening)
        doubt, surface_error = 0.0 if own_opening else self.today.error, {}
        doubts = [dict.fromkeys(measures_of(sample), doubt) for sample in samples]
        if marking.level:
            coarser = self._marked(marking.coarser, _COARSER_BATCHES, own_opening)
            for own, fine, coarse in zip(doubts, samples[:, :_COARSER_BATCHES], coarser, strict=True):
                for (name, usual), rough in zip(measures_of(fine).items(), measures_of(coarse).values(), strict=True):
                    own[name] += abs(usual.value - rough.value) / 2
        elif self.dates_left > 1:
            date = self.horizon if self.horizon < self.dates_left else min(self.per_year, self.dates_left - 1)
            main = max(self.case.behaviour.mixture, key=lambda group: group[0])[1]
            surface_error = marking.against_nested_simulation(main, date, self.settings.equity_premium)
            if self.horizon < self.dates_left:  # or the marks only steer the hedge
                for own in doubts:
                    for name in own:
                        is_of_a_tail = name.startswith(("var", "cte"))
                        own[name] += surface_error["largest" if is_of_a_tail else "root_mean_square"].value
        unhedged = samples[1] if len(samples) > 1 else None
        return _Losses(samples[0], unhedged, doubts[0], doubts[-1], surface_error, marking.method)

    def losses(self) -> _Losses:
        runs_off = self.horizon == self.dates_left and not self.programme.trades
        return self._run_off() if runs_off else self._with_marks()


def _in_currency(losses: Array, doubts: dict[str, float], premium: float) -> dict[str, Estimate]:
    return {name: (own + Estimate(0, doubts[name])) * premium for name, own in measures_of(losses).items()}


def assess_risk(case: Case) -> Risk:
    """The real-world distribution of the discounted loss that the case's `risk` block describes.

    A case that solves for a price is taken at the fair one. Raises InputError or ConvergenceError as `value` does.
    """
    require_a_case(case)
    settings, today = case.risk or RiskSettings(), value(case)
    warnings = list(today.warnings)
    if "equity_premium" not in settings.model_fields_set:
        warnings.append("risk.equity_premium: is not given, so the fund earns only the short rate; add it")
    priced = at_its_price(case, today)
    with np.errstate(all="ignore"):
        projection = _Projection(priced, settings, today)
        found = projection.losses()
    if not np.isfinite(found.hedged).all():
        raise ConvergenceError("the loss is not finite on some paths; check the market's parameters and the horizon")
    premium, notes = case.contract.premium, [*today.notes, *projection.notes]
    if case.solve != "value":
        notes.insert(0, f"The {case.solve.replace('_', ' ')} is the fair one, {today.result:.4%}.")
    samples = {"loss": found.hedged} | ({} if found.unhedged is None else {"unhedged": found.unhedged})
    shown = ("equity_premium", "horizon", "hedge", *(("trades_per_year",) if projection.programme.trades else ()))
    return Risk(
        measures=_in_currency(found.hedged, found.doubts, premium),
        unhedged={} if found.unhedged is None else _in_currency(found.unhedged, found.unhedged_doubts, premium),
        effectiveness={}
        if found.unhedged is None
        else effectiveness(found.hedged, found.unhedged, found.doubts, found.unhedged_doubts),
        value_today=today.parts["guarantee_value"],
        surface_error={name: own * premium for name, own in found.surface_error.items()},
        method=found.method,
        paths=found.hedged.size,
        mortality=today.mortality,
        understood=today.understood | {"risk": listed(settings, always=shown)},
        notes=notes,
        warnings=warnings,
        losses={name: sample.ravel() * premium for name, sample in samples.items()},
    )
