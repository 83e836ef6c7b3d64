"""Define `Book`, the result of valuing a book, and build it from the summed totals."""

from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from gmxb.books.remarks import on_replaced_keys, on_unused_keys
from gmxb.books.totals import Totals
from gmxb.books.validation import Checked
from gmxb.books.valuation import Valuer
from gmxb.cases.description import table_in_words
from gmxb.cases.market_notes import equity_premium_warnings, martingale_test, notes_on
from gmxb.engines.engine import PARTS
from gmxb.estimate import Estimate, mean_of
from gmxb.mortality.cohort import tables_read
from gmxb.risk.display import remarks_html, warning_count
from gmxb.risk.loss_measures import measures_of
from gmxb.support.arrays import Array
from gmxb.support.display import html_table

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Book:
    """The value of a book of policies, as `value_book` returns it.

    Amounts are in currency, for the whole book. What was not asked for is empty.

    Attributes
    ----------
    result : float
        The present value of the guarantees: the insurer's payments, less its charges and surrender fees.
    error : float
        The standard error of `result`, plus the errors of any rows that were valued one by one.
    policies : int
        The number of rows.
    paths : int
        The number of scenarios that the rows share.
    parts : dict of str to Estimate
        The present values `guarantee_payments`, `guarantee_charges`, `surrender_fees` and `guarantee_value`. A part
        is left out if some row's method does not give it.
    greeks : dict of str to Estimate
        `delta`, `rho` and `vega`, per 100% of the fund, the rate and the volatility. Scenarios from files have no vega.
    stresses : dict of str to dict
        For each stress, the book's `value` under it and the `change` from `result`, each an `Estimate`.
    loss : dict of str to Estimate
        Measures of the discounted lifetime loss without a hedge, named as in `Risk.measures`.
    cash_flows : list of dict
        For each `year` from 1, the expected `guarantee_payments`, `guarantee_charges` and `surrender_fees`, their
        `net` and its `present_value`. Each has its error beside it, such as `net_error`.
    martingale_test : dict
        For scenarios from files, how far the discounted fund's mean is from 1 on its worst date.
    notes : list of str
        Remarks on the method and the life tables.
    warnings : list of str
        Inputs that were accepted but may be mistakes.
    rows : pandas.DataFrame
        A row for each policy, in the order given: `id`, `value`, `error`, the three parts, and any Greeks and
        stresses. Each is for the row's whole `count`.

    Examples
    --------
    >>> import gmxb
    >>> import pandas as pd
    >>> case = {
    ...     "contract": {"kind": "gmxb", "term": 10, "accumulation": {"base": "money_back"}, "guarantee_fee": "1%"},
    ...     "insured": {"age": 55},
    ...     "mortality": {"kind": "gompertz_makeham", "modal_age": 88, "dispersion": 9.5},
    ...     "market": {"model": "black_scholes", "rate": "3%", "volatility": "18%"},
    ...     "behaviour": {"kind": "no_surrender"},
    ... }
    >>> policies = pd.DataFrame({"id": ["A", "B"], "age": [50, 60], "premium": [100, 250]})
    >>> book = gmxb.value_book(case, policies)
    >>> book.policies, round(book.result)
    (2, 4)
    >>> round(book.parts["guarantee_charges"].value)
    32
    """

    result: float
    error: float
    policies: int
    paths: int
    parts: dict[str, Estimate]
    greeks: dict[str, Estimate]
    stresses: dict[str, dict[str, Estimate]]
    loss: dict[str, Estimate]
    cash_flows: list[dict[str, float]]
    martingale_test: dict[str, Any]
    notes: list[str]
    warnings: list[str]
    rows: "pd.DataFrame | None" = field(default=None, compare=False)

    @property
    def cash_flow_table(self) -> list[list[Any]]:
        """The cash flows as a table, for a book that was valued with `cash_flows=True`.

        Returns
        -------
        list of list
            The header, and then a row for each year, in currency. It is empty if the book has no cash flows.

        Examples
        --------
        >>> import gmxb
        >>> import pandas as pd
        >>> case = {
        ...     "contract": {"kind": "gmxb", "term": 10, "accumulation": {"base": "money_back"}, "guarantee_fee": "1%"},
        ...     "insured": {"age": 55},
        ...     "mortality": {"kind": "gompertz_makeham", "modal_age": 88, "dispersion": 9.5},
        ...     "market": {"model": "black_scholes", "rate": "3%", "volatility": "18%"},
        ...     "behaviour": {"kind": "no_surrender"},
        ... }
        >>> policies = pd.DataFrame({"id": ["A", "B"], "age": [50, 60], "premium": [100, 250]})
        >>> header, *years = gmxb.value_book(case, policies, cash_flows=True).cash_flow_table
        >>> header[:3], len(years)
        (['year', 'guarantee_payments', 'guarantee_charges'], 10)
        """
        if not self.cash_flows:
            return []
        return [list(self.cash_flows[0]), *(list(year.values()) for year in self.cash_flows)]

    def as_dict(self) -> dict[str, Any]:
        """Return the totals as plain values, as `gmxb book --json` prints them.

        Returns
        -------
        dict
            `format` and every attribute but `rows`. An `Estimate` becomes a dict of `value` and `error`.

        Examples
        --------
        >>> import gmxb
        >>> import pandas as pd
        >>> case = {
        ...     "contract": {"kind": "gmxb", "term": 10, "accumulation": {"base": "money_back"}, "guarantee_fee": "1%"},
        ...     "insured": {"age": 55},
        ...     "mortality": {"kind": "gompertz_makeham", "modal_age": 88, "dispersion": 9.5},
        ...     "market": {"model": "black_scholes", "rate": "3%", "volatility": "18%"},
        ...     "behaviour": {"kind": "no_surrender"},
        ... }
        >>> policies = pd.DataFrame({"id": ["A", "B"], "age": [50, 60], "premium": [100, 250]})
        >>> totals = gmxb.value_book(case, policies).as_dict()
        >>> round(totals["parts"]["guarantee_payments"]["value"])
        37
        """
        fields = asdict(replace(self, rows=None))
        del fields["rows"]
        return {"format": 1} | fields

    def __repr__(self) -> str:
        value = Estimate(self.result, self.error)
        return (
            f"<Book: value {value}, {self.policies:,} rows on {self.paths:,} scenarios{warning_count(self.warnings)}>"
        )

    def _repr_html_(self) -> str:
        numbers = self.parts | self.greeks
        numbers |= {f"change under {name}": stress["change"] for name, stress in self.stresses.items()}
        numbers |= {f"lifetime loss, {name}": measure for name, measure in self.loss.items()}
        rows = [[name, number] for name, number in numbers.items()]
        caption = f"{self.policies:,} rows on {self.paths:,} shared scenarios, in currency"
        return html_table(["", "value ± error"], rows, caption) + remarks_html(self.notes, self.warnings)


