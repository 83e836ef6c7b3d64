"""Slurm's plan, and the generic profile against a mock PBS without history. The test plays the nodes and the clock."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
import yaml
from helpers import ROOT
from project import Project

from gmxb.cli.init import write_workflow

pytest.importorskip("snakemake_executor_plugin_cluster_generic")

SNAKEFILE = """
rule work:
    output: "done"
    threads: 1
    resources: mem_mb=300, runtime=90
    shell: "touch {output}"
"""
ID = "7.server"
MOCKS = {
    "qsub": f'echo "$@" >submitted; for last; do :; done; cp "$last" job; echo {ID}',
    "qstat": "touch asked; while [ -e stall ]; do sleep 0.05; done; cat answer; grep -q job_state answer",
    "qdel": 'echo "$@" >>cancelled',
    "date": "now=$(($(cat clock) + ${TICK:-0})); echo $now >clock; echo $now",
}
QUEUED, RUNNING, COMPLETE = (f"Job Id: {ID}\n    job_state = {state}\n" for state in "QRC")
FINISHED = f"qstat: {ID} Job has finished, use -x or -H to obtain historical job information"
UNKNOWN = f"qstat: Unknown Job Id {ID}"
DOWN = "qstat: cannot connect to server (errno=111)"

# A dry run prints no resources for a rule with a message, but its log records have them.
PLAN = """
import json, sys
from snakemake.cli import main
from snakemake.logging import logger

def show(record):
    if hasattr(record, "rule_name") and hasattr(record, "resources"):
        print("Planned:", json.dumps([record.rule_name, dict(record.resources)], default=str), flush=True)
    return True

