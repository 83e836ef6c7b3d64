"""A book's totals, with their errors."""

from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from gmxb.books.totals import Totals
from gmxb.books.validation import Checked
from gmxb.books.valuation import Valuer
from gmxb.cases.description import martingale_test, notes_on, table_in_words
from gmxb.engines.engine import PARTS
from gmxb.estimate import Estimate, mean_of
from gmxb.mortality.cohort import tables_read
from gmxb.risk.loss_measures import measures_of
from gmxb.support.arrays import Array

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Book:
    """The totals, in currency. What was not asked for is empty.

    A stress has its `value` and the `change`. `loss` has the measures of the unhedged lifetime loss.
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
    rows: "pd.DataFrame | None" = field(default=None, repr=False, compare=False)

    @property
    def cash_flow_table(self) -> list[list[Any]]:
        return [list(self.cash_flows[0]), *(list(year.values()) for year in self.cash_flows)]

    def as_dict(self) -> dict[str, Any]:
        return {"format": 1} | {key: own for key, own in asdict(replace(self, rows=None)).items() if key != "rows"}


def _cash_flows(by_year: Array) -> list[dict[str, float]]:
    """From [year, flow or present value, batch, part]."""
    nets, rows = by_year @ [1, -1, -1], []
    for year in range(int(np.flatnonzero(by_year.any(axis=(1, 2, 3))).max(initial=0)) + 1):
        samples = dict(zip(PARTS, by_year[year, 0].T, strict=True)) | {
            "net": nets[year, 0],
            "present_value": nets[year, 1],
        }
        means = {name: mean_of(own) for name, own in samples.items()}
        values = {name: mean.value for name, mean in means.items()}
        rows.append({"year": year + 1} | values | {f"{name}_error": mean.error for name, mean in means.items()})
    return rows


def result_of(valuer: Valuer, checked: Checked, totals: Totals) -> Book:
    plan, unit, market = valuer.plan, checked.unit, valuer.first_case.market
    sums = {name: own * unit for name, own in totals.by_batch.items()}

    def total(name: str) -> Estimate:
        return mean_of(sums[name]) + Estimate(0, totals.doubts[name] * unit)

    def change(name: str) -> Estimate:
        return mean_of(sums[name] - sums["value"]) + Estimate(0, (totals.doubts[name] + totals.doubts["value"]) * unit)

    value, loss, notes, warnings = total("value"), {}, notes_on(market), list(checked.warnings)
    if totals.by_path is not None:
        losses = totals.by_path.reshape(valuer.scenarios.batches, -1) * unit - value.value
        loss = {name: own + Estimate(0, value.error) for name, own in measures_of(losses).items()}
        if "equity_premium" not in plan.risk.model_fields_set:
            warnings.append("risk.equity_premium: is not given, so the fund earns only the short rate; add it")
    first = valuer.first_case
    for read in tables_read(first.mortality, first.insured, first.spouse):
        notes.append(f"The first row's {read['life']} has the life table {table_in_words(read)}.")
    if totals.valued_singly:
        notes.append(
            f"Rows valued one by one, as by gmxb value and with their errors added up: {totals.valued_singly:,}."
        )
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
