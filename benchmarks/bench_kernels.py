"""The contract kernels against NumPy vectorised over paths, and against only reading the scenarios."""

from collections.abc import Callable

import numpy as np
from timing import BLACK_SCHOLES, LIFELONG, best_times, report

from gmxb.behaviour.fixed_rates import NoSurrender
from gmxb.contracts.contract import DatedContract
from gmxb.contracts.glwb import Glwb
from gmxb.contracts.gmxb import Gmxb
from gmxb.engines.ledger import entries
from gmxb.engines.paths import Paths
from gmxb.engines.policy import policy_of
from gmxb.markets.scenarios import Batch
from gmxb.mortality.cohort import survival

PATHS = 102_400
GLWB = Glwb(ratchet="lookback", withdrawal_rate=0.04, admin_fee=0.015, guarantee_fee=0.015)
GMXB = Gmxb.model_validate(
    {"term": 25, "death": {"base": "greater_of", "rate": 0.05}, "withdrawal": {"rate": 0.07}, "guarantee_fee": 0.01}
)
GLWB_TERMS = policy_of(GLWB, BLACK_SCHOLES, NoSurrender(), LIFELONG).terms[0]
GMXB_POLICY = policy_of(GMXB, BLACK_SCHOLES, NoSurrender(), LIFELONG[:25])


def numpy_glwb(batch: Batch) -> float:
    """Only what this contract needs, a batch at a time so that NumPy too works from the cache."""
    terms, after_fees, alive = GLWB_TERMS, np.exp(-GLWB_TERMS.drain), survival(LIFELONG)
    account, withdrawal, value = np.ones(batch.growth.shape[1]), GLWB.withdrawal_rate, 0.0
    for t, (growth, discount) in enumerate(zip(batch.growth, batch.discount[:, 0], strict=True)):
        account = account * growth * after_fees
        withdrawal = np.maximum(withdrawal, GLWB.withdrawal_rate * account)
        payment = np.maximum(withdrawal - account, 0).sum()
        value += discount * (alive[t + 1] * payment - alive[t] * terms.charge * account.sum())
        account = np.maximum(account - withdrawal, 0)
    return value / account.size


def numpy_gmxb(batch: Batch) -> float:
    """The same general rules as the kernel, run on arrays."""
    return sum(entry.staying.mean() for entry in entries(GMXB_POLICY, batch))


def compare(name: str, engine: Paths, contract: DatedContract, in_numpy: Callable[[Batch], float], most: float) -> None:
    batches = list(engine.scenarios(contract))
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
        at_most=most,
    )


compare("GLWB", Paths(BLACK_SCHOLES, NoSurrender(), LIFELONG, PATHS, 1), GLWB, numpy_glwb, most=1.5)
compare("GMxB", Paths(BLACK_SCHOLES, NoSurrender(), LIFELONG[:25], PATHS, 1), GMXB, numpy_gmxb, most=2.5)