logger.addFilter(show)
main(sys.argv[1:])
"""


def until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)


class Cluster:
    def __init__(self, folder):
        self.folder = folder
        # Without the executable bits, as `gmxb init` writes them.
        shutil.copytree(ROOT / "profiles", folder / "profiles", copy_function=shutil.copyfile)
        (folder / "Snakefile").write_text(SNAKEFILE)
        (folder / "bin").mkdir()
        for name, body in MOCKS.items():
            (folder / "bin" / name).write_text(f"#!/bin/sh\n{body}\n")
            (folder / "bin" / name).chmod(0o755)
        self.write(answer=QUEUED, clock=0)
        self.path = os.pathsep.join([str(folder / "bin"), str(Path(sys.executable).parent), os.environ["PATH"]])

    def write(self, **files):
        for name, content in files.items():
            (self.folder / name).write_text(str(content))

    def read(self, name):
        return (self.folder / name).read_text() if (self.folder / name).exists() else ""

    @contextmanager
    def snakemake(self):
        with (self.folder / "log").open("w") as log:
            process = subprocess.Popen(
                ["snakemake", "--profile", "profiles/generic", "--seconds-between-status-checks", "1"],
                cwd=self.folder,
                env=os.environ | {"PATH": self.path, "TICK": "60"},
                stdout=log,
                stderr=log,
                start_new_session=True,
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background shell ignores it
            )
        try:
            until(lambda: "Submitted job" in self.read("log"))
            yield process
        finally:
            process.kill()
            process.wait()
            print(self.read("log"))

    def script(self, *arguments):
        command = ["sh", "profiles/generic/scheduler.sh", *arguments]
        environment = os.environ | {"PATH": self.path}
        return subprocess.check_output(command, cwd=self.folder, env=environment, text=True, timeout=30).strip()

    def submit(self, body):
        self.write(task=body)
        assert self.script("submit", "1", "300", "90", str(self.folder / "task")) == ID

    def status(self, answer, seconds):
        self.write(answer=answer, clock=seconds)
        return self.script("status", ID)

    def run_job(self):
        return subprocess.run([self.folder / "job"], cwd="/", capture_output=True).returncode


@pytest.fixture
def cluster(tmp_path):
    return Cluster(tmp_path / "my földer")


def test_the_slurm_profile_plans_every_submitted_job_with_its_memory_and_run_time(tmp_path):
    pytest.importorskip("snakemake_executor_plugin_slurm")
    write_workflow(tmp_path)
    for folder, names in (("books", ["book.yaml", "book.csv"]), ("risk", ["risk.yaml"]), ("studies", ["study.yaml"])):
        (tmp_path / "config" / folder).mkdir(exist_ok=True)
        for name in names:
            shutil.copyfile(ROOT / "examples" / name, tmp_path / "config" / folder / name)
    project, options = Project(tmp_path), ("--profile", "profiles/slurm", "--dry-run", "--config", "papers=bauer2008")
    project.options["env"]["PYTHONPATH"] = str(ROOT / "src")  # so that these are the rules of this checkout
    printed = project.run(sys.executable, "-c", PLAN, "book_book", "risk_risk", "study_study", *options)
    printed += project.run(sys.executable, "-c", PLAN, "bauer2008_table1", *options, "what_if=market.rate=3%")
    jobs = [json.loads(job) for job in re.findall(r"Planned: (.*)", printed)]

    rules = "".join(path.read_text() for path in (ROOT / "workflow/rules").glob("*.smk"))
    bodies = re.findall(r"^rule (\w+):\n((?:(?: .*)?\n)+)", rules, re.MULTILINE)
    submitted = {rule for rule, body in bodies if "shell:" in body and "localrule: True" not in body}
    assert {"stage", "value_shard"} <= submitted <= {rule for rule, _ in jobs}
    for rule, resources in jobs:
        if rule in submitted:  # Snakemake's default of 1,000 MB is too little, and it has none for the time
            assert resources.get("mem_mb", 0) >= 4000 and resources.get("runtime", 0) > 0, rule
    assert yaml.safe_load((tmp_path / "profiles/slurm/config.yaml").read_text())["executor"] == "slurm"


def test_a_job_that_finishes_is_a_success_and_is_not_cancelled(cluster):
    with cluster.snakemake() as process:
        assert cluster.run_job() == 0
        cluster.write(answer=UNKNOWN)
        assert process.wait(30) == 0
    assert "ncpus=1,mem=300mb,walltime=5400" in cluster.read("submitted")
    until(lambda: not any((cluster.folder / ".snakemake/scheduler").iterdir()))
    assert (cluster.folder / "done").exists() and not cluster.read("cancelled")


def test_a_killed_job_ends_the_run_with_an_error(cluster):
    with cluster.snakemake() as process:
        cluster.write(answer=FINISHED)
        assert process.wait(30) == 1
    assert f"Job {ID} left the scheduler without finishing" in cluster.read("log")


def test_ctrl_c_cancels_the_jobs(cluster):
    with cluster.snakemake() as process:
        time.sleep(0.1)  # Snakemake logs a job just before it registers it
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(30) != 0
    until(lambda: ID in cluster.read("cancelled"))


def test_ctrl_c_during_a_status_check_cancels_the_jobs(cluster):
    cluster.write(stall="")
    try:
        with cluster.snakemake() as process:
            until((cluster.folder / "asked").exists)
            os.killpg(process.pid, signal.SIGINT)
            until(lambda: "Terminating" in cluster.read("log"))
            (cluster.folder / "stall").unlink()
            assert process.wait(30) != 0
    finally:
        (cluster.folder / "stall").unlink(missing_ok=True)
    until(lambda: ID in cluster.read("cancelled"))


@pytest.mark.parametrize(("code", "verdict"), [(0, "success"), (3, "failed")])
def test_the_exit_code_decides_even_if_it_shows_late(tmp_path, code, verdict):
    cluster = Cluster(tmp_path / "Bauer's $HOME")
    cluster.submit(f"exit {code}")
    assert [cluster.status(UNKNOWN, seconds) for seconds in (0, 50)] == ["running", "running"]
    assert cluster.run_job() == code
    assert cluster.status(UNKNOWN, 100) == verdict


@pytest.mark.parametrize("answer", [FINISHED, UNKNOWN, COMPLETE], ids=["finished", "unknown", "complete"])
def test_a_job_that_left_no_exit_code_fails_after_a_minute(cluster, answer):
    cluster.submit("exit 0")
    assert [cluster.status(answer, seconds) for seconds in (0, 60)] == ["running", "failed"]


def test_passing_faults_of_qstat_do_not_fail_a_job(cluster):
    cluster.submit("exit 0")
    story = [(DOWN, 0), ("", 900), (UNKNOWN, 910), (QUEUED, 920), (DOWN, 9000), (UNKNOWN, 9010), (RUNNING, 99999)]
    assert {cluster.status(*moment) for moment in story} == {"running"}


def test_a_scheduler_that_stays_silent_is_given_up(cluster):
    cluster.submit("exit 0")
    assert [cluster.status(DOWN, seconds) for seconds in (0, 1800)] == ["running", "failed"]
    assert ID in cluster.read("cancelled")
