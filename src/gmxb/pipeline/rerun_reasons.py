"""Say why a stage has to run again, by comparing the inputs in its last run's receipt with the current ones."""

from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from gmxb.pipeline.jobs import Job, read_receipt

MOST_LISTED = 6
# Arguments that only bundle a paper's settings, and so are no part of a key in its config.
_BUNDLES = {"case", "cases", "pool", "life", "sampling"}


def _changed_keys(old: Any, new: Any, above: tuple[str, ...] = ()) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from _changed_keys(old.get(key), new.get(key), above if key in _BUNDLES else (*above, key))
    elif not above and isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for pair in zip(old, new, strict=True):
            yield from _changed_keys(*pair)
    elif old != new:
        yield ".".join(above) or "cases"


def reasons_to_run(job: Job, results: Path) -> list[str]:
    """List why a job has to run, before it does. The list is empty if the job is up to date."""
    if job.is_current(results):
        return []
    receipt = read_receipt(results, job.name)
    if not isinstance(old := receipt.get("inputs"), dict):
        return ["there was no earlier result"]
    if receipt.get("stamp") == job.stamp:
        return ["its result was missing or damaged"]
    new = job.inputs
    old_files, old_libraries = old.get("files", {}), old.get("libraries", {})
    keys = dict.fromkeys(_changed_keys(old.get("arguments"), new["arguments"]))
    reasons = [f"the setting {key} changed" for key in keys]
    reasons += [f"{name} changed" for name, now in new["files"].items() if old_files.get(name, now) != now]
    reasons += [f"{name} is now {now}" for name, now in new["libraries"].items() if old_libraries.get(name) != now]
    # A file comes or goes with a changed import or setting, which is then the better reason.
    reasons = reasons or [f"{name} came or went" for name in sorted(old_files.keys() ^ new["files"].keys())]
    inherited = (reason for need in job.needs for reason in reasons_to_run(need, results))
    return reasons or list(dict.fromkeys(inherited)) or ["its outline, or a stage that it needs, changed"]


def in_words(reasons_by_stage: Iterable[list[str]], verb: str) -> str:
    """Sum up some stages' reasons, the commonest first."""
    stages = [reasons or ["it was forced"] for reasons in reasons_by_stage]
    if not stages:
        return ""
    lead = f"{len(stages)} {'stage' if len(stages) == 1 else 'stages'} {verb}"
    counts = Counter(reason for reasons in stages for reason in reasons).most_common()
    if len(counts) == 1:
        return f"{lead} because {counts[0][0]}."
    lines = [f"  {count} because {reason}" for reason, count in counts[:MOST_LISTED]]
    rest = [f"  ... and {len(counts) - MOST_LISTED} more reasons"] if counts[MOST_LISTED:] else []
    return "\n".join([f"{lead}:", *lines, *rest])
