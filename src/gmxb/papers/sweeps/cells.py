"""Values some cells of a table. It is the only kind of stage in a paper without Python."""

import math

from gmxb.cases.case import Case
from gmxb.cases.valuation import value
from gmxb.errors import GmxbError, InputError
from gmxb.estimate import Estimate
from gmxb.support.results import Results


def _number(case: Case, show: str, greeks: bool, scale: int) -> Estimate:
    """Value a case, and give the number to show. Infinity stands for "no fair fee"."""
    valuation = value(case, greeks=greeks)
    if valuation.result is None:
        return Estimate(math.inf)
    numbers = {"result": Estimate(valuation.result, valuation.error or 0.0)} | valuation.parts | valuation.greeks
    if show not in numbers:
        raise InputError(f"show: this case has no {show}; use one of {', '.join(numbers)}")
    # A fair fee or rate is a share already. An amount in percent or bp is one of the premium.
    is_amount = show != "result" or case.solve == "value"
    per = case.contract.premium if is_amount and scale != 1 else 1.0
    return numbers[show] * (scale / per)


def value_cells(
    table: str, column: str, places: list[dict[str, str]], cases: list[Case], show: str, greeks: bool, scale: int
) -> Results:
    """Value the case behind each of these cells of a table. An error names the cell that failed."""
    results = Results()
    for at, case in zip(places, cases, strict=True):
        try:
            results.add(table, at, **{column: _number(case, show, greeks, scale)})
        except GmxbError as error:
            cell = ", ".join(map("=".join, at.items()))
            raise GmxbError(f"tables.{table} at {cell}: {error}") from None
    return results
