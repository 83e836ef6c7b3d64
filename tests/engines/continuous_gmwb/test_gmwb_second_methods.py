"""The Asian-option simulation and the induction on dates, against closed forms, plain methods and each other."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ndtr

from gmxb.contracts.gmwb import ContinuousGmwb
from gmxb.engines.continuous_gmwb.second_methods.asian import AsianPaths
from gmxb.engines.continuous_gmwb.second_methods.dates import contract_value
from gmxb.errors import InputError
from gmxb.estimate import mean_of

RATE = 0.05


def gmwb(**terms):
    return ContinuousGmwb(**{"withdrawal_rate": 0.07, "guarantee_fee": 0.01, "surrender_fee": 0.01} | terms)


def survival(times):
    return np.exp(-0.3 * np.expm1(times / 10))


def annuity(withdrawal_rate, rate=RATE):
    return -withdrawal_rate / rate * math.expm1(-rate / withdrawal_rate)


@pytest.fixture(scope="module")
def paths():
    return AsianPaths(0.1, 0.25, seed=1, batches=8)


def test_put_without_volatility_is_the_account_left_at_maturity():
    left = math.exp(0.04 * 10) * (1 - annuity(0.1, 0.04))
    riskless = AsianPaths(0.1, 0.0, seed=1, batches=2, paths=8)
    assert riskless.put(RATE, 0.01) == pytest.approx(math.exp(-RATE * 10) * left, abs=1e-12)
    assert riskless.ruin(0.01).tolist() == [0, 0]
    assert riskless.ruin(-0.01).tolist() == [1, 1]


def test_ruin_matches_a_plain_simulation_of_the_account(paths):
    rng = np.random.default_rng(np.random.SeedSequence(2))
    account, step = np.ones(100_000), 0.1
    for _ in range(100):
        growth = np.exp((0.06 - 0.25**2 / 2) * step + 0.25 * math.sqrt(step) * rng.standard_normal(account.size))
        account = (account - 0.1 * step / 2) * growth - 0.1 * step / 2
    plain, smoothed = mean_of(account <= 0), mean_of(paths.ruin(0.06))
    assert smoothed.value == pytest.approx(plain.value, abs=4 * plain.error)
    assert smoothed.error < 1e-4


def test_batches_depend_only_on_the_seed():
    first, again, other = (AsianPaths(0.1, 0.2, seed, batches=3, paths=64) for seed in (1, 1, 2))
    assert first.put(RATE, 0.01, batches=2) == pytest.approx(again.put(RATE, 0.01)[:2], abs=1e-14)
    assert len({*first.put(RATE, 0.01), *other.put(RATE, 0.01)}) == 6


@pytest.mark.parametrize("life", [None, survival])
def test_frequent_dates_tend_to_the_simulated_value(paths, life):
    coarse, fine = (contract_value(gmwb(withdrawal_rate=0.1), RATE, 0.25, n, "static", 2, life) for n in (16, 32))
    simulated = paths.value_with_mortality(RATE, 0.01, life) if life else paths.put(RATE, 0.01) + annuity(0.1)
    assert 2 * fine - coarse == pytest.approx(simulated.mean(), abs=3e-5)


@pytest.mark.parametrize("choices", ["static", "surrender", "any"])
@pytest.mark.parametrize(("term", "strike"), [(1.0, 0.3 + 0.9 * 0.7), (0.5, 0.15 + 0.9 * 0.85)])
def test_a_single_period_is_a_black_scholes_call_plus_cash(choices, term, strike):
    contract = gmwb(withdrawal_rate=0.3, surrender_fee=0.1, term=term)
    forward, spread = math.exp((RATE - 0.01) * term), 0.2 * math.sqrt(term)
    score = math.log(forward / strike) / spread + spread / 2
    expected = math.exp(-RATE * term) * (forward * ndtr(score) + strike * ndtr(spread - score))
    assert contract_value(contract, RATE, 0.2, 1, choices, 4) == pytest.approx(expected, abs=1e-5)


def test_the_last_static_withdrawal_is_the_remainder():
    contract = gmwb(withdrawal_rate=0.4, guarantee_fee=1.0)  # the account is empty after the first date
    expected = np.dot([0.4, 0.4, 0.2], np.exp(0.02 * np.arange(1, 4)))
    assert contract_value(contract, -0.02, 0.0, 1, "static") == pytest.approx(expected)


@pytest.mark.parametrize("choices", ["static", "surrender"])
def test_the_riskless_path_is_the_limit_of_low_volatility(choices):
    riskless, calm = (contract_value(gmwb(), RATE, volatility, 2, choices, 2, survival) for volatility in (0, 1e-4))
    assert riskless == pytest.approx(calm, abs=1e-6)


@pytest.mark.parametrize("reset", [True, False])
@pytest.mark.parametrize("fee", [0.02, 0.4])
def test_optimal_withdrawals_match_a_search_over_all_plans(reset, fee):
    def plan_value(plan):
        account, level, value = 1.0, 1.0, 0.0
        for year, wish in enumerate(plan, start=1):
            account *= math.exp(RATE - fee)
            amount = min(wish, level, max(account, 0.2) if reset else 1)
            value += math.exp(-RATE * year) * (amount - 0.2 * max(amount - 0.2, 0))
            account, level = max(account - amount, 0), level - amount
            if reset and amount > 0.2:
                level = min(level, account)
        return value + math.exp(-RATE * len(plan)) * max(account, 0.8 * level)

    best = max(map(plan_value, itertools.product(np.arange(21) / 20, repeat=3)))
    contract = gmwb(withdrawal_rate=0.2, guarantee_fee=fee, surrender_fee=0.2, term=3, reset=reset)
    assert contract_value(contract, RATE, 0.0, 1, "any", 4) == pytest.approx(best, abs=3e-4)


def test_waiting_without_a_term_tends_to_the_perpetual_option():
    """When the whole level is free at any date, the contract is the right to take max(account, 1) once."""
    half_variance, fee = 0.2**2 / 2, 0.03
    down, up = np.sort(np.roots([half_variance, RATE - fee - half_variance, -RATE]))
    # Smooth pasting to 1 at the lower boundary and to the account at the upper one.
    ratio = (down * (up - 1) / (up * (down - 1))) ** (-1 / (up - down))
    lower = (up * ratio**down - down * ratio**up) / (up - down) / ratio
    perpetual = (up * lower**-down - down * lower**-up) / (up - down)
    contract = gmwb(withdrawal_rate=1.0, guarantee_fee=fee, surrender_fee=0.0, reset=False)
    coarse, fine = (contract_value(contract, RATE, 0.2, n, "any") for n in (8, 16))
    assert 2 * fine - coarse == pytest.approx(perpetual, abs=2e-4)


@pytest.mark.parametrize(("dates", "published"), [(1, 129.1), (2, 133.5)])
def test_published_fees_with_a_term(dates, published):
    def excess(fee):
        contract = gmwb(withdrawal_rate=0.1, guarantee_fee=fee, surrender_fee=0.1, reset=False, term=10)
        return contract_value(contract, RATE, 0.2, dates, "any") - 1

    assert 1e4 * brentq(excess, 0.01, 0.02, xtol=1e-7) == pytest.approx(published, abs=0.2)


@pytest.mark.parametrize("in_advance", [False, True])
def test_more_choices_are_worth_more(in_advance):
    static, surrender, best = (
        contract_value(gmwb(), RATE, 0.2, 4, choices, in_advance=in_advance)
        for choices in ("static", "surrender", "any")
    )
    assert static + 1e-3 < surrender < best - 1e-3


@pytest.mark.parametrize("choices", ["static", "surrender", "any"])
def test_certain_death_pays_the_account_at_the_first_date(choices):
    value = contract_value(gmwb(term=5), RATE, 0.2, 2, choices, survival=lambda times: 1.0 * (times == 0))
    assert value == pytest.approx(math.exp(-0.01 / 2))


@pytest.mark.parametrize(("rate", "fee", "life"), [(-0.01, 0.01, None), (RATE, -0.01, None), (RATE, 0.01, survival)])
def test_optimal_withdrawals_that_need_a_term_say_so(rate, fee, life):
    with pytest.raises(InputError, match="give the contract a term"):
        contract_value(gmwb(guarantee_fee=fee), rate, 0.2, 1, "any", survival=life)
