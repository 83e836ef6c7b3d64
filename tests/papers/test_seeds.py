"""No seed stops a run, and the checks that allow for noise still catch a fault."""

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import ROOT

from gmxb.behaviour.fixed_rates import NoSurrender
from gmxb.errors import ConvergenceError
from gmxb.markets import heston
from gmxb.papers.common import Life, Sampling
from gmxb.papers.milevsky2004 import settings as milevsky
from gmxb.papers.milevsky2004.ruin import examples
from gmxb.papers.ruez2016 import settings as ruez
from gmxb.papers.ruez2016.nested import LARGEST_RMSE, check_surface
from gmxb.risk.hedge import Hedge
from gmxb.risk.trading import real_world
from gmxb.support.results import Results


def config(paper):
    return yaml.safe_load((ROOT / f"config/papers/{paper}.yaml").read_text())


def example_paths(seed, withdrawal_rate=0.07, **changes):
    settings = milevsky.Settings(**config("milevsky2004"))
    contract, ruin = settings.contract.copy_with(withdrawal_rate=withdrawal_rate), settings.ruin.copy_with(**changes)
    return examples(contract, settings.example_returns, ruin, seed)["examples"].frame()


def years_of_ruin(paths):
    return paths[paths["payment"] > 0].groupby("ruin")["time"].min().to_dict()


def test_the_first_seeds_examples_are_the_baselines():
    baseline = pd.read_csv(ROOT / "config/baseline/milevsky2004/examples.csv")
    pd.testing.assert_frame_equal(example_paths(1), baseline, rtol=1e-7)


@pytest.mark.parametrize("seed", range(2, 12))
def test_every_seed_has_the_three_examples(seed):
    paths = example_paths(seed)
    assert list(paths["ruin"].unique()) == ["early", "late", "none"]
    assert years_of_ruin(paths) == {"early": pytest.approx(4.25, abs=0.75), "late": 10.5}


@pytest.mark.parametrize("withdrawal_rate", [0.05, 0.1, 0.25])
def test_ruin_in_the_last_quarter_is_still_ruin(withdrawal_rate):
    for seed in range(8):
        ruined = years_of_ruin(example_paths(seed, withdrawal_rate, example_drift=0.0))
        assert set(ruined) == {"early", "late"} and ruined["early"] < ruined["late"]


def test_where_ruin_never_happens_the_examples_come_closest_to_it():
    paths = example_paths(1, example_volatilities=[0.02])
    final = paths.groupby("ruin")["account"].last()
    assert not years_of_ruin(paths) and final["early"] == final["late"] < 0.7 * final["none"]


def test_where_ruin_is_certain_the_example_without_it_lasts_longest():
    ruined = years_of_ruin(example_paths(1, example_drift=-0.1, example_volatilities=[0.05]))
    assert ruined["early"] < ruined["late"] <= ruined["none"]


@pytest.fixture(scope="module")
def year():
    """The paper's noisiest market."""
    settings = ruez.Settings(**config("ruez2016"))
    life = Life(insured=settings.insured, mortality="dav2004r")
    market = settings.market.copy_with(variance=0.09, long_term_variance=0.09)
    return Hedge(settings.contract, market, NoSurrender(), life.q(), horizon=1)


def checked(year, seed):
    results, dates = Results(), next(real_world(year.market, np.full(12, 1 / 12), 4096, seed, 0.03))
    check_surface(results, "higher_volatility", year, dates, Sampling(paths=16_384, seed=seed))
    return results["surface_check"].frame().iloc[0]


def test_noise_alone_does_not_fail_the_surface(year):
    unlucky = checked(year, seed=2)
    assert unlucky["rmse"] ** 2 - unlucky["noise"] ** 2 > LARGEST_RMSE**2, "this seed is no longer an unlucky one"


def test_a_flipped_correlation_fails_the_surface(year, monkeypatch):
    right = heston.square_root_paths
    monkeypatch.setattr(
        heston, "square_root_paths", lambda process, start, rho, *rest: right(process, start, -rho, *rest)
    )
    with pytest.raises(ConvergenceError, match="off nested simulation"):
        checked(year, seed=1)
