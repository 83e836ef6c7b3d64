"""Jobs and their cache.

A job's stamp hashes everything that decides its result: arguments, source code, data files, library
versions and the stamps of the jobs it needs. Its receipt records that stamp and a checksum of each file it
wrote. A job is current while its receipt holds; file times play no part.
"""

import hashlib
import json
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python

from gmxb.support.extensions import extensions_named_in
from gmxb.support.files import digest, files_named_in
from gmxb.support.results import Scope
from gmxb.support.sources import source_hash

RUNNER = "gmxb.replication.run"


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:20]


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


@cache
def _libraries() -> list[str]:
    return [version(name) for name in ("numpy", "scipy", "numba")]


@dataclass(frozen=True, eq=False)
class Job:
    """A call of `module:function`, for one rule of the workflow and these values of its wildcards.

    `outputs` are relative to the results folder; a job may write more. `files` and `modules` are what it reads
    beyond its arguments and its imports. A stage's `scope` is the series and coordinates that it may fill.
    """

    rule: str
    wildcards: tuple[str, ...]
    function: str
    arguments: dict[str, Any]
    outputs: tuple[str, ...]
    needs: tuple["Job", ...] = ()
    files: tuple[Path, ...] = ()
    modules: tuple[str, ...] = ()
    scope: Scope | None = None
    minutes: int = 30
    always: bool = False

    @property
    def name(self) -> str:
        return "_".join((self.rule, *self.wildcards))

    @property
    def log(self) -> str:
        return "/".join(("logs", self.rule, *self.wildcards)) + ".log"

    @property
    def sources(self) -> list[Path]:
        return [*self.files, *files_named_in(self.arguments)]

    @cached_property
    def _content(self) -> dict[str, Any]:
        arguments = to_jsonable_python(self.arguments)
        extensions = extensions_named_in(arguments)
        modules = [RUNNER, self.function.partition(":")[0], *self.modules, *(file.stem for file in extensions)]
        return {
            "function": self.function,
            "arguments": arguments,
            "extensions": list(map(str, extensions)),
            "modules": modules,
            "code": source_hash(*modules),
            "files": {str(file): digest(file) for file in self.sources},
            "scope": to_jsonable_python(self.scope),
        }

    @cached_property
    def stamp(self) -> str:
        """It leaves out where the job and its inputs lie, so a what-if can tell the stages that it does not change."""
        return checksum(json.dumps([self._content, [job.stamp for job in self.needs], _libraries()]).encode())

    def order(self, results: Path) -> str:
        """All that the runner needs, so that it does what was planned even if the config is edited meanwhile."""
        place = {"name": self.name, "stamp": self.stamp, "results": str(results), "outputs": self.outputs}
        needs = {job.name: job.stamp for job in self.needs}
        return json.dumps({**place, **self._content, "needs": needs}, separators=(",", ":"))

    def is_current(self, results: Path) -> bool:
        return not self.always and receipt_holds(results, self.name, self.stamp)
