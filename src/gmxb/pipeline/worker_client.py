"""Saves the jobs of a local run from each loading the libraries anew, which would take a fifth of the run.

One process imports what the jobs need, and forks for each. A job's command only hands it the order and its own output
files, and waits. Either ends with the other, and without that process a job does its work itself.
This file imports little, because every job's command runs it.
"""

import os
import signal
import socket
import struct
import sys

ADDRESS = "GMXB_WARM"  # the variable that tells the jobs where that process listens
_KILLED = "the job was killed, perhaps for want of memory"


def is_ours(connection: socket.socket) -> bool:
    """Any user of the machine could connect, or listen in our place."""
    _, user, _ = struct.unpack(
        "3i", connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, struct.calcsize("3i"))
    )
    return bool(user == os.getuid())


def hand_over(address: str, order: bytes) -> int | None:
    """The job's exit code, or None if nobody took it on."""
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(f"\0{address}")
            if not is_ours(connection):
                return None
            socket.send_fds(connection, [struct.pack("Q", len(order))], [sys.stdout.fileno(), sys.stderr.fileno()])
            connection.sendall(order)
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
    order = sys.stdin.buffer.read()
    code = hand_over(os.environ[ADDRESS], order) if ADDRESS in os.environ else None
    if code is None:
        from gmxb.pipeline.run_job import run_order

        return run_order(order)
    return code


if __name__ == "__main__":
    sys.exit(main())
