"""Describes a job, and tells whether its results are up to date.

A job's stamp hashes everything that decides its result: arguments, source code, data files, library
versions and the stamps of the jobs it needs. Its receipt records that stamp and a checksum of each file it
wrote. A job is current while its receipt holds; file times play no part.
"""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from gmxb.support.extensions import extensions_named_in
from gmxb.support.files import digest, files_named_in
from gmxb.support.results import Scope
from gmxb.support.sources import checksums, source_hash

RUNNER = "gmxb.pipeline.run_job"


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:20]


def receipt_path(results: Path, name: str) -> Path:
    return results / "jobs" / f"{name}.receipt"


def read_receipt(results: Path, name: str) -> dict[str, Any]:
    """Read the job's last receipt, which is empty if there is none or it is damaged."""
    try:
        return dict(json.loads(receipt_path(results, name).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def receipt_holds(results: Path, name: str, stamp: str) -> bool:
    """Tell whether the job ran with this stamp, and everything that it wrote is still as it was."""
    receipt = read_receipt(results, name)
    try:
        return receipt["stamp"] == stamp and all(
            checksum((results / file).read_bytes()) == expected for file, expected in receipt["files"].items()
        )
    except (OSError, KeyError, TypeError, AttributeError):
        return False


@cache
def _libraries() -> dict[str, str]:
    return {name: version(name) for name in ("numpy", "scipy", "numba")}


def _parameters_in(value: object) -> Iterator[BaseModel]:
    if isinstance(value, BaseModel):
        yield value
        value = vars(value)
    for part in value.values() if isinstance(value, dict) else value if isinstance(value, list | tuple) else ():
        yield from _parameters_in(part)


def modules_of_kinds(value: object) -> tuple[str, ...]:
    """List the modules that define the markets, contracts, behaviours and other parameters in a value."""
    return tuple(sorted({type(parameters).__module__ for parameters in _parameters_in(value)}))


def needs_readers(value: object) -> bool:
    """Tell whether any parameters in a value name a file, or one of the SOA's tables."""
    return bool(files_named_in(value)) or any(getattr(each, "kind", "") == "soa" for each in _parameters_in(value))


@dataclass(frozen=True, eq=False)
class Job:
    """A call of `module:function`, for one rule of the workflow and these values of its wildcards.

    `outputs` are relative to the results folder; a job may write more. `files` and `modules` are what it reads
    beyond its arguments and its imports. `cases` are those that its arguments hold only as text, and with
    `any_case` it may value cases that are not known beforehand, of the kinds in `extensions` too.
    A stage's `scope` is the numbers that it may fill.
    """

    rule: str
    wildcards: tuple[str, ...]
    function: str
    arguments: dict[str, Any]
    outputs: tuple[str, ...]
    needs: tuple["Job", ...] = ()
    files: tuple[Path, ...] = ()
    modules: tuple[str, ...] = ()
    cases: tuple[BaseModel, ...] = ()
    any_case: bool = False
    extensions: tuple[Path, ...] = ()
    scope: Scope | None = None
    minutes: int = 30
    always: bool = False

    @property
    def name(self) -> str:
        return "_".join((self.rule, *self.wildcards))

    @property
    def log(self) -> str:
        return "/".join(("logs", self.rule, *self.wildcards)) + ".log"

    @cached_property
    def sources(self) -> list[Path]:
        return [*self.files, *dict.fromkeys(files_named_in((self.arguments, self.cases)))]

    @cached_property
    def _content(self) -> dict[str, Any]:
        arguments, settings = to_jsonable_python(self.arguments), (self.arguments, self.cases)
        extensions = self.extensions or extensions_named_in(arguments)
        modules = [RUNNER, self.function.partition(":")[0], *self.modules, *modules_of_kinds(settings)]
        modules += [file.stem for file in extensions]
        follow = {"readers": self.any_case or needs_readers(settings), "all_kinds": self.any_case}
        return {
            "function": self.function,
            "arguments": arguments,
            "extensions": list(map(str, extensions)),
            "modules": modules,
            "follow": follow,
            "code": source_hash(*modules, **follow),
            "files": {str(file): digest(file) for file in self.sources},
            "libraries": _libraries(),
            "scope": to_jsonable_python(self.scope),
        }

    @cached_property
    def stamp(self) -> str:
        """A hash of all that decides the job's result.

        It leaves out where the job and its inputs lie, so a what-if can tell the stages that it does not change.
        """
        return checksum(json.dumps([self._content, [job.stamp for job in self.needs]]).encode())

    @property
    def inputs(self) -> dict[str, Any]:
        return inputs_of(self._content)

    def spec(self, results: Path) -> str:
        """Describe the job as JSON for the runner, which then does what was planned even if the config is edited."""
        place = {"name": self.name, "stamp": self.stamp, "results": str(results), "outputs": self.outputs}
        needs = {job.name: job.stamp for job in self.needs}
        return json.dumps({**place, "log": self.log, **self._content, "needs": needs}, separators=(",", ":"))

    def is_current(self, results: Path) -> bool:
        return not self.always and receipt_holds(results, self.name, self.stamp)


def inputs_of(job_spec: dict[str, Any]) -> dict[str, Any]:
    """List a stamp's parts one by one. A receipt keeps them, so that a later run can say which of them changed."""
    code = checksums(*job_spec["modules"], **job_spec["follow"])
    return {"arguments": job_spec["arguments"], "files": code | job_spec["files"], "libraries": job_spec["libraries"]}
