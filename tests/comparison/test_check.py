"""What the target `check` counts as moved, and what it says."""

import json
import math

import pytest
from helpers import ROOT

from gmxb import Estimate
from gmxb.comparison.baseline import accept_baseline
from gmxb.comparison.check import check_paper, outcome
from gmxb.papers.registry import PAPERS
from gmxb.pipeline.planner import Pipeline
from gmxb.support.results import Results, Scope

EVIDENCE = [Scope(("table1.second", "readings"), {}), Scope(("curve",), {"reading": "other"})]


def results(first=2.01, second=5.0, curve=7.0):
    found = Results()
    found.add("table1", {"ratio": 1}, computed=Estimate(first, 0.001))
    found.add("table2", {"ratio": 1}, computed=Estimate(second, 0.01))
    if curve is not None:
        found.add("curve", {"reading": "chosen"}, value=curve)
    found.add("_slopes", {"ratio": 1}, slope=first)
    return found


@pytest.fixture
def check(tmp_path):
    """Accepts results with evidence, and gives a function from other results to the check's last screen."""
    config = tmp_path / "config"
    (config / "published/paper").mkdir(parents=True)
    for table, row in {"table1": "1,=,2.00,0.03,%", "table2": "1,=,5.2,0.5,%"}.items():
        (config / f"published/paper/{table}.csv").write_text(f"ratio,relation,published,tolerance,unit\n{row}\n")
    accepted = results()
    accepted.add("table1", {"ratio": 1}, second=Estimate(2.0, 0.01))
    accepted.add("readings", {"name": "a"}, value=1.0)
    accepted.add("curve", {"reading": "other"}, value=8.0)
    accept_baseline(accepted, "paper", {"seed": 1}, str(config))
    (tmp_path / "check").mkdir()

    def screen(found, evidence=EVIDENCE, seed=1):
        for name, text in check_paper(found, "paper", {"seed": seed}, str(config), evidence).items():
            (tmp_path / name).write_text(text)
        said = outcome(tmp_path, ["paper"])
        has_rows = len((tmp_path / "check/paper.csv").read_text().splitlines()) > 1  # by which the rule fails
        assert has_rows == ("Check failed" in said) != ("Check passed" in said)
        return said

    return screen


def row_of(screen, table):
    return next(line for line in screen.splitlines() if line.startswith(f"paper {table}")).split()[2:]


def test_evidence_that_was_not_computed_has_not_vanished(check):
    assert check(results()) == "Check passed: none of 3 numbers moved in paper."
    assert "Check failed: 3 numbers" in check(results(), evidence=[])


def test_a_result_that_appears_or_vanishes_fails(check):
    assert row_of(check(results(curve=None)), "curve")[3:5] == ["0", "1"]
    more = results()
    more.add("curve", {"reading": "third"}, value=1.0)
    assert row_of(check(more), "curve")[3:5] == ["1", "0"]


def test_the_screen_gives_sizes_and_directions_worst_first(check):
    said = check(results(first=2.07, second=5.1, curve=7.5))
    assert [line.split()[1] for line in said.splitlines() if line.startswith("paper ")] == ["table1", "table2", "curve"]
    assert row_of(said, "table1") == ["1", "of", "1", "0", "0", "60", "2", "0", "1", "1"]
    assert row_of(said, "table2") == ["1", "of", "1", "0", "0", "10", "0.2", "1", "0", "0"]
    assert "paper/table1/ratio=1: 2.01 to 2.07, published 2.00 with a tolerance of 0.03" in said


@pytest.mark.parametrize("first", [2.5, math.inf, math.nan])
def test_what_was_accepted_passes_however_far_from_the_paper(check, tmp_path, first):
    assert "left their tolerance" in check(results(first))
    accept_baseline(results(first), "paper", {"seed": 1}, str(tmp_path / "config"))
    assert "Check passed" in check(results(first))


def test_a_changed_setting_that_moves_nothing_passes_and_is_named(check):
    assert check(results(), seed=2).splitlines() == [
        "paper: these settings differ from the baseline's: seed.",
        "Check passed: none of 3 numbers moved in paper.",
    ]


@pytest.mark.parametrize("paper", PAPERS)
def test_no_published_number_counts_as_evidence_and_no_result_needs_any(paper, monkeypatch):
    monkeypatch.chdir(ROOT)
    job = Pipeline({"papers": paper}).check_paper(paper)
    series = json.loads((ROOT / f"config/baseline/{paper}/manifest.json").read_text())["series"]
    tables = [path.stem for path in (ROOT / "config/published" / paper).glob("*.csv")]
    assert set(tables) <= series.keys()
    assert not [
        table for table in tables for scope in job.arguments["evidence"] if scope.includes(table, {}, "computed")
    ]
    assert all(need in job.needs for stage in job.needs for need in stage.needs)
    assert not [file for stage in job.needs for file in stage.inputs["files"] if "second_methods" in file]
