"""The contract kernels against NumPy vectorised over paths, and against only reading the scenarios."""

from collections.abc import Callable

import numpy as np
from timing import BLACK_SCHOLES, LIFELONG, best_times, report

from gmxb.contracts import glwb
from gmxb.contracts.behaviour import NoSurrender
from gmxb.contracts.gmxb import Gmxb, allowance
from gmxb.engines.engine import C
from gmxb.engines.glwb_paths import GlwbPaths
from gmxb.engines.gmxb_paths import GmxbPaths, follow
from gmxb.engines.least_squares import net
from gmxb.engines.paths import PathEngine
from gmxb.markets.scenarios import Batch
from gmxb.mortality.cohort import survival

PATHS = 102_400
GLWB = glwb.Glwb(ratchet="lookback", withdrawal_rate=0.04, admin_fee=0.015, guarantee_fee=0.015)
GMXB = Gmxb.model_validate(
    {"term": 25, "death": {"base": "greater_of", "rate": 0.05}, "withdrawal": {"rate": 0.07}, "guarantee_fee": 0.01}
)


def numpy_glwb(batch: Batch) -> float:
    """Only what this contract needs, a batch at a time so that NumPy too works from the cache."""
    terms, alive = glwb.terms_of(GLWB), survival(LIFELONG)
    account, withdrawal, value = np.ones(batch.growth.shape[1]), GLWB.withdrawal_rate, 0.0
    for t, (growth, discount) in enumerate(zip(batch.growth, batch.discount[:, 0], strict=True)):
        account = account * growth * terms.after_fees
        withdrawal = np.maximum(withdrawal, GLWB.withdrawal_rate * account)
        payment = np.maximum(withdrawal - account, 0).sum()
        value += discount * (alive[t + 1] * payment - alive[t] * terms.charge * account.sum())
        account = np.maximum(account - withdrawal, 0)
    return value / account.size


def numpy_gmxb(batch: Batch) -> float:
    """The same general rules as the kernel, run on arrays."""
    return sum(
        net(flows).mean() for _, flows in follow(GMXB, LIFELONG[:25], 0, batch, lambda _, state: allowance(state))
    )


def compare(name: str, engine: PathEngine[C], contract: C, in_numpy: Callable[[Batch], float]) -> None:
    batches = list(engine.scenarios)
    np.testing.assert_allclose(np.mean(list(map(in_numpy, batches))), engine.value(contract).value, rtol=1e-9)
    kernel, vectorised, reading = best_times(
        lambda: engine.value(contract),
        lambda: list(map(in_numpy, batches)),
        lambda: [batch.growth.sum() for batch in batches],
    )
    report(
        f"{name} kernel, speed over NumPy's",
        vectorised / kernel,
        f"{1e3 * kernel:.1f} ms against {1e3 * vectorised:.1f} ms",
        at_least=8,
    )
    report(
        f"{name} kernel, time over reading the scenarios",
        kernel / reading,
        f"reading takes {1e3 * reading:.1f} ms",
        at_most=2,
    )


compare("GLWB", GlwbPaths(BLACK_SCHOLES, NoSurrender(), LIFELONG, PATHS, 1), GLWB, numpy_glwb)
compare("GMxB", GmxbPaths(BLACK_SCHOLES, NoSurrender(), LIFELONG[:25], PATHS, 1), GMXB, numpy_gmxb)
