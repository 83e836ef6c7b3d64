"""Says at the end of a run why stages ran, what its jobs printed, the scorecard, and where the results are."""

import os
from pathlib import Path

from gmxb.comparison.check import outcome
from gmxb.comparison.gate import summary
from gmxb.pipeline.jobs import Job, receipt_holds, receipt_path
from gmxb.pipeline.planner import Pipeline
from gmxb.pipeline.rerun_reasons import in_words, reasons_to_run
from gmxb.support.files import DISK_FULL

_ROOM_FOR_A_JOB = 2**23  # bytes; a failed job's drafts are gone, so a full disk has a little room again


def _modified(path: Path) -> int | None:
    return path.stat().st_mtime_ns if path.exists() else None


def _lack_of_room(folder: Path) -> str:
    """Say so if the disk is full.

    On a full disk a job cannot even write its log, so the summary has to find that out.
    """
    probe = folder / f".room{os.getpid()}"
    try:
        probe.write_bytes(os.urandom(_ROOM_FOR_A_JOB))
    except OSError as error:
        if error.errno in DISK_FULL:
            return (
                f"The disk that holds {folder} is full ({error.strerror}). Make room, and run the same command again."
            )
    finally:
        probe.unlink(missing_ok=True)
    return ""


class RunSummary:
    """Track a run's jobs, and format the summary that is printed at its end.

    It speaks only of the jobs that the run was asked for, so an earlier run's gate is never taken for this one's.
    """

    def __init__(self, pipeline: Pipeline) -> None:
        self.pipeline, self.results = pipeline, pipeline.results
        self._times_before: dict[Job, tuple[int | None, ...]] = {}
        self._reasons: dict[Job, list[str]] = {}
        self._targets: list[list[Job]] = []

    def _times(self, job: Job) -> tuple[int | None, ...]:
        return _modified(self.results / job.log), _modified(receipt_path(self.results, job.name))

    def watch(self, job: Job) -> None:
        """Note a job's state. Call it before the job can start."""
        if job not in self._times_before:
            self._times_before[job] = self._times(job)
            if job.scope:
                self._reasons[job] = reasons_to_run(job, self.results)

    def add_target(self, jobs: list[Job]) -> None:
        self._targets.append(jobs)

    def _succeeded(self, job: Job) -> bool:
        return receipt_holds(self.results, job.name, job.stamp)

    def _printed_by(self, job: Job, disk_is_full: bool) -> str:
        """Give what a job printed; of a traceback, only the cause."""
        log = self.results / job.log
        text = log.read_text(encoding="utf-8", errors="replace").rstrip() if log.is_file() else ""
        if "Traceback (most recent call last)" in text:
            return f"{job.name} failed: {text.splitlines()[-1]} (see {log})"
        if self._succeeded(job) or (text and job.rule == "gate"):
            return text
        if text or disk_is_full:
            return f"{job.name} failed: {text or 'it could not write its files'}"
        return f"{job.name} was stopped; the same command carries on."

    def _scorecard(self) -> str:
        rules = ("chapter", "regression")
        done = {job.name for job in self._times_before if job.rule in rules and self._succeeded(job)}
        papers = [paper for paper in self.pipeline.papers if {f"{rule}_{paper}" for rule in rules} <= done]
        return summary(self.results, papers, self.pipeline.mortality(papers)) if papers else ""

    def tables(self) -> str:
        """Give the tables that were asked for by name, whether or not they had to be made."""
        singles = dict.fromkeys(jobs[0] for jobs in self._targets if len(jobs) == 1)
        files = [self.results / job.outputs[-1] for job in singles if job.rule == "table" and self._succeeded(job)]
        return "\n".join(file.read_text(encoding="utf-8") for file in files).rstrip()

    def _check(self) -> str:
        for jobs in self._targets:
            if jobs and all(job.rule == "check_paper" and self._succeeded(job) for job in jobs):
                return outcome(self.results, self.pipeline.papers)
        return ""

    def before_a_run(self) -> str:
        return in_words(filter(None, self._reasons.values()), "would run")

    def after_a_run(self, *, failed: bool) -> str:
        ran = [job for job, before in self._times_before.items() if self._times(job) != before]
        lines = [in_words((self._reasons[job] for job in ran if job.scope), "ran"), self._scorecard()]
        finished = {job.rule for job in ran if not job.wildcards and self._succeeded(job)}
        if finished & {"write_report", "gate"}:
            lines.append(f"Report: {self.results / 'report' / 'index.html'} and report.pdf")
        lack_of_room = _lack_of_room(self.results) if failed else ""
        lines += [self._printed_by(job, bool(lack_of_room)) for job in ran]
        lines.append(self.tables())
        if not failed:
            shown = ("table", "figure", "summary", "sum_book", "assess_risk")
            exhibits = (job for jobs in self._targets for job in jobs if job.rule.endswith(shown) and job in ran)
            lines += [f"Wrote {self.results / job.outputs[0]}" for job in exhibits]
        lines += [self._check(), lack_of_room]
        if "gate" in finished and not failed:
            lines.append(f"Gate: {(self.results / 'gate.txt').read_text(encoding='utf-8').strip()}")
        return "\n".join(dict.fromkeys(filter(None, lines)))
