"""Records the code, commits and versions that made a report.

Reports get published, so nothing here names a local path.
"""

import platform
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path

from gmxb import __version__
from gmxb.mortality.basis import describe
from gmxb.pipeline.config import Config
from gmxb.support import git
from gmxb.support.files import files_named_in
from gmxb.support.origin import checksum, package_origin
from gmxb.support.package import PACKAGE
from gmxb.support.sources import source_hash

_LEFT_BY_RUNS = {".snakemake", "__pycache__", ".ipynb_checkpoints"}
_INPUTS = ("Snakefile", "workflow", "config", "article", "notebooks", "profiles")


def _output_test(config: Config) -> Callable[[Path], bool]:
    """Gives a function that tells whether runs write a file. Counting those would make each run outdate its report."""
    here, results = Path.cwd(), config.results.resolve()
    named = files_named_in([config.mortality, config.extensions])
    inputs = [PACKAGE, *(here / name for name in _INPUTS), *map(Path.resolve, named)]

    @cache
    def holds_results(folder: Path) -> bool:
        """Tell whether a folder holds results: this run's, also through a link, or a run's with another `results`."""
        if folder.resolve() == results:
            return True
        return not here.is_relative_to(folder) and (folder / "jobs").is_dir() and (folder / "logs").is_dir()

    def is_output(path: Path) -> bool:
        if not _LEFT_BY_RUNS.isdisjoint(path.parts[len(here.parts) if path.is_relative_to(here) else -2 :]):
            return True
        folder = next(filter(holds_results, (path, *path.parents)), None)
        if folder is None:
            return False
        # With `results: .` the results lie among the inputs.
        return not any(path.is_relative_to(place) and place.is_relative_to(folder) for place in inputs)

    return is_output


def _in_words(commit: str, clean: bool) -> str:
    return commit[:12] if clean else f"{commit[:12]} with uncommitted changes"


def _folder_commit(is_output: Callable[[Path], bool]) -> str:
    try:
        found = git.status(Path.cwd())
    except git.NoCommitError as reason:
        return str(reason)
    return _in_words(found.commit, all(map(is_output, found.changed + found.untracked)))


def provenance(config: Config) -> dict[str, str]:
    """Gives the rows of the report's table. "Commit" is the package's."""
    is_output = _output_test(config)
    origin = package_origin(is_output)
    run = {
        "gmxb": __version__,  # the installed metadata of a checkout can be older
        "Source": origin.source,
        "Commit": _in_words(origin.commit, origin.clean) if origin.commit else origin.why_no_commit,
    }
    if not origin.clean:
        run["Source checksum"] = checksum()
    run["Working folder's commit"] = _folder_commit(is_output)
    run |= {"Seed": str(config.seed), "Mortality": describe(config.mortality)}
    if config.extensions:
        run["Extensions"] = ", ".join(f"{file.name} ({source_hash(file.stem)[:8]})" for file in config.extensions)
    libraries = {name: version(name) for name in ("numpy", "scipy", "numba", "snakemake", "typst")}
    return run | {"Python": platform.python_version()} | libraries
