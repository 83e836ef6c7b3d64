"""What must hold for any continuous GMWB, on seeded random contracts of every shape."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from helpers import answer

BY_CHOICE = ("no_surrender", {"kind": "optimal", "surrender_only": True}, "optimal")
# The term as a multiple of the years that free withdrawals take to return the premium.
TERMS = {"none": None, "short": (0.2, 0.9), "exact": (1, 1), "long": (1.4, 1.8)}
# Term, reset and withdrawals a year.
SHAPES = [
    ("none", True, None),
    ("exact", False, None),
    ("long", True, None),
    ("none", False, 12),
    ("short", False, 4),
    ("long", True, 2),
]


def random_case(shape):
    """A contract, a market and an age. High withdrawal rates keep the contracts short and the test quick."""
    term, reset, per_year = SHAPES[shape]
    rng = np.random.default_rng([1, shape])
    withdrawal_rate = rng.uniform(0.4, 0.6)
    contract = {
        "kind": "continuous_gmwb",
        "withdrawal_rate": withdrawal_rate,
        "guarantee_fee": rng.uniform(0.02, 0.1),
        "surrender_fee": rng.uniform(0.005, 0.04),
        "reset": reset,
        "term": TERMS[term] and rng.uniform(*TERMS[term]) / withdrawal_rate,
        "withdrawals_per_year": per_year,
    }
    market = {"model": "black_scholes", "rate": rng.uniform(0, 0.07), "volatility": rng.uniform(0.08, 0.35)}
    mortal = contract["term"] and rng.random() < 0.5  # without a term, an optimal holder must be immortal
    return contract, market, int(rng.integers(60, 95)) if mortal else None


@cache
def valued(shape, choice, engine):
    contract, market, age = random_case(shape)
    return answer(contract, BY_CHOICE[choice], market, age, engine=engine)


@pytest.mark.parametrize("shape", range(len(SHAPES)))
def test_more_choice_is_never_worth_less(shape):
    for less, more in pairwise(valued(shape, choice, "auto") for choice in range(len(BY_CHOICE))):
        assert more.result >= less.result - (less.error + more.error)


@pytest.mark.parametrize(
    ("shape", "choice", "other"), [(0, 0, "monte_carlo"), (0, 2, "grid"), (1, 1, "grid"), (2, 2, "grid")]
)
def test_independent_engines_agree(shape, choice, other):
    pde, second = valued(shape, choice, "auto"), valued(shape, choice, other)
    assert pde.engine == "pde"
    assert abs(pde.result - second.result) <= 4 * (pde.error + second.error)
