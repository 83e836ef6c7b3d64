"""Value a piece of a book. Each row's numbers depend on that row alone, and the totals are exact sums."""

import math

import numpy as np

from gmxb.books.columns import Columns
from gmxb.books.kernel_calls import RowGroup
from gmxb.books.row_by_row import flows_along, value_one_row
from gmxb.books.scenarios import SharedScenarios
from gmxb.books.settings import BookRequest
from gmxb.books.stresses import Variant
from gmxb.books.totals import Record, Totals
from gmxb.books.validation import Checked
from gmxb.engines.book_kernel import Integers
from gmxb.engines.engine import PARTS
from gmxb.engines.greeks import stencils
from gmxb.errors import ConvergenceError, GmxbError, InputError
from gmxb.readers.policies import Policy
from gmxb.support.arrays import Array
from gmxb.support.cores import stop_if_cancelled
from gmxb.support.schema import MAX_YEARS

GREEKS = ("delta", "rho", "vega")


class _Quantity:
    """One output of each row, in currency: samples [row, batch], and the error that their scatter does not show."""

    def __init__(self, rows: int, batches: int) -> None:
        self.samples, self.extra_errors = np.zeros((rows, batches)), np.zeros(rows)

    @property
    def values(self) -> Array:
        return np.asarray(self.samples.mean(axis=1))

    @property
    def errors(self) -> Array:
        return np.asarray(self.samples.std(axis=1, ddof=1) / math.sqrt(self.samples.shape[1]) + self.extra_errors)


