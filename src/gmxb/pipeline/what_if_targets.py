"""Keeps a run with `what_if` from making a file of the reference run in place of the changed one."""

from gmxb.errors import InputError
from gmxb.pipeline.jobs import Job
from gmxb.pipeline.planner import Pipeline


class WhatIfTargets:
    """Tells the jobs that a what-if needs from those that the user asked for.

    Snakemake plans a job before those that it needs. So a reference job that none has needed was asked for.
    """

    def __init__(self, pipeline: Pipeline) -> None:
        self.pipeline = pipeline
        self._needed: set[Job] = set()

    def _target_for(self, job: Job) -> str:
        paper = next((name for name in job.wildcards[:1] if name in self.pipeline.papers), None)
        if paper is None:
            return "a table, a figure or a paper, such as bauer2008_table1"
        if job.rule in ("table", "figure"):
            return "_".join(job.wildcards)
        tables = (name for name in self.pipeline.table_names(paper) if job in self.pipeline.table(paper, name).needs)
        return next((f"{paper}_{name}" for name in tables), paper)

    def check(self, job: Job, files: list[str], targets: set[str]) -> None:
        """Refuse a job of the reference run that was asked for.

        `files` are the job's outputs, and `targets` the files on the command line.
        """
        if self.pipeline.config.what_if is None:
            return
        named = [file for file in files if file in targets]
        if not job.rule.startswith("what_if") and (named or job not in self._needed):
            raise InputError(
                f"what_if: {(named or files)[0]} is a file of the reference run, which no what-if changes;"
                f" ask for {self._target_for(job)}"
            )
        self._needed.update(job.needs)
