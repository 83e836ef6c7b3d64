"""NUMBA_DISABLE_JIT=1 runs every kernel as plain Python, with the same numbers."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import HESTON, case

import gmxb
from gmxb.engines.book_kernel import Dated, Policies, Schedule, Slab
from gmxb.engines.policy import policy_of
from gmxb.markets.scenarios import Scenarios

GMAB = {"kind": "gmxb", "term": 2, "accumulation": {"base": "money_back"}, "guarantee_fee": 0.02}


def by_the_books_kernel(policy_case):
    """On a few paths, because a book has at least 16,384."""
    market = policy_case.market
    policy = policy_of(policy_case.contract, market, policy_case.behaviour, policy_case.death_probabilities())
    slab = Slab(Scenarios(market, np.ones(2), 1, 0).draw(0).of_paths(slice(300)), 150, 1, np.ones(2))
    policies = Policies([policy.start], [Schedule(Dated.of(policy.terms), Dated.of(policy.conduct), policy.alive)])
    by_path, by_year = np.zeros(300, np.int64), np.zeros((2, 2, 2, 3), np.int64)
    means = policies.project(slab, 0.0, np.array([1e12]), by_path, by_year)
    return [*means.ravel(), *by_path / 1e12, *by_year.ravel() / 1e12]


def numbers():
    simulated = case(GMAB, engine="monte_carlo", paths=16_384)
    regressed = case(GMAB, "optimal", engine="least_squares", paths=16_384)
    values = [gmxb.value(one, greeks=False).result for one in (simulated, regressed)]
    return values + by_the_books_kernel(case(GMAB, market=HESTON))


def test_kernels_give_the_same_numbers_as_plain_python():
    folder = Path(__file__).parent
    script = f"import sys; sys.path += {[str(folder), str(folder.parent)]}; from test_without_jit import *"
    command = [sys.executable, "-c", f"{script}; print(json.dumps(numbers()))"]
    printed = subprocess.check_output(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert json.loads(printed) == pytest.approx(numbers(), rel=1e-9, abs=1e-10)