class Valuer:
    """Value a piece of a book when called with it, and return its output rows and its totals."""

    def __init__(self, plan: BookRequest, source: str, columns: Columns, checked: Checked, first: Policy) -> None:
        self.plan, self.source, self.columns, self.unit = plan, source, columns, checked.unit
        self.products = plan.products(columns)
        try:
            self.first_case = self.products[plan.usual].whole_case(first.cells)
        except InputError as error:  # the engine, which the rows' check leaves out
            raise InputError(*(f"{plan.source}: {problem}" for problem in error.problems)) from None
        self.scenarios = SharedScenarios(plan.paths, plan.seed, self.first_case.market)
        # Only the loss is drawn on common dates, so that a row's value depends on no other row.
        self.loss_scenarios = self.scenarios
        if checked.common_dates:
            self.loss_scenarios = SharedScenarios(plan.paths, plan.seed, self.first_case.market, checked.common_dates)
        self.greeks = GREEKS[: len(stencils(self.first_case.market))] if plan.settings.greeks else ()

    @property
    def header(self) -> list[str]:
        further = [*self.greeks, *(f"stress_{name}" for name in self.plan.stresses)]
        return ["id", "value", "error", *PARTS, *(name + ending for name in further for ending in ("", "_error"))]

    def _scenarios_for(self, record: Record | None) -> SharedScenarios:
        return self.loss_scenarios if record and record.by_path is not None else self.scenarios

    def _add_greeks(self, group: RowGroup, values: Array, found: dict[str, _Quantity]) -> None:
        """Fill in the group's Greeks by bumping the market. The gap between two formulas is part of the error."""
        rows = list(group.holdings)
        for name, stencil in stencils(group.market).items():
            samples = [values[rows]]
            for market, shock in stencil.changes:
                parts = np.zeros((*values.shape, len(PARTS)))
                group.add_parts(parts, self.scenarios, market, shock)
                samples.append(_net(parts[rows]))
            cubic, parabola = (
                sum(weight * sample for weight, sample in zip(weights, samples, strict=True))
                for weights in stencil.weights
            )
            found[name].samples[rows] = cubic
            found[name].extra_errors[rows] = np.abs(np.mean(cubic - parabola, axis=1))

    def _add_one_row(
        self,
        policy: Policy,
        row: int,
        count: float,
        variant: Variant,
        found: dict[str, _Quantity],
        record: Record | None,
    ) -> None:
        """Fill in the numbers of a row that the kernel cannot value."""
        case = self.products[variant].whole_case(policy.cells)
        try:
            numbers = value_one_row(case, variant.fund, greeks=bool(found.keys() & set(GREEKS)))
            if record:
                scenarios = self._scenarios_for(record)
                for batches, slab, by_path, by_year in flows_along(case, scenarios, record.equity_premium):
                    whole = (np.rint(flows * count / self.unit).astype(np.int64) for flows in (by_path, by_year))
                    record.add(batches, slab.batch_size, *whole)
        except GmxbError as error:
            raise type(error)(f"{self.source}: row {policy.line}: {error}") from None
        for name, quantity in found.items():
            number = numbers.get(name)
            quantity.samples[row] = count * number.value if number else math.nan
            quantity.extra_errors[row] = count * number.error if number else 0.0

    def _value_under(
        self, variant: Variant, piece: list[Policy], names: tuple[str, ...], record: Record | None = None
    ) -> tuple[dict[str, _Quantity], int]:
        """Value a piece under one variant. Return the value and these `names`, and how many rows went one by one."""
        found = {name: _Quantity(len(piece), self.scenarios.batches) for name in ("value", *names)}
        groups: dict[tuple[int, int], RowGroup] = {}
        one_by_one = {}
        for row, policy in enumerate(piece):
            holding = self.products[variant].holding(policy.cells)
            if holding.product is None:
                one_by_one[row] = holding.contracts
                continue
            market, per_year = holding.product.case.market, holding.product.contract.dates_a_year
            if (key := (id(market), per_year)) not in groups:
                groups[key] = RowGroup(market, per_year, {})
            groups[key].holdings[row] = holding
        parts = np.zeros((len(piece), self.scenarios.batches, len(PARTS)))
        for group in groups.values():
            group.add_parts(parts, self._scenarios_for(record), group.market, record=record)
        found["value"].samples = _net(parts)
        for index, name in enumerate(PARTS):
            if name in found:
                found[name].samples = parts[:, :, index]
        if "delta" in names:
            for group in groups.values():
                self._add_greeks(group, found["value"].samples, found)
        for row, count in one_by_one.items():
            stop_if_cancelled()
            self._add_one_row(piece[row], row, count, variant, found, record)
        finite = np.isfinite(found["value"].samples).all(axis=1)
        if not finite.all():
            raise ConvergenceError(f"{self.source}: row {piece[int(np.argmin(finite))].line}: the value is not finite")
        return found, len(one_by_one)

    def _sum_in_units(self, amounts: Array) -> Integers:
        """Round amounts to whole units, and sum them over the rows."""
        return np.asarray(np.rint(np.nan_to_num(amounts) / self.unit).astype(np.int64).sum(axis=0))

    def __call__(self, piece: list[Policy]) -> tuple[list[list[object]], Totals]:
        plan, totals = self.plan, Totals()
        if plan.settings.cash_flows:
            totals.by_year = np.zeros((MAX_YEARS, 2, self.scenarios.batches, len(PARTS)), np.int64)
        with np.errstate(all="ignore"):
            record = Record(self.unit, by_year=totals.by_year) if plan.settings.cash_flows else None
            found, totals.valued_one_by_one = self._value_under(plan.usual, piece, (*PARTS, *self.greeks), record)
            for name, variant in plan.stresses.items():
                found[f"stress_{name}"] = self._value_under(variant, piece, ())[0]["value"]
            if plan.settings.cte:
                totals.by_path = np.zeros(self.scenarios.paths, np.int64)
                self._value_under(
                    plan.real_world, piece, (), Record(self.unit, totals.by_path, None, plan.risk.equity_premium)
                )
        columns: list[list[object]] = [[policy.id(self.columns.keys) for policy in piece]]
        for name, quantity in found.items():
            totals.by_batch[name] = self._sum_in_units(quantity.samples)
            totals.extra_errors[name] = int(self._sum_in_units(quantity.extra_errors))
            if np.isnan(quantity.samples).any():
                totals.incomplete.add(name)
            columns.append(quantity.values.tolist())
            if name not in PARTS:
                columns.append(quantity.errors.tolist())
        return list(map(list, zip(*columns, strict=True))), totals


def _net(parts: Array) -> Array:
    """Return the payments less the charges and the surrender fees."""
    return np.asarray(parts[..., 0] - parts[..., 1] - parts[..., 2])
