"""Milevsky and Salisbury's Table 3 by their own procedure."""

import pytest

from gmxb.papers.common import Sampling
from gmxb.papers.milevsky2004 import ruin, ruin_evidence
from gmxb.papers.milevsky2004.settings import Ruin

CELLS = {"drifts": [0.04, 0.06], "volatilities": [0.1], "example_drift": 0.09, "example_volatilities": [0.18]}


def test_the_fitted_step_gives_the_printed_probabilities_and_moves_nothing_else():
    settings = [Ruin(scheme="second_order", fee=0.004, **CELLS, **step) for step in ({}, {"rebuilt_step": 1})]
    fitted, other = (ruin_evidence.probabilities(0.07, each, Sampling(paths=16384, seed=1)) for each in settings)
    for series, printed in {"table3": [19.0, 7.0], "claims": [11.7]}.items():
        assert [cell.value for cell in fitted.every(series, "rebuilt")] == pytest.approx(printed, abs=0.3)
        assert [cell.value for cell in other.every(series, "rebuilt")] != pytest.approx(printed, abs=0.3)
    assert ruin.probabilities(0.07, settings[0]) == ruin.probabilities(0.07, settings[1])
