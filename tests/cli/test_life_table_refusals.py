"""A life table that leaves a doubt is refused with its remedy, however the case is run."""

import pickle
import shutil

import pytest
import yaml
from helpers import ROOT

import gmxb
from gmxb.cases.studies import load_study
from gmxb.cli import main
from gmxb.mortality.basis import TableFile
from gmxb.readers.life_tables.lookup import table_for
from gmxb.support import cores

TABLES = ROOT / "tests/readers/life_tables"
CASE = yaml.safe_load((TABLES / "table_doubt.yaml").read_text())
REMEDIES = {
    "table_doubt.csv": "set mortality.column to one of qx population, qx annuitants",
    "table_suffix.csv": "set mortality.sex: female",
    "several_years.csv": "set mortality.year",
}


@pytest.fixture(params=REMEDIES)
def remedy(request, tmp_path, monkeypatch):
    """Write a case with such a table, and give the words that its refusal must have."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(TABLES / request.param, "table.csv")
    (tmp_path / "case.yaml").write_text(yaml.safe_dump(CASE | {"mortality": {"kind": "table", "file": "table.csv"}}))
    (tmp_path / "book.csv").write_text("id,age\na,65\nb,70\n")
    return REMEDIES[request.param]


@pytest.mark.parametrize("command", ["value case.yaml", "risk case.yaml", "book case.yaml book.csv --cores 2"])
def test_by_each_command(remedy, command, capsys):
    assert main(command.split()) == 2
    printed = capsys.readouterr()
    assert remedy in printed.err and not printed.out


def test_in_python_and_in_a_study(remedy, tmp_path):
    for call in (
        gmxb.value,
        gmxb.assess_risk,
        gmxb.cash_flows,
        load_study,
        lambda case: gmxb.value_book(case, "book.csv"),
    ):
        with pytest.raises(gmxb.InputError, match=remedy):
            call(tmp_path / "case.yaml")


def test_the_table_command_lists_the_choices_and_refuses_what_none_would_settle(capsys):
    assert main(["life-table", str(TABLES / "table_doubt.csv")]) == 0
    assert "set --column to one of qx population, qx annuitants" in capsys.readouterr().out
    assert main(["life-table", str(TABLES / "table_margin.csv"), "--select-ages", "issue"]) == 2
    assert "no select rates" in capsys.readouterr().err


def test_the_error_comes_back_whole_from_a_worker():
    basis = TableFile(file=TABLES / "table_doubt.csv")
    with cores.using(2), pytest.raises(gmxb.InputError) as caught:
        list(cores.in_processes_or_threads(lambda sex: table_for(basis, sex).source, ["male", "female"]))
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert error.problems[0].endswith(REMEDIES["table_doubt.csv"]) and len(error.candidates) == 2
