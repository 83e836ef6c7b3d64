"""Time to equal standard error on the GMAB of lifelib's CashValue_ME_EX1. Loading either library is not timed."""

import math
from pathlib import Path

import lifelib
import modelx
from timing import best_times, report

import gmxb
from gmxb.engines.paths import shared_scenarios

model = modelx.read_model(Path(lifelib.__file__).parent / "libraries/savings/CashValue_ME_EX1")
policy = model.Projection.model_point_table.iloc[0]
TERM, PREMIUM = int(policy["policy_term"]), float(policy["premium_pp"] * policy["policy_count"])
ROLL_UP = (policy["sum_assured"] / policy["premium_pp"]) ** (1 / TERM) - 1
CASE = {
    "contract": {
        "kind": "gmxb",
        "premium": PREMIUM,
        "term": TERM,
        "accumulation": {"base": "roll_up", "rate": ROLL_UP},
    },
    "market": {"model": "black_scholes", "rate": 0.02, "volatility": 0.03},  # fixed in lifelib's formulas
    "behaviour": {"kind": "no_surrender"},
    "engine": "monte_carlo",
}


def with_lifelib() -> gmxb.Estimate:
    model.clear_all()
    claims = model.Projection.pv_claims_over_av("MATURITY")
    return gmxb.Estimate(claims.mean(), claims.std() / math.sqrt(claims.size))


def with_gmxb(paths: int = 16_384) -> gmxb.Estimate:
    shared_scenarios.cache_clear()
    return gmxb.value(gmxb.load_case(CASE | {"paths": paths})).parts["guarantee_value"]


peer, ours, closed_form = with_lifelib(), with_gmxb(), model.Projection.formula_option_put(12 * TERM).iloc[0]
our_error = with_gmxb(64 * 16_384).error * 8  # from many batches, since four give a poor standard error
assert abs(ours.value - peer.value) < 4 * (our_error + peer.error) and abs(ours.value - closed_form) < 4 * our_error
peer_time, our_time = best_times(with_lifelib, with_gmxb, repeats=3)
detail = f"{ours.value:,.0f} ± {our_error:,.0f} in {our_time:.4f} s; closed form {closed_form:,.0f}"
report("GMAB, speed over lifelib's as both stand", peer_time / our_time, detail)
detail = f"lifelib {peer.value:,.0f} ± {peer.error:,.0f} in {peer_time:.2f} s, projected to the smaller error"
report("GMAB, speed at equal standard error", peer_time / our_time * (peer.error / our_error) ** 2, detail, 100)
