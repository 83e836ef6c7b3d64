"""Keeps Snakemake's messages readable: bad input and Ctrl-C end in a line, not in a traceback."""

import logging
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import TracebackType

from gmxb.errors import GmxbError

_ORDER = re.compile(r"<<<'\{.*\}'")
_INTERRUPTED = re.compile("died with <Signals.SIGINT|exit status 130")  # as the job, or its shell, ends


@contextmanager
def without_traceback() -> Iterator[None]:
    """Snakemake would wrap any exception in one."""
    try:
        yield
    except GmxbError as error:
        print(error, file=sys.stderr, flush=True)
        os._exit(2)


def _shorten(record: logging.LogRecord) -> bool:
    """A failed job's command is quoted twice, with its whole order. --printshellcmds still shows that."""
    if record.levelno < logging.ERROR:
        return True
    for field in ("msg", "shellcmd"):
        if isinstance(text := getattr(record, field, None), str):
            setattr(record, field, _ORDER.sub("<<<ORDER", text))
    return not _INTERRUPTED.search(str(record.msg))


def keep_messages_short(snakemakes_logger: logging.Logger) -> None:
    usual_hook = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, traceback: TracebackType | None) -> None:
        if not isinstance(error, KeyboardInterrupt):
            usual_hook(kind, error, traceback)

    sys.excepthook = hook
    snakemakes_logger.addFilter(_shorten)
