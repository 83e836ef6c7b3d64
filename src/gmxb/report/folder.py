"""The report's folder, which may also hold files of the user's own."""

import json
from contextlib import suppress
from pathlib import Path

from gmxb.errors import InputError

PAGES = ("report/index.html", "report/report.pdf")
# The files that the last report consisted of.
_CONTENTS = "jobs/write_report.contents"
_SIGNATURE = b"Made by gmxb"


def check_not_the_users(results: Path) -> None:
    """Snakemake deletes a job's outputs before it starts, so this has to be asked while planning."""
    if any(results.glob("jobs/write_report.*")):
        return
    for page in (results / name for name in PAGES):
        if page.is_file() and _SIGNATURE not in page.read_bytes():
            raise InputError(f"{page}: was not written by gmxb; move it, or choose another results folder")


def replace_report(results: Path, files: dict[str, bytes]) -> dict[str, bytes]:
    """Deletes what only the last report had, and gives the files to write, relative to the results folder."""
    named = {f"report/{name}": content for name, content in files.items()}
    try:
        before = set(json.loads((results / _CONTENTS).read_bytes()))
    except (OSError, ValueError, TypeError):
        before = set()
    for name in before - named.keys():
        (results / name).unlink(missing_ok=True)
        with suppress(OSError):  # the folder still holds something
            (results / name).parent.rmdir()
    return {_CONTENTS: json.dumps(sorted(named)).encode(), **named}
