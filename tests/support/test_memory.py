"""A job that does not fit in memory is refused."""

import sys

import numpy as np
import pytest
import yaml
from helpers import BLACK_SCHOLES

from gmxb import InputError, value
from gmxb.cli import main
from gmxb.engines.grid import Grid
from gmxb.support import memory

CASE = {
    "contract": {"kind": "gmxb", "term": 30, "accumulation": {"base": "money_back"}, "guarantee_fee": 0.01},
    "market": BLACK_SCHOLES,
    "behaviour": {"kind": "no_surrender"},
    "engine": "grid",
}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the limit")
def test_a_command_is_refused_what_the_system_would_grant_and_then_kill_it_for(tmp_path, monkeypatch, capsys):
    (tmp_path / "case.yaml").write_text(yaml.dump(CASE))
    sizes = memory._sizes
    monkeypatch.setattr(memory, "_sizes", lambda file: sizes(file) | {"MemAvailable": 10**8, "SwapFree": 0})
    # Pages that are never touched take no memory, whether or not the limit holds.
    monkeypatch.setattr(Grid, "solve", lambda *_: np.empty(2 * 10**9, dtype=np.uint8)[:1] * 0.0)
    assert main(["value", str(tmp_path / "case.yaml"), "--no-greeks"]) == 2
    assert "case.yaml: this job does not fit in the memory that is available; use" in capsys.readouterr().err
    assert np.empty(2 * 10**9, dtype=np.uint8).size  # the limit is lifted again


def test_auto_takes_another_engine_if_its_first_does_not_fit(monkeypatch):
    monkeypatch.setattr(Grid, "solve", lambda *_: np.empty(10**15))
    with pytest.raises(InputError, match="does not fit in the memory"):
        value(CASE)
    found = value(CASE | {"engine": "auto", "paths": 16_384})
    assert found.engine == "monte_carlo"
    assert "The engine grid failed on this case: Unable to allocate" in found.notes[0]
