"""What a run says at its end: what its jobs printed, the scorecard, and where the results are."""

from pathlib import Path

from gmxb.replication.gate import summary
from gmxb.replication.jobs import Job, receipt_holds, receipt_path
from gmxb.replication.pipeline import Pipeline


def _modified(path: Path) -> int | None:
    return path.stat().st_mtime_ns if path.exists() else None


class Closing:
    """Speaks only of the jobs that the run was asked for, so an earlier run's gate is never taken for this one's."""

    def __init__(self, pipeline: Pipeline) -> None:
        self.pipeline, self.config, self.results = pipeline, pipeline.config, pipeline.results
        self._traces: dict[Job, tuple[int | None, ...]] = {}
        self.asked_for: list[Job] = []

    def _trace(self, job: Job) -> tuple[int | None, ...]:
        return _modified(self.results / job.log), _modified(receipt_path(self.results, job.name))

    def watch(self, job: Job) -> None:
        """Call it before the job can start."""
        self._traces.setdefault(job, self._trace(job))

    def _succeeded(self, job: Job) -> bool:
        return receipt_holds(self.results, job.name, job.stamp)

    def _said(self, job: Job) -> str:
        """Of a traceback, only the cause."""
        log = self.results / job.log
        text = log.read_text(encoding="utf-8", errors="replace").rstrip() if log.is_file() else ""
        if "Traceback (most recent call last)" in text:
            return f"{job.name} failed: {text.splitlines()[-1]} (see {log})"
        if self._succeeded(job) or (text and job.rule == "gate"):
            return text
        return f"{job.name} failed: {text}" if text else f"{job.name} was stopped; the same command carries on."

    def words(self, *, failed: bool) -> str:
        ran = [job for job, before in self._traces.items() if self._trace(job) != before]
        checked = {job.name for job in self._traces if job.rule in ("chapter", "regression") and self._succeeded(job)}
        papers: list[str] = [
            paper for paper in self.config.papers if {f"chapter_{paper}", f"regression_{paper}"} <= checked
        ]
        lines = [summary(self.results, list(dict.fromkeys(papers)), self.pipeline.mortality(papers))] if papers else []
        finished = {job.rule for job in ran if not job.wildcards and self._succeeded(job)}
        if finished & {"write_report", "gate"}:
            lines.append(f"Report: {self.results / 'report' / 'index.html'} and report.pdf")
        lines += [self._said(job) for job in ran]
        if not failed:
            exhibits = (
                job
                for job in self.asked_for
                if job.rule.endswith(("table", "figure", "summary", "sum_book", "assess_risk"))
            )
            lines += [f"Wrote {self.results / job.outputs[0]}" for job in exhibits if job in ran]
        if "gate" in finished and not failed:
            lines.append(f"Gate: {(self.results / 'gate.txt').read_text(encoding='utf-8').strip()}")
        return "\n".join(dict.fromkeys(filter(None, lines)))
