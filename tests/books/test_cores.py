"""A book on several cores: only a process without other threads forks, and workers stop when they should."""

import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")

HANG = 120  # seconds; only a failing test waits for them

# Like many users' scripts, this has no `if __name__` guard, and defines a kind and a function that workers need.
BOOK_SCRIPT = """
import ctypes, json, os, signal, threading
from typing import Literal
import numpy as np, pandas as pd, gmxb
from gmxb.markets.black_scholes import BlackScholes
from gmxb.support import cores

class ScriptMarket(BlackScholes):
    model: Literal["script_market"] = "script_market"

forks, calls, report = [], [], {}
os.register_at_fork(before=lambda: forks.append(1))
lock, locked, wanted = threading.Lock(), threading.Event(), threading.Event()
before_each_call = wanted.set

def withdraw(year, state):
    before_each_call()
    with lock:
        calls.append(year)
        return np.full(np.shape(state.account), 0.1)

CASE = {
    "contract": {"kind": "gmxb", "premium": 100, "term": 5, "withdrawal": {"rate": 0.2}, "guarantee_fee": 0.01},
    "market": {"model": "script_market", "rate": 0.03, "volatility": 0.18},
    "insured": {"age": 60},
    "mortality": {"kind": "gompertz_makeham", "modal_age": 88, "dispersion": 9.5},
    "behaviour": {"kind": "state_dependent", "withdraw": withdraw},
    "paths": 1024,
}

def run(name, count):
    forks.clear(), calls.clear()
    try:
        values = gmxb.value_book(CASE, pd.DataFrame({"age": range(60, 72)}), cores=count).rows["value"].tolist()
    except KeyboardInterrupt:
        values = "interrupted"
    report[name] = {"values": values, "forks": len(forks), "calls": len(calls), "threads": threading.active_count()}

def hold_the_lock_until_it_is_wanted():
    with lock:
        locked.set()
        wanted.wait()

holder = threading.Thread(target=hold_the_lock_until_it_is_wanted)
holder.start()
locked.wait()
run("lock held", 2)
holder.join()
run("one core", 1)
run("no other thread", 2)

libc = ctypes.CDLL(None)
libc.pthread_create(ctypes.byref(ctypes.c_ulong()), None, libc.pause, None)
run("thread outside Python", 2)

first_call = threading.Lock()
def before_each_call():
    if first_call.acquire(blocking=False):
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
    cores._cancelled.get().wait()
signal.signal(signal.SIGINT, signal.default_int_handler)
run("Ctrl-C", 2)
print(json.dumps(report))
"""

ENDLESS_SCRIPT = """
import os, signal
from gmxb.support import cores

def work(task):
    os.write(1, b"working\\n")
    signal.pause()

signal.signal(signal.SIGINT, signal.default_int_handler)
with cores.using(2):
    list(cores.in_processes_or_threads(work, range(9)))
"""


@contextmanager
def running(folder, source):
    """Run a script in a process group to itself, with NumPy's threads as users have them."""
    (folder / "script.py").write_text(source)
    command, environment = [sys.executable, folder / "script.py"], os.environ | {"OMP_NUM_THREADS": "2"}
    with subprocess.Popen(command, env=environment, process_group=0, stdout=subprocess.PIPE, text=True) as script:
        try:
            yield script
        except BaseException:
            os.killpg(script.pid, signal.SIGKILL)
            raise


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    with running(tmp_path_factory.mktemp("book"), BOOK_SCRIPT) as script:
        printed = script.communicate(timeout=HANG)[0]
    return json.loads(printed)  # which fails if the script ran twice


@pytest.mark.parametrize(
    ("situation", "forks"), [("lock held", 0), ("thread outside Python", 0), ("no other thread", 4)]
)
def test_only_a_process_without_other_threads_forks_and_the_values_are_the_same(report, situation, forks):
    assert report[situation]["forks"] == forks  # two workers check, and two value
    assert report[situation]["values"] == report["one core"]["values"]
    assert len(set(report[situation]["values"])) == 12


def test_ctrl_c_ends_the_worker_threads_after_their_current_rows(report):
    calls_per_row = report["one core"]["calls"] / 12
    assert report["Ctrl-C"]["values"] == "interrupted"
    assert 0 < report["Ctrl-C"]["calls"] <= 2 * calls_per_row
    assert report["Ctrl-C"]["threads"] == 1


@pytest.mark.parametrize(("send", "number"), [(os.killpg, signal.SIGINT), (os.kill, signal.SIGKILL)])
def test_worker_processes_end_on_ctrl_c_and_with_their_parent(tmp_path, send, number):
    with running(tmp_path, ENDLESS_SCRIPT) as script:
        assert [script.stdout.readline() for _ in range(2)] == ["working\n"] * 2
        send(script.pid, number)
        script.communicate(timeout=HANG)  # the pipe only closes once every worker has ended
    assert script.returncode == -number
