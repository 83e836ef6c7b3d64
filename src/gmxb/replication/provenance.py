"""What made a report."""

import platform
import subprocess
from importlib.metadata import version

from gmxb.mortality.basis import describe
from gmxb.replication.config import Config
from gmxb.support.sources import PACKAGE, source_hash


def _git(*arguments: str) -> str:
    command = ["git", "--no-optional-locks", "-C", str(PACKAGE), *arguments]  # planning writes nothing
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()


def _commit() -> str:
    """Of the checkout that the code runs from; an installed package has none."""
    if not (PACKAGE.parents[1] / ".git").exists():
        return "none (not a git checkout)"
    try:
        commit, edited = _git("rev-parse", "--short=12", "HEAD"), _git("status", "--porcelain", "--untracked-files=no")
    except (OSError, subprocess.CalledProcessError):
        return "unknown"
    return f"{commit} with uncommitted changes" if edited else commit


def provenance(config: Config) -> dict[str, str]:
    run = {"Commit": _commit(), "Seed": str(config.seed), "Mortality": describe(config.mortality)}
    if config.extensions:
        run["Extensions"] = ", ".join(f"{file.name} ({source_hash(file.stem)[:8]})" for file in config.extensions)
    libraries = {name: version(name) for name in ("gmxb", "numpy", "scipy", "numba", "snakemake", "typst")}
    return run | {"Python": platform.python_version()} | libraries
