"""The real workflow, on a copy of the project whose path has a space and accents. One paper keeps it quick."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

import pytest
import yaml
from support import ROOT

from gmxb.scaffold import write_workflow

HOSTILE = "=1+1 <script>alert(1)</script> #panic() \\input{x} $(touch pwned) $x^$ {y}"
STUDY = "Über $(touch pwned) {x}; 'a'.yaml"
STAGES = "results/stages/bauer2008_stage_"
SMALL = [f"{STAGES}sensitivities.json", f"{STAGES}rational.json"]
STAMPS = """
import json
from gmxb.replication.plan import Plan
plan = Plan({"papers": "bauer2008,milevsky2004,kling2014,kling2017,ruez2016"})
print(json.dumps({job.name: job.stamp for job in plan.jobs}))
"""


class Project:
    def __init__(self, folder):
        self.folder = folder
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        self.options = {
            "cwd": folder,
            "env": os.environ | {"PYTHONPATH": str(folder / "src"), "PATH": path},
            "text": True,
        }

    def run(self, *command, fails=False):
        done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=600, **self.options)
        assert bool(done.returncode) == fails, done.stdout
        return done.stdout

    def snakemake(self, *arguments, fails=False):
        return self.run("snakemake", *arguments, *([] if "--cores" in arguments else ["--cores", "2"]), fails=fails)

    def planned(self):
        return set(re.findall(r"^(\w+) +\d+$", self.snakemake("--dry-run"), re.MULTILINE)) - {"all", "total"}

    def stamps(self):
        return json.loads(self.run(sys.executable, "-c", STAMPS))

    def read(self, name):
        return (self.folder / name).read_bytes()

    @contextmanager
    def edited(self, name, old="", new="# edited\n"):
        """The edit gets a time older than every result."""
        path, before = self.folder / name, self.read(name)
        assert old.encode() in before
        path.write_bytes(before.replace(old.encode(), new.encode(), 1))
        os.utime(path, (1e9, 1e9))
        try:
            yield
        finally:
            path.write_bytes(before)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workflow") / "Prüfung de l'été"
    write_workflow(folder)
    shutil.copytree(ROOT / "src", folder / "src", ignore=shutil.ignore_patterns("__pycache__"))
    config = folder / "config/config.yaml"
    config.write_text(re.sub(r"papers: .*", "papers: [bauer2008]", config.read_text()))
    study = (folder / "examples/study.yaml").read_text().replace("[10%, 15%, 20%]", "10%\t")
    (folder / "config/studies" / STUDY).write_text(re.sub(r"title: .*", lambda _: f"title: '{HOSTILE}'", study))
    own = Project(folder)
    own.first_run = own.snakemake()
    return own


def test_a_run_passes_the_gate_and_a_second_does_nothing(project):
    assert re.search(r"bauer2008 +95 +1 +0 +0 ", project.first_run)
    assert "Gate: passed" in project.first_run
    assert "Nothing to be done" in project.snakemake()


def test_the_report_is_whole_and_needs_no_network(project):
    report = project.folder / "results/report"
    assert (report / "report.pdf").read_bytes().startswith(b"%PDF")
    for page in report.rglob("*.html"):
        for link in re.findall(r'(?:href|src)="([^"#]+)"', page.read_text()):
            assert link.startswith("data:") or (page.parent / link).is_file(), link


def test_a_users_names_stay_text(project):
    page, table = (
        project.read("results/report/index.html").decode(),
        project.read("results/studies/uber_touch_pwned_x_a/table.tex").decode(),
    )
    assert "<script" not in page and "&lt;script&gt;alert(1)" in page
    assert r"\input{" not in table and r"\textbackslash{}input\{x\}" in table
    assert not list(project.folder.rglob("pwned"))


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium on the PATH")
def test_the_report_fits_a_phone_and_a_desktop_in_a_real_browser(project, tmp_path):
    shutil.copytree(project.folder / "results/report", tmp_path / "site")
    (tmp_path / "site/frames.html").write_text(
        '<iframe src="index.html" width="360"></iframe><iframe src="index.html" width="1280"></iframe><script>'
        "onload = () => { document.title = [...document.querySelectorAll('iframe')].map(({contentDocument: page}) =>"
        " page.documentElement.scrollWidth <= page.documentElement.clientWidth && page.images.length > 3"
        " && [...page.images].every(image => image.naturalWidth > 0)).join(); };</script>"
    )
    flags = "--headless --disable-gpu --disable-quic --no-first-run"
    flags += " --disable-background-networking --disable-component-update --disable-sync"
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "site")
    ) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}/frames.html"
        page = project.run(
            "chromium", *flags.split(), *as_root, f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom", address
        )
        server.shutdown()
    assert "<title>true,true</title>" in page


def test_snakemakes_own_report(project):
    project.snakemake("--report", "provenance.html")
    assert b"figure1.png" in project.read("provenance.html")


def test_an_older_model_file_reruns_exactly_the_stages_that_use_it(project):
    with project.edited("src/gmxb/engines/gmxb_paths.py"):
        stages = {name.removeprefix("bauer2008_stage_") for name in project.planned() if "_stage_" in name}
    assert stages == {"fees", "sensitivities", "values", "withdrawals"}
    assert project.planned() == set()


def test_edits_reach_only_what_depends_on_them(project):
    before = project.stamps()

    def changed(*edit):
        with project.edited(*edit):
            return {name for name, stamp in project.stamps().items() if stamp != before[name]} - {
                "write_report",
                "gate",
            }

    assert {
        name for name in changed("config/papers/kling2017.yaml", "low_rate: 1.5%", "low_rate: 1%") if "_stage_" in name
    } == {f"kling2017_stage_{name}" for name in ("values_low_rate", "hedging_low_rate", "claims")}
    assert changed("config/papers/ruez2016.yaml", "3.25%", "325bp") == set()
    assert changed("notebooks/ruez2016.py") == {"ruez2016_notebook"}
    assert changed("src/gmxb/report/pdf.typ") == set()
    assert not any(
        "_stage_" in name for name in changed("src/gmxb/papers/kling2014/outline.py", "Fair withdrawal", "Fair")
    )
    users = {name.split("_")[0] for name in changed("src/gmxb/mortality/dav2004r.json", "{", "{ ") if "_stage_" in name}
    assert users >= {"bauer2008", "kling2014", "kling2017", "ruez2016"}


def test_a_damaged_file_is_made_again_even_without_snakemakes_records(project):
    names = [*SMALL, "results/comparison.csv"]
    before = [project.read(name) for name in [*names, "results/report/report.pdf"]]
    for name, content in zip(names, [before[0][:100], before[1].replace(b"0.28", b"0.39"), b"id\n"], strict=True):
        (project.folder / name).write_bytes(content)
        os.utime(project.folder / name, (2e9, 2e9))
    shutil.rmtree(project.folder / ".snakemake")
    project.snakemake()
    assert [project.read(name) for name in [*names, "results/report/report.pdf"]] == before


def test_a_job_refuses_an_input_that_changed_under_it(project):
    with project.edited(SMALL[0], "0.", "1."):
        refusal = project.run(
            sys.executable, "-m", "gmxb.replication.run", "results/jobs/bauer2008_tables.order", fails=True
        )
    assert "bauer2008_stage_sensitivities changed while the workflow was running" in refusal


def test_after_a_kill_one_core_finishes_with_the_same_results(project):
    before = [project.read(name) for name in SMALL]
    for name in SMALL:
        (project.folder / name).unlink()
    command = ["snakemake", *SMALL, "--cores", "1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, start_new_session=True, **project.options) as running:
        next(line for line in running.stderr if line.startswith("Job ") and "_stage_" in line)
        time.sleep(0.7)
        os.killpg(running.pid, signal.SIGKILL)
    assert "--unlock" in project.run(*command, fails=True)
    project.snakemake("--unlock")
    project.run(*command)
    assert [project.read(name) for name in SMALL] == before


def test_the_generic_cluster_executor_gives_the_same_numbers(project):
    pytest.importorskip("snakemake_executor_plugin_cluster_generic")
    submit = project.folder / "submit.sh"
    submit.write_text('#!/bin/sh\necho "$1 $2 $3" >>submitted\nsh "$4" >/dev/null 2>&1 &\necho $!\n')
    submit.chmod(0o755)
    target = SMALL[1].replace("results", "cluster")
    options = ["--cluster-generic-submit-cmd", "./submit.sh {threads} {resources.mem_mb} {resources.runtime}"]
    project.snakemake(
        target,
        "--profile",
        "profiles/generic",
        *options,
        "--seconds-between-status-checks",
        "1",
        "--config",
        "results=cluster",
    )
    assert project.read("submitted") == b"1 4000 30\n"
    assert project.read(target) == project.read(SMALL[1])


def test_the_slurm_profile_plans_every_job_with_its_resources(project):
    pytest.importorskip("snakemake_executor_plugin_slurm")
    plan = project.snakemake("--profile", "profiles/slurm", "--dry-run", "--config", "results=slurm")
    assert yaml.safe_load(project.read("profiles/slurm/config.yaml"))["executor"] == "slurm"
    assert "bauer2008_stage_fees" in plan


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (("config/papers/bauer2008.yaml", "15%}", "15}"), "config/papers/bauer2008.yaml: market.volatility: 15 would"),
        (("config/config.yaml", "seed:", "sead:"), "config/config.yaml: unknown key 'sead'; did you mean 'seed'?"),
        ((f"config/studies/{STUDY}", "term: 10", f"term: {[*range(1, 1500)]}"), "over the limit of 2,000"),
    ],
    ids=["paper", "config", "study"],
)
def test_a_wrong_config_stops_the_run_with_one_line(project, edit, message):
    with project.edited(*edit):
        lines = [line for line in project.snakemake(fails=True).splitlines() if "profile" not in line]
    assert len(lines) == 1 and message in lines[0]
