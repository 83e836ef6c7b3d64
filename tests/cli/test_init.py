"""`gmxb init`."""

import pytest

import gmxb
from gmxb.cli.init import write_workflow


def test_init_never_overwrites(tmp_path):
    write_workflow(tmp_path)
    write_workflow(tmp_path)
    (tmp_path / "config/config.yaml").write_text("seed: 7")
    with pytest.raises(gmxb.InputError, match="nothing was written"):
        write_workflow(tmp_path)
    assert (tmp_path / "config/config.yaml").read_text() == "seed: 7"
