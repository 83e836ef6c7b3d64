"""Hands a job to the worker process, or runs it here if there is none. Every rule's command runs this module.

The worker has the libraries loaded and forks for each job; loading them for each job would take a fifth of a run.
This command only passes on the job's spec and its own output streams, and waits. Either ends with the other. It
imports little, so that it starts quickly.
"""

import os
import signal
import socket
import struct
import sys

ADDRESS = "GMXB_WORKER"  # the variable that tells the jobs where that process listens
_KILLED = "the job was killed, perhaps for want of memory"


def is_ours(connection: socket.socket) -> bool:
    """Tell whether the socket's other end belongs to our user.

    Any user of the machine could connect, or listen in our place.
    """
    _, user, _ = struct.unpack(
        "3i", connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, struct.calcsize("3i"))
    )
    return bool(user == os.getuid())


def hand_over(address: str, job_spec: bytes) -> int | None:
    """Have the worker run a job, and give its exit code, or None if no worker took it."""
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(f"\0{address}")
            if not is_ours(connection):
                return None
            socket.send_fds(connection, [struct.pack("Q", len(job_spec))], [sys.stdout.fileno(), sys.stderr.fileno()])
            connection.sendall(job_spec)
            if not connection.recv(1):
                return None
        except OSError:
            return None
        if code := connection.recv(1):
            return code[0]
    print(_KILLED, file=sys.stderr)
    return 1


def main() -> int:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends a job without a traceback, even while it imports
    job_spec = sys.stdin.buffer.read()
    code = hand_over(os.environ[ADDRESS], job_spec) if ADDRESS in os.environ else None
    if code is None:
        from gmxb.pipeline.run_job import run_from_json

        return run_from_json(job_spec)
    return code


if __name__ == "__main__":
    sys.exit(main())
