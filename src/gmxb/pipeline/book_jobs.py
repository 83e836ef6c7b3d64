"""Plans the jobs of a book in config/books/, and of a case in config/risk/."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gmxb.errors import InputError
from gmxb.pipeline.jobs import Job
from gmxb.pipeline.study_jobs import file_called
from gmxb.readers.yaml_files import read_yaml
from gmxb.support.files import files_named_in
from gmxb.support.validation import validate

_BYTES_PER_SHARD, _MOST_SHARDS = 1_000_000, 256
_STEPS = "gmxb.pipeline.book_steps"


def _files_in(written: Any, folder: Path, key: str = "") -> Iterator[Path]:
    """Find the files that a written case names. It need not be a whole case."""
    from gmxb.books.columns import names_a_file

    if isinstance(written, dict):
        for inner_key, part in written.items():
            yield from _files_in(part, folder, f"{key}.{inner_key}")
    elif isinstance(written, str) and names_a_file(key) and (path := folder / Path(written).expanduser()).exists():
        yield from files_named_in(path)


def _policies_beside(path: Path) -> Path:
    beside = [file for file in path.parent.iterdir() if file.stem == path.stem]
    found = [file for file in beside if file.suffix.lower() in (".csv", ".xlsx")]
    found = found or [file for file in beside if file.suffix.lower() in (".xls", ".ods", ".tsv")]
    if len(found) != 1:
        raise InputError(f"{path}: book.policies: is missing; name the file, or put one {path.stem}.csv beside this")
    return found[0]


class BookJobs:
    """A book's jobs. One job checks every row and deals them out to the shards, and one adds the shards up."""

    def __init__(self, name: str) -> None:
        from gmxb.books.settings import BookRequest  # loads every engine

        path = file_called(name, "books")
        written, folder = read_yaml(path), f"books/{name}"
        settings = BookRequest(written, str(path), path.parent).settings
        policies = settings.policies or _policies_beside(path)
        if not policies.is_file():
            raise InputError(f"{path}: book.policies: there is no file {policies}; check the path")
        count = settings.shards or min(1 + math.ceil(policies.stat().st_size / _BYTES_PER_SHARD), _MOST_SHARDS)
        shared = {"written": written, "source": str(path), "folder": folder}
        files = tuple(_files_in(written, path.parent))

        def job(rule: str, shard: tuple[str, ...], more: dict[str, Any], outputs: list[str], needs: list[Job]) -> Job:
            made = tuple(f"{folder}/{output}" for output in outputs)
            return Job(
                rule,
                (name, *shard),
                f"{_STEPS}:{rule}",
                shared | more,
                made,
                tuple(needs),
                files,
                any_case=True,
                minutes=120,
            )

        self.check = job("check_book", (), {"policies": policies, "shards": count}, ["checked.json"], [])
        self.shards = {
            str(shard): job("value_shard", (str(shard),), {"shard": shard}, [f"shards/{shard}.json"], [self.check])
            for shard in range(count)
        }
        outputs = ["values.csv", "summary.json"]
        self.total = job("sum_book", (), {"shards": count}, outputs, [self.check, *self.shards.values()])


def risk_job(name: str) -> Job:
    from gmxb.cases.case import Case

    path = file_called(name, "risk")
    written, folder = read_yaml(path), f"risk/{name}"
    case = validate(Case, written, str(path), path.parent).copy_with(book=None)
    outputs = tuple(f"{folder}/{file}" for file in ("measures.csv", "summary.json", "losses.png"))
    arguments = {"written": written, "source": str(path), "folder": folder}
    return Job("assess_risk", (name,), "gmxb.pipeline.risk_step:assess", arguments, outputs, cases=(case,), minutes=120)
