"""Keeps the folders running that `gmxb init` made with a copy of format 1's rules. Nothing else uses this file.

Their Snakefile makes a rule of each of `Plan.jobs`, whose one real input is an order file. They also import
`jobs.receipt_path` and `reader.PaperResults` and call `run` with that file, so those three have to stay.
"""

import os
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gmxb.errors import InputError
from gmxb.pipeline.config import overrides_as_typed
from gmxb.pipeline.jobs import Job
from gmxb.pipeline.outdated_gate import withdraw_outdated_gate
from gmxb.pipeline.planner import Pipeline
from gmxb.pipeline.run_summary import RunSummary
from gmxb.pipeline.snakemake_hooks import command_line_config
from gmxb.support.files import write_atomically

LONG_AGO = 1e9


@dataclass(frozen=True)
class PlannedJob:
    job: Job
    memory_mb: int = 4000

    def __getattr__(self, name: str) -> Any:
        return getattr(self.job, name)

    def order_path(self, results: Path) -> Path:
        """Named by its stamp, so that a second run with other settings cannot change the order of a running one."""
        return results / "jobs" / f"{self.job.name}.{self.job.stamp}.order"


def _with_all_they_need(jobs: list[Job]) -> list[Job]:
    found: dict[Job, None] = {}
    for job in jobs:
        found |= dict.fromkeys([*_with_all_they_need([need for need in job.needs if need not in found]), job])
    return list(found)


class Plan:
    def __init__(self, overrides: dict[str, Any]) -> None:
        if workflow := sys._getframe(1).f_globals.get("workflow"):  # the Snakefile passes on only the parsed values
            overrides = overrides | overrides_as_typed(*command_line_config(workflow))
        self._overrides, pipeline = overrides, Pipeline(overrides)
        if pipeline.config.what_if is not None:
            raise InputError("what_if: this folder's Snakefile predates it; copy the one that `gmxb init` writes now")
        self.config, self.results, self._summary = pipeline.config, pipeline.results, RunSummary(pipeline)
        targets = {name: jobs() for name, jobs in pipeline.targets().items()}
        self.acceptances = [PlannedJob(job) for job in targets.pop("accept_baseline")]
        self.jobs = [PlannedJob(job) for job in _with_all_they_need(pipeline.everything())]
        self.targets = {name: [file for job in jobs for file in job.outputs] for name, jobs in targets.items()}
        self.default = [file for job in pipeline.everything() for file in job.outputs]

    def place_orders(self) -> None:
        """Snakemake goes by file times here, so an order is new exactly when its job is not current."""
        try:
            for planned in self.jobs + self.acceptances:
                path, current = planned.order_path(self.results), planned.job.is_current(self.results)
                self._summary.watch(planned.job)
                # Snakemake forgives a newer input whose content it has seen before, hence the time.
                placed = f'{{"placed":{0 if current else time.time()},'
                write_atomically(path, planned.job.spec(self.results).replace("{", placed, 1))
                if current:
                    os.utime(path, (LONG_AGO, LONG_AGO))
        except OSError as error:
            raise InputError(f"{error.filename}: {error.strerror}; check the results folder") from None

    def closing_words(self) -> str:
        withdraw_outdated_gate(self._overrides, self._summary.pipeline)
        return self._summary.after_a_run(failed=False)
