"""What the workflow plans, for all five papers. Nothing here is computed."""

import json
import re
from pathlib import Path

import pytest
from helpers import ROOT
from project import Project

from gmxb import InputError
from gmxb.article.report_folder import report_files
from gmxb.cli.init import write_workflow
from gmxb.pipeline import run_job as run
from gmxb.pipeline.config import overrides_as_typed
from gmxb.pipeline.planner import Pipeline


@pytest.fixture
def folder(tmp_path, monkeypatch):
    write_workflow(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def stages_behind(target, **overrides):
    (job,) = Pipeline(overrides).targets()[target]()
    return {" ".join((stage.rule, stage.wildcards[-1])) for stage in job.needs}


@pytest.mark.parametrize(
    ("target", "stages"),
    [
        ("bauer2008_table1", ["death"]),
        ("kling2014_table5", ["pricing_parameters"]),
        ("kling2014_table7", ["table7_I", "table7_II", "table7_III"]),
        ("milevsky2004_table4", ["static_by_rate"]),
        ("kling2017_figure2", ["values_base", "values_base_second"]),
        ("kling2017_figure1", ["charges"]),
        ("ruez2016_table3", ["capital_base"]),
    ],
)
def test_an_exhibit_needs_its_own_stages_only(folder, target, stages):
    assert stages_behind(target) == {f"stage {stage}" for stage in stages}


def test_the_rules_are_few_documented_and_clean_and_parsing_them_writes_nothing(folder):
    project = Project(folder)
    before = project.snapshot(".")
    assert sorted(project.planned("kling2014_table5")) == [
        "kling2014_table5",
        "stage kling2014 pricing_parameters",
        "table kling2014 table5",
    ]
    graph = project.snakemake("--rulegraph")
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', graph))
    edges = {(names[first], names[second]) for first, second in re.findall(r"(\d+) -> (\d+)", graph)}
    drawn = re.findall(r"^ +(.+) --> (.+)$", (ROOT / "docs/workflow.md").read_text(), re.MULTILINE)
    documented = {(first, second) for first, seconds in drawn for second in seconds.split(" & ")}
    assert {(first, second.replace("default", "all")) for first, second in edges} == documented
    assert len(names) <= 25

    lints = set(re.findall(r"^ +\* (.*):$", project.snakemake("--lint", fails=True), re.MULTILINE))
    assert lints == {"Specify a conda environment or container for each rule."}
    assert {path for path in project.snapshot(".") if ".snakemake" not in path.parts} == before.keys()


def test_a_job_on_a_cluster_minds_no_other_paper_and_no_study(folder):
    (folder / "config/studies/draft.yaml").write_text("contract: {kind: [")
    (folder / "config/papers/ruez2016.yaml").write_text("insured: {")
    project, job = Project(folder), "stage:paper=kling2014,stage=pricing_parameters"
    project.snakemake("--mode", "remote", "--target-jobs", job, "--allowed-rules", "stage", "--nolock", "--force")
    assert "table5" in json.loads(project.read("results/stages/kling2014/pricing_parameters.json"))["series"]


def test_a_half_written_study_stops_only_the_targets_that_need_it(folder):
    (folder / "config/studies/draft.yaml").write_text("contract: {kind: [")
    targets = Pipeline({}).targets()
    assert targets["bauer2008_table1"]() and targets["comparison"]()
    with pytest.raises(InputError, match=r"draft\.yaml: line"):
        targets["report"]()


@pytest.mark.parametrize(
    ("typed", "results"), [("2024", "2024"), ("010", "010"), ("1e3", "1e3"), ("True", "True"), ("~/X y", "/home/x/X y")]
)
def test_a_results_folder_is_taken_as_typed(folder, monkeypatch, typed, results):
    monkeypatch.setenv("HOME", "/home/x")
    assert Pipeline(overrides_as_typed([], [f"results={typed}"])).results == Path(results)


@pytest.mark.parametrize(
    ("typed", "message"), [("out{a}", "braces"), ("{a}", "braces"), ("", "is empty"), ("Snakefile/x", "is a file")]
)
def test_a_results_folder_that_cannot_work_is_refused(folder, typed, message):
    with pytest.raises(InputError, match=f"results: .*{message}"):
        Pipeline(overrides_as_typed([], [f"results={typed}"]))


def test_snakemake_passes_on_settings_as_they_were_typed(folder):
    (folder / "other.yaml").write_text("seed: 010")
    options = ["--configfile", "other.yaml", "--config", "results=2024"]
    plan = Project(folder).snakemake("bauer2008_table4", "--dry-run", "--printshellcmds", *options)
    assert '"seed":10}' in plan and '"results":"2024"' in plan


def test_a_new_report_deletes_only_what_the_last_one_wrote(tmp_path):
    def publish(*names):
        job_spec = {"name": "write_report", "stamp": "", "modules": [], "follow": {}, "files": {}}
        files = report_files(tmp_path, dict.fromkeys(names, b""))
        run._write(job_spec | {"arguments": {}, "libraries": {}}, tmp_path, files)

    (tmp_path / "report").mkdir()
    (tmp_path / "report/notes.txt").write_text("mine")
    publish("index.html", "old/plot.png")
    publish("index.html")
    assert {path.name for path in (tmp_path / "report").rglob("*")} == {"notes.txt", "index.html", ".contents"}
    with pytest.raises(InputError, match=r"notes\.txt: was not written by gmxb"):
        publish("index.html", "notes.txt")


def test_a_users_own_page_is_not_taken_for_the_report(folder):
    (folder / "report").mkdir()
    (folder / "report/index.html").write_text("mine")
    with pytest.raises(InputError, match=r"report/index\.html: was not written by gmxb"):
        Pipeline({"results": "."}).everything()


def test_a_what_if_computes_only_the_stages_that_it_changes(folder):
    stages = stages_behind("kling2017_figure8", what_if="low_rate=1%")
    assert {stage for stage in stages if "what_if" in stage} == {"what_if_stage values_low_rate"}
    assert "stage values_base" in stages
    for change in ("mortality={kind: gompertz_makeham, modal_age: 88, dispersion: 10}", "Insured.Age = 50;"):
        assert stages_behind("bauer2008_table1", what_if=change) == {"stage death", "what_if_stage death"}


@pytest.mark.parametrize(
    ("target", "change", "message"),
    [
        ("bauer2008_table1", "market.rat=3%", "market: unknown key 'rat'; did you mean 'rate'"),
        ("bauer2008_table1", "market.rate=3", "3 would mean 300%"),
        ("bauer2008_table1", "market.rate=3%, paths=20000", "has a comma"),
        ("bauer2008_table1", "market.rate", "write it like"),
        ("bauer2008_table1", "", "names no change"),
        ("bauer2008_table1", "paths.x=1", "paths has no keys"),
        ("bauer2008_table1", "seed=1; seed=2", "appears twice"),
        ("accept_baseline", "market.rate=3%", "applies to a table"),
        ("report", "market.rate=3%", "applies to a table"),
    ],
)
def test_a_what_if_that_cannot_be_meant_is_refused(folder, target, change, message):
    with pytest.raises(InputError, match=message):
        Pipeline({"what_if": change}).targets()[target]()


def test_what_ifs_on_one_command_line_add_up():
    assert overrides_as_typed([], ["what_if=seed=2", "what_if=paths=20000"]) == {"what_if": "seed=2;paths=20000"}


def test_rules_of_the_users_own_can_use_the_targets_and_any_wildcard(folder):
    with (folder / "Snakefile").open("a") as file:
        file.write(
            'rule own:\n    input: rules.kling2014_table5.input\n    output: "own/{table}.txt"\n'
            '    run:\n        print(open(input[0]).read(), file=open(output[0], "w"))\n'
        )
    Project(folder).snakemake("own/mine.txt")
    assert "mean_reversion" in (folder / "own/mine.txt").read_text()