def _cash_flows(by_year: Array) -> list[dict[str, float]]:
    """Return a row of means and errors for each year, from sums [year, flow or present value, batch, part]."""
    nets = by_year @ [1, -1, -1]
    years_with_flows = np.flatnonzero(by_year.any(axis=(1, 2, 3)))
    rows = []
    for year in range(int(years_with_flows.max(initial=0)) + 1):
        samples = dict(zip(PARTS, by_year[year, 0].T, strict=True)) | {
            "net": nets[year, 0],
            "present_value": nets[year, 1],
        }
        means = {name: mean_of(sample) for name, sample in samples.items()}
        values = {name: mean.value for name, mean in means.items()}
        rows.append({"year": year + 1} | values | {f"{name}_error": mean.error for name, mean in means.items()})
    return rows


def result_of(valuer: Valuer, checked: Checked, totals: Totals) -> Book:
    """Convert the totals to currency, and add their errors, notes and warnings."""
    plan = valuer.plan
    unit = checked.unit
    market = valuer.first_case.market
    sums = {name: units * unit for name, units in totals.by_batch.items()}

    def total(name: str) -> Estimate:
        return mean_of(sums[name]) + Estimate(0, totals.extra_errors[name] * unit)

    def change(name: str) -> Estimate:
        extra_error = totals.extra_errors[name] + totals.extra_errors["value"]
        return mean_of(sums[name] - sums["value"]) + Estimate(0, extra_error * unit)

    value = total("value")
    notes = notes_on(market)
    warnings = list(checked.warnings)
    loss = {}
    if totals.by_path is not None:
        independent = valuer.scenarios.batches if market.is_a_model else valuer.scenarios.paths
        losses = totals.by_path.reshape(independent, -1) * unit - value.value
        loss = {name: measure + Estimate(0, value.error) for name, measure in measures_of(losses).items()}
        warnings += equity_premium_warnings(market, plan.risk)
    first = valuer.first_case
    for read in tables_read(first.mortality, first.insured, first.spouse):
        notes.append(f"The first row's {read['life']} has the life table {table_in_words(read)}.")
    if totals.valued_one_by_one:
        notes.append(
            f"Rows valued one by one, as by gmxb value and with their errors added up: {totals.valued_one_by_one:,}."
        )
    if plan.settings.cte and any(key.partition(".")[0] == "market" for key in valuer.columns.keys):
        notes.append("In the lifetime loss, rows with different markets move by the same random numbers.")
    shares_scenarios = totals.valued_one_by_one < checked.policies
    for remarks in (
        on_unused_keys(plan, valuer.columns, first, shares_scenarios=shares_scenarios),
        on_replaced_keys(plan, valuer.columns, first),
    ):
        notes += remarks.notes
        warnings += remarks.warnings
    idle = [name for name in plan.stresses if np.array_equal(sums[f"stress_{name}"], sums["value"])]
    warnings += [f"book.stresses.{name}: changes no value; check that the rows use its keys" for name in idle]
    return Book(
        result=value.value,
        error=value.error,
        policies=checked.policies,
        paths=valuer.scenarios.paths,
        parts={name: total(name) for name in PARTS if name not in totals.incomplete} | {"guarantee_value": value},
        greeks={name: total(name) for name in valuer.greeks},
        stresses={
            name: {"value": total(f"stress_{name}"), "change": change(f"stress_{name}")} for name in plan.stresses
        },
        loss=loss,
        cash_flows=[] if totals.by_year is None else _cash_flows(np.asarray(totals.by_year * unit)),
        martingale_test=martingale_test(market),
        notes=notes,
        warnings=warnings,
    )
