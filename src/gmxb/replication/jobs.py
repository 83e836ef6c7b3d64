"""Jobs and their cache.

A job's stamp hashes everything that decides its result: arguments, source code, data files, library
versions and the stamps of the jobs it needs. Its receipt records that stamp and a checksum of each file it
wrote. Snakemake only sees file times, so the job's one real input is an order file, which is made new
exactly when the receipt does not hold.
"""

import hashlib
import json
import os
import time
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from gmxb.files import write_atomically
from gmxb.sources import source_hash

LONG_AGO = 1e9


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def receipt_path(results: Path, name: str) -> Path:
    return results / "jobs" / f"{name}.receipt"


def receipt_holds(results: Path, name: str, stamp: str) -> bool:
    """Whether the job ran with this stamp, and everything that it wrote is still as it was."""
    try:
        receipt = json.loads(receipt_path(results, name).read_bytes())
        files = receipt["files"].items()
        return receipt["stamp"] == stamp and all(
            checksum((results / file).read_bytes()) == sum_ for file, sum_ in files
        )
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return False


def files_named_in(value: object) -> list[Path]:
    """The life tables and other files that parameters point to."""
    if isinstance(value, Path):
        return sorted(value.glob("*.csv")) if value.is_dir() else [value]
    parts = vars(value).values() if isinstance(value, BaseModel) else value.values() if isinstance(value, dict) else ()
    return [file for part in parts for file in files_named_in(part)]


@cache
def _libraries() -> list[str]:
    return [version(name) for name in ("numpy", "scipy", "numba")]


@dataclass(frozen=True)
class Job:
    """A call of `module:function`. `outputs` are relative to the results folder; a job may write more."""

    name: str
    function: str
    arguments: dict[str, Any]
    outputs: tuple[str, ...] = ()
    needs: tuple["Job", ...] = ()
    files: tuple[Path, ...] = ()
    modules: tuple[str, ...] = ()
    memory_mb: int = 2000
    minutes: int = 15

    @cached_property
    def order(self) -> dict[str, Any]:
        files = [*self.files, *files_named_in(self.arguments)]
        order = {
            "name": self.name,
            "function": self.function,
            "arguments": to_jsonable_python(self.arguments),
            "needs": {job.name: job.stamp for job in self.needs},
            "code": source_hash("gmxb.replication.run", self.function.partition(":")[0], *self.modules),
            "files": {str(file): checksum(file.read_bytes()) for file in files},
            "libraries": _libraries(),
        }
        return order | {"stamp": checksum(json.dumps(order).encode())}

    @property
    def stamp(self) -> str:
        return str(self.order["stamp"])

    def order_path(self, results: Path) -> Path:
        return results / "jobs" / f"{self.name}.order"

    def is_done(self, results: Path) -> bool:
        return receipt_holds(results, self.name, self.stamp)

    def place_order(self, results: Path) -> None:
        """Deletes nothing, so a dry run with other settings costs no results."""
        path, done = self.order_path(results), self.is_done(results)
        # Snakemake forgives a newer input whose content it has seen before, hence the time.
        write_atomically(path, json.dumps(self.order | {"placed": 0 if done else time.time()}))
        if done:
            os.utime(path, (LONG_AGO, LONG_AGO))
