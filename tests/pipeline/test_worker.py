"""The process from which a local run forks its jobs."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest
from helpers import ROOT

from gmxb.pipeline import worker as warm_server
from gmxb.pipeline.jobs import Job
from gmxb.pipeline.planner import Pipeline
from gmxb.pipeline.worker_client import ADDRESS

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="other systems start each job afresh")
COMMAND = [sys.executable, "-m", "gmxb.pipeline.worker_client"]


@pytest.fixture
def server(monkeypatch):
    monkeypatch.chdir(ROOT)
    monkeypatch.setenv(ADDRESS, "")
    warm_server.start()
    with warm_server._running.pop() as process:
        yield psutil.Process(process.pid)


def run(job, results):
    return subprocess.run(COMMAND, input=job.spec(results), capture_output=True, text=True)


def test_a_job_gives_the_same_with_it_and_without(server, tmp_path):
    job = Pipeline({}).stage("kling2014", "pricing_parameters")
    assert run(job, tmp_path / "warm").returncode == 0
    assert any("numpy" in region.path for region in server.memory_maps())
    server.kill()
    assert run(job, tmp_path / "fresh").returncode == 0
    assert (tmp_path / "warm" / job.outputs[0]).read_bytes() == (tmp_path / "fresh" / job.outputs[0]).read_bytes()


def test_a_failure_reaches_the_jobs_own_log(server, tmp_path):
    done = run(Job("gather", (), "gmxb.comparison.gate:gather", {"papers": ["none"]}, ()), tmp_path)
    assert done.returncode == 1 and "none/comparison.csv" in done.stderr


@pytest.mark.parametrize("victim", ["command", "worker"])
def test_the_command_and_its_worker_end_together(server, tmp_path, victim):
    job_spec = Pipeline({}).stage("kling2014", "hedging_I").spec(tmp_path)
    with subprocess.Popen(COMMAND, stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as command:
        command.stdin.write(job_spec)
        command.stdin.close()
        while not any(child.num_threads() > 1 for child in server.children()):
            assert command.poll() is None
            time.sleep(0.02)
        (worker,) = server.children()
        os.kill(command.pid if victim == "command" else worker.pid, signal.SIGKILL)
        said = command.stderr.read()  # which both hold open
    assert command.returncode != 0 and ("was killed" in said) == (victim == "worker")
    assert not list(tmp_path.glob("jobs/*"))
