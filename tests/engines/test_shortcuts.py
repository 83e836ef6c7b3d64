"""Each shortcut in the engines gives the same numbers as the plain calculation."""

import numpy as np
import pytest
from scipy.interpolate import BSpline

from gmxb.behaviour.fixed_rates import NoSurrender
from gmxb.behaviour.moneyness import Moneyness
from gmxb.behaviour.optimal import Optimal
from gmxb.contracts.glwb import Glwb
from gmxb.contracts.gmxb import Gmxb
from gmxb.engines import induction, propagator
from gmxb.engines.engine import Engine
from gmxb.engines.expectations import as_a_matrix
from gmxb.engines.fair_price import fair_price
from gmxb.engines.greeks import stencils
from gmxb.engines.grid import Grid
from gmxb.engines.regression import Regression
from gmxb.markets.black_scholes import BlackScholes
from gmxb.markets.cir import Cir
from gmxb.markets.heston import Heston
from gmxb.support.cores import using

Q = np.append(np.linspace(0.02, 0.3, 19), 1.0)
GLWB = Glwb(ratchet="lookback", withdrawal_rate=0.07, guarantee_fee=0.015)
CIR = Cir(initial=0.02, long_term=0.03, mean_reversion=0.6, volatility=0.03)
HESTON = Heston(rate=CIR, variance=0.05, long_term_variance=0.04, mean_reversion=2, vol_of_vol=0.4, correlation=-0.6)


@pytest.mark.parametrize("start", [0.0, 1.0], ids=["from today", "from the nodes"])
def test_the_matrix_and_the_strips_give_the_ffts_expectation(monkeypatch, start):
    layout = Grid(HESTON, NoSurrender(), Q).layout(GLWB, 1)
    shape = (layout.lattice.shape[0], 7, layout.propagator.rates.size)
    values, expect = np.random.default_rng(1).random(shape), layout.propagator.period(start, 1, 0.02).by_fft
    whole = expect(values)
    np.testing.assert_allclose(as_a_matrix(expect, shape[0], shape[2])(values), whole, atol=1e-9)
    monkeypatch.setattr(propagator, "_VALUES_IN_THE_CACHE", 0)
    monkeypatch.setattr(propagator, "_FEWEST_COLUMNS", 2)
    with using(2):
        np.testing.assert_allclose(expect(values), whole, atol=1e-11)


def test_choices_compared_in_strips_are_those_on_the_whole_lattice(monkeypatch):
    contract = Gmxb(term=6, withdrawal={"rate": 0.2}, guarantee_fee=0.02, surrender_fee=0.05)

    def solved(values_in_a_strip):
        monkeypatch.setattr(induction, "_VALUES_IN_A_STRIP", values_in_a_strip)
        grid = Grid(BlackScholes(rate=0.04, volatility=0.2), Optimal(), Q[:6])
        return len(grid.layout(contract, 2).strips), grid.solve(contract, 2, 0.0, split=True)

    with using(2):
        (fewest_strips, whole), (strips, in_strips) = solved(10**9), solved(80)
    assert fewest_strips == 1 and strips > 16
    np.testing.assert_array_equal(in_strips, whole)


@pytest.mark.parametrize(
    "behaviour", [NoSurrender(), Moneyness(surrender_rates=(0.1,))], ids=["passive", "by the rate"]
)
def test_greeks_from_one_induction_are_those_from_one_for_each_bump(behaviour):
    changes = [(HESTON, 0.0), *(stencils(HESTON)[name].changes[1] for name in ("rho", "vega"))]
    quick = Grid(HESTON, behaviour, Q).varied(GLWB, changes)
    plain = Engine.varied(Grid(HESTON, behaviour, Q), GLWB, changes)
    for by_shortcut, by_bump in zip(quick[1:], plain[1:], strict=True):
        assert by_shortcut[-1] - quick[0][-1] == pytest.approx(by_bump[-1] - plain[0][-1], rel=2e-3)


@pytest.mark.parametrize("near", [0.02, 0.05, 0.062, 0.9])
def test_a_search_from_any_neighbour_finds_the_same_price(near):
    grid = Grid(BlackScholes(rate=0.04, volatility=0.2), NoSurrender(), Q)
    plain, quick = (fair_price(grid, GLWB, "withdrawal_rate", guess).found() for guess in (None, near))
    assert quick.value == pytest.approx(plain.value, abs=plain.error / 4)


def test_the_regression_recovers_a_function_of_its_basis_on_unsorted_paths():
    state = np.random.default_rng(2).random((2, 50_000))
    spline = BSpline(np.arange(-3, 8) / 4, [1, 1.5, 1.8, 2, 1.7, 1.6, 1.2], 3)
    target = spline(state[0]) + state[0] * state[1] ** 2
    regression = Regression(state, 4)
    np.testing.assert_allclose(regression.explained(target), target, atol=3e-3)
    np.testing.assert_allclose(regression.fit(target)(state), regression.explained(target), atol=1e-12)
