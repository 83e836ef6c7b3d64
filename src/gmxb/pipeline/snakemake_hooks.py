"""Hooks the workflow into a run of Snakemake: its start and end, and its messages.

All that relies on more than Snakemake's documented interface is here, and tests run each part.
"""

import logging
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from types import TracebackType
from typing import Any

from gmxb.errors import GmxbError

_JOB_SPEC = re.compile(r"<<<'\{.*\}'")
_INTERRUPTED = re.compile("died with <Signals.SIGINT|exit status 130")  # as the job, or its shell, ends
_NO_RULE = re.compile(r"No rule to produce (.*) \(if you use")


@contextmanager
def without_traceback(on_failure: Callable[[], object]) -> Iterator[None]:
    """End in one line on bad input. Snakemake would wrap any exception in a traceback."""
    try:
        yield
    except Exception as error:
        on_failure()
        if not isinstance(error, GmxbError):
            raise
        print(error, file=sys.stderr, flush=True)
        os._exit(2)


def command_line_config(workflow: Any) -> tuple[Any, Any]:
    """Give the files of --configfile, and the words of --config as they were typed."""
    return workflow.overwrite_configfiles, workflow.config_settings.config_args


def is_main_process(workflow: Any) -> bool:
    """Tell whether this is the Snakemake that the user started, and not that of a job on a cluster."""
    return bool(workflow.is_main_process)


def is_a_real_run(workflow: Any) -> bool:
    """Tell whether this is neither a dry run nor a job's own process on a cluster."""
    return bool(workflow.is_main_process and not workflow.output_settings.dryrun)


def _shorten(record: logging.LogRecord) -> bool:
    """Cut the job's spec from a logged error, and return whether to show the record.

    A failed job's command is quoted twice, with its whole spec. --printshellcmds still shows that.
    """
    if record.levelno < logging.ERROR:
        return True
    for field in ("msg", "shellcmd"):
        if isinstance(text := getattr(record, field, None), str):
            setattr(record, field, _JOB_SPEC.sub("<<<JOB_SPEC", text))
    # When the check fails, its own screen says all.
    is_the_checks = any("no_number_moved" in str(getattr(record, field, "")) for field in ("msg", "shellcmd"))
    return not (is_the_checks or _INTERRUPTED.search(str(record.msg)))


def keep_messages_short(logger: logging.Logger) -> None:
    """Shorten Snakemake's errors, and end on Ctrl-C without a traceback."""
    usual_hook = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, traceback: TracebackType | None) -> None:
        if not isinstance(error, KeyboardInterrupt):
            usual_hook(kind, error, traceback)

    sys.excepthook = hook
    logger.addFilter(_shorten)


def suggest_targets(workflow: Any, logger: logging.Logger, advice: Callable[[str, list[str]], str]) -> None:
    """Replace Snakemake's error on an unknown target by the `advice` for it, given all targets."""

    def reword(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR and (unknown := _NO_RULE.search(str(record.msg))):
            record.msg = advice(unknown[1], [rule.name for rule in workflow.rules if not rule.has_wildcards()])
        return True

    logger.addFilter(reword)


def add_handler(workflow: Any, event: str, handler: Callable[[], object]) -> None:
    """Run a function on `onstart`, `onsuccess` or `onerror`, after any handler of the user's.

    Snakemake keeps one handler for each, so the user's would replace ours.
    """
    register = getattr(workflow, event)

    def register_with_ours(users_handler: Callable[[Any], object]) -> None:
        def both(log: Any) -> None:
            try:
                users_handler(log)
            finally:
                handler()

        register(both)

    setattr(workflow, event, register_with_ours)
    register_with_ours(getattr(workflow, f"_{event}"))


def give_way_to_the_users_rule(workflow: Any, name: str) -> None:
    """Let a later rule replace ours of this name. A working folder may have had it before the workflow did."""
    add_rule = workflow.add_rule
    workflow.add_rule = lambda rule, allow_overwrite=False: add_rule(rule, allow_overwrite or rule.name == name)


def when_no_job_runs(
    workflow: Any, logger: logging.Logger, idle: Callable[[], object], dry_run: Callable[[], object]
) -> None:
    """Run a function at the end of a run with nothing to do, or of a dry run. Snakemake calls no handler then."""

    def listen(record: logging.LogRecord) -> bool:
        if str(record.msg).startswith("Nothing to be done") and not workflow.dryrun:
            idle()
        elif str(record.msg).startswith("This was a dry-run"):
            dry_run()
        return True

    logger.addFilter(listen)


def force(workflow: Any, files: Iterable[str]) -> None:
    """Have files made again. Snakemake notices a changed spec, but no damaged file, and only with its records."""
    workflow.dag.forcefiles.update(files)


def target_files(workflow: Any) -> set[str]:
    """Return the files that the command line asks for."""
    return set(map(str, workflow.dag.targetfiles))
