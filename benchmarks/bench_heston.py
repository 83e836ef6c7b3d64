"""Heston paths by the QE scheme on one core: the same paths, years and steps for all, read off once a year."""

import numpy as np
import pyfeng
import QuantLib as ql
from timing import HESTON, best_times, report

from gmxb.markets.scenarios import Scenarios

PATHS, YEARS, STEPS = 16_384, 20, 24  # gmxb takes 24 steps a year in this market
V0, THETA, KAPPA, XI = HESTON.variance_process


def with_gmxb() -> float:
    return float(np.mean([batch.growth.prod(axis=0) for batch in Scenarios(HESTON, np.ones(YEARS), PATHS, 1)]))


def with_pyfeng() -> float:
    """Like gmxb, it steps the variance alone and draws the fund once a year."""
    model = pyfeng.HestonMcAndersen2008(V0, vov=XI, mr=KAPPA, rho=HESTON.correlation, theta=THETA, intr=HESTON.rate)
    model.configure(n_path=PATHS, dt=1 / STEPS, rn_seed=1)
    variance, log_fund = np.full(PATHS, V0), np.zeros(PATHS)
    for _ in range(YEARS):
        start, average = variance, 0.0
        for _ in range(STEPS):
            variance, step_average, _ = model.cond_states_step(1 / STEPS, variance)
            average += step_average / STEPS
        log_fund += model.draw_log_return(1.0, start, variance, average)
    return float(np.exp(log_fund).mean())


def with_quantlib() -> float:
    """Its C++ engine generates the paths, so no Python runs per path."""
    today = ql.Settings.instance().evaluationDate = ql.Date(1, 1, 2020)
    rate, dividend = (
        ql.YieldTermStructureHandle(ql.FlatForward(today, r, ql.Actual365Fixed())) for r in (HESTON.rate, 0)
    )
    process = ql.HestonProcess(
        rate, dividend, ql.QuoteHandle(ql.SimpleQuote(1)), V0, KAPPA, THETA, XI, HESTON.correlation
    )
    fund = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Call, 0), ql.EuropeanExercise(today + 365 * YEARS))
    options = {"timeStepsPerYear": STEPS, "antitheticVariate": True, "requiredSamples": PATHS // 2, "seed": 1}
    fund.setPricingEngine(ql.MCEuropeanHestonEngine(process, "pseudorandom", **options))
    return float(fund.NPV() * np.exp(HESTON.rate * YEARS))


tasks = (with_gmxb, with_pyfeng, with_quantlib)
np.testing.assert_allclose([task() for task in tasks], np.exp(HESTON.rate * YEARS), rtol=0.04)
in_gmxb, in_pyfeng, in_quantlib = best_times(*tasks, repeats=5)
detail = f"{in_gmxb:.3f} s; PyFENG {in_pyfeng:.3f} s; QuantLib {in_quantlib:.3f} s"
report("Heston paths, speed over the faster peer's", min(in_pyfeng, in_quantlib) / in_gmxb, detail, at_least=3)
