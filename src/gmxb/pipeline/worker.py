"""Forks local jobs from one process that has the libraries loaded. worker_client.py hands it the jobs."""

import gc
import importlib
import json
import os
import secrets
import select
import signal
import socket
import struct
import subprocess
import sys
import threading
import traceback
from contextlib import suppress
from typing import Any, NoReturn

from gmxb.pipeline.run_job import prepare_process, run_from_json
from gmxb.pipeline.worker_client import ADDRESS, is_ours
from gmxb.support.sources import forget_sources, source_hash

# What jobs that have loaded a module go on to import once they compute.
_NEEDED_LATER = {
    "gmxb.engines.engine": ("gmxb.engines.path_kernel", "scipy.stats", "scipy.linalg"),
    "gmxb.support.drawing": ("matplotlib.backends.backend_agg", "matplotlib.backends.backend_svg"),
}
_TAKEN_ON = b"!"  # any byte; the next one is the exit code
_running: list[subprocess.Popen[bytes]] = []


def start() -> None:
    """Start the worker. It lives as long as Snakemake holds its standard input open."""
    if sys.platform != "linux" or os.environ.get("GMXB_FRESH_JOBS"):
        return
    address = f"gmxb-{secrets.token_hex(16)}"
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        listener.bind(f"\0{address}")  # a name without a file, which would have to be cleaned up
        listener.listen()
        command = [sys.executable, "-P", "-m", __name__, str(listener.fileno())]
        quiet, kept = subprocess.DEVNULL, [listener.fileno()]
        _running.append(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, pass_fds=kept))
        os.environ[ADDRESS] = address


def _import_for(job_spec: dict[str, Any]) -> None:
    """Import a job's modules ahead of the fork, if they are still as planned and not a user's.

    The job reports whatever goes wrong here.
    """
    modules = [module for module in job_spec["modules"] if module.startswith("gmxb.")]
    if job_spec["extensions"] or all(module in sys.modules for module in modules):
        return
    forget_sources()
    with suppress(Exception):
        if source_hash(*job_spec["modules"], **job_spec["follow"]) == job_spec["code"]:
            for module in modules:
                importlib.import_module(module)
            for loaded in _NEEDED_LATER.keys() & sys.modules.keys():
                for module in _NEEDED_LATER[loaded]:
                    importlib.import_module(module)
            if "numba" in sys.modules:
                importlib.import_module("gmxb.support.numba_internals").load_compiler()
    gc.freeze()  # or each job's collections would copy all these pages


def _end_with(connection: socket.socket) -> None:
    with suppress(OSError):
        connection.recv(1)
    os._exit(1)


def _work(connection: socket.socket, outputs: list[int], job_spec: bytes) -> NoReturn:
    code = 1
    try:
        for source, target in zip((os.open(os.devnull, os.O_RDONLY), *outputs), range(3), strict=True):
            os.dup2(source, target)
        connection.sendall(_TAKEN_ON)
        threading.Thread(target=_end_with, args=[connection], daemon=True).start()
        forget_sources()
        code = run_from_json(job_spec)
    except BaseException:
        traceback.print_exc()
    finally:
        with suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
            connection.sendall(bytes([code]))
        os._exit(code)


def _take_on(connection: socket.socket, listener: socket.socket) -> None:
    length, outputs, *_ = socket.recv_fds(connection, struct.calcsize("Q"), 2)
    try:
        with connection.makefile("rb") as stream:
            job_spec = stream.read(struct.unpack("Q", length)[0])
        prepare_process(json.loads(job_spec))
        _import_for(json.loads(job_spec))
        if os.fork() == 0:
            listener.close()
            _work(connection, outputs, job_spec)
    finally:
        for output in outputs:
            os.close(output)


def serve(listener: socket.socket) -> NoReturn:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    while sys.stdin not in select.select([sys.stdin, listener], [], [])[0]:
        with suppress(OSError, ValueError, struct.error), listener.accept()[0] as connection:
            if is_ours(connection):
                _take_on(connection, listener)
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:  # the jobs that have ended
                pass
    os._exit(0)


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])))
