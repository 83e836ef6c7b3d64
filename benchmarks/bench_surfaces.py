"""A GLWB's marks on every anniversary of many paths: from surfaces, or by nested simulation that is as accurate."""

import numpy as np
from timing import BLACK_SCHOLES, LIFELONG, best_times, report

from gmxb.behaviour.fixed_rates import NoSurrender
from gmxb.contracts.glwb import Glwb
from gmxb.contracts.glwb_rules import GlwbState
from gmxb.engines.marks import Marks
from gmxb.estimate import mean_of
from gmxb.risk.nested import Nested, inner_scenarios

OUTER_PATHS, REFERENCE_PATHS, BATCH = 10_000, 524_288, 4096
CONTRACT = Glwb(ratchet="remaining_base", withdrawal_rate=0.04, admin_fee=0.015, guarantee_fee=0.015)
YEARS, ACCOUNTS = range(0, 30, 6), np.array([0.2, 0.45, 0.7])
BASE = 0.75
outer = np.random.default_rng(1).uniform(0, BASE, OUTER_PATHS)


def by_surfaces() -> Marks:
    surfaces = Marks(CONTRACT, BLACK_SCHOLES, NoSurrender(), LIFELONG)
    for t in range(YEARS.stop):
        surfaces.value(t, GlwbState(outer, BASE, 1.0))
    return surfaces


surfaces, nested = by_surfaces(), Nested(CONTRACT, BLACK_SCHOLES, NoSurrender(), LIFELONG, 1)
gaps, noises, costs = [], [], []
for t in YEARS:
    inner = list(inner_scenarios(BLACK_SCHOLES, t, LIFELONG.size, REFERENCE_PATHS, 1))
    for account, marked in zip(ACCOUNTS, surfaces.value(t, GlwbState(ACCOUNTS, BASE, 1.0)), strict=True):
        state = GlwbState(account, BASE, 1.0)
        batches = nested.by_batch(t, state, inner)
        gaps.append(marked - mean_of(batches).value)
        noises.append(batches.std())
    costs += best_times(lambda t=t, state=state, few=inner[:4]: nested.by_batch(t, state, few))

# The gap includes the reference's own noise, and nesting is not charged for its scenarios: both favour nesting.
accuracy = float(np.sqrt(np.mean(np.square(gaps))))
needed = max(float(np.mean(np.square(noises))) / accuracy**2, 1)
nesting = np.mean(costs) / 4 * needed * OUTER_PATHS * YEARS.stop
(seconds,) = best_times(by_surfaces)
detail = f"{seconds:.2f} s against {nesting:,.0f} s"
detail += f" (projected: {needed * BATCH:,.0f} inner paths for {accuracy:.4%} of premium)"
report("Surfaces, speed over nested simulation's", nesting / seconds, detail)
