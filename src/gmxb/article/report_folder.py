"""Replaces the last report in its folder, and leaves the user's files there alone."""

import json
from collections.abc import Iterable
from pathlib import Path

from gmxb.errors import InputError

PAGES = ("article/formats/index.html", "article/formats/report.pdf")
_CONTENTS = "article/formats/.contents"  # the files that the last report consisted of


def _last_report(results: Path) -> set[str]:
    try:
        return set(json.loads((results / _CONTENTS).read_bytes()))
    except (OSError, ValueError, TypeError):
        return set()


def check_not_the_users(results: Path, names: Iterable[str] = PAGES) -> None:
    """Refuse to replace a file that no report wrote. Snakemake may delete the pages, so planning asks for those."""
    ours, provenance = _last_report(results), results / "article/formats/provenance.csv"
    if not ours and provenance.is_file() and b"\ngmxb," in provenance.read_bytes():
        return  # a report that has no list of its files
    for name in names:
        if name not in ours and (results / name).exists():
            raise InputError(f"{results / name}: was not written by gmxb; move it, or choose another results folder")


def replace_report(results: Path, files: dict[str, bytes]) -> dict[str, bytes | None]:
    """Give the files to write, relative to the results folder, with None for those that only the last report had."""
    named = {f"article/formats/{name}": content for name, content in files.items()}
    check_not_the_users(results, named)
    outdated = dict.fromkeys(_last_report(results))
    return {**outdated, **named, _CONTENTS: json.dumps(sorted(named)).encode()}
