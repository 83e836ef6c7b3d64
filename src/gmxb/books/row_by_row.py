"""Value policies one at a time where the book's shared simulation cannot, as for rational policyholders."""

from collections.abc import Iterator

import numpy as np

from gmxb.books.scenarios import SharedScenarios
from gmxb.cases.accuracy import best_attempt
from gmxb.cases.case import Case
from gmxb.cases.valuation import value
from gmxb.cases.workings.pools import dated_contract, groups_of
from gmxb.engines.book_kernel import Slab
from gmxb.engines.engine import PARTS
from gmxb.estimate import Estimate
from gmxb.support.arrays import Array
from gmxb.support.schema import MAX_YEARS


def value_one_row(case: Case, shock: float, *, greeks: bool) -> dict[str, Estimate]:
    """Value one row by the engine that `gmxb value` would choose, after moving the fund by the share `shock`."""
    if shock:
        return {"value": best_attempt(case, shock)[0].parts["guarantee_value"] * case.contract.premium}
    found = value(case, greeks=greeks)
    return {"value": found.parts["guarantee_value"]} | found.parts | found.greeks


def flows_along(
    case: Case, scenarios: SharedScenarios, equity_premium: float
) -> Iterator[tuple[slice, Slab, Array, Array]]:
    """Project one row along the shared scenarios.

    For each slab it yields, in currency, the net payments by path and [year, flow or present value, batch, part].
    """
    contract = dated_contract(case, "cash flows")
    groups = groups_of(case, contract)
    per_year = contract.dates_a_year
    for batches, slab in scenarios.slabs(case.market, per_year, groups[0][1].policy.q.size, equity_premium):
        by_path = np.zeros(slab.paths)
        by_year = np.zeros((MAX_YEARS, 2, slab.batches, len(PARTS)))
        for share, group in groups:
            for t, (entry, *shares) in enumerate(group.along(slab.batch)):
                parts = share * contract.premium * entry.parts(*shares)
                by_path += parts[0] - parts[1] - parts[2]
                sums = np.add.reduceat(parts, np.arange(slab.batches) * slab.batch_size, axis=1)
                present = sums.T * slab.batches / slab.paths
                by_year[t // per_year] += [present / slab.bonds[t], present]
        yield batches, slab, by_path, by_year
