"""Helps all subcommands to read the case, name it in errors, and lay out numbers."""

import argparse
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gmxb.cases.case import Case, load_case
from gmxb.errors import GmxbError, InputError
from gmxb.estimate import Estimate
from gmxb.support import cores, progress
from gmxb.support.extensions import faults_of_extensions, load_extension
from gmxb.support.files import files_named_in, write_atomically

_UNITS = {"delta": "  per 100% of the fund", "rho": "  per 100% of the rate", "vega": "  per 100% of volatility"}


def read_case(arguments: argparse.Namespace) -> Case:
    for path in arguments.extension:
        load_extension(path)
    with faults_of_extensions():
        return load_case(arguments.case)


@contextmanager
def working_on(source: Path, activity: str) -> Iterator[None]:
    try:
        with progress.shown(activity), faults_of_extensions(), cores.using(cores.available()):
            yield
    except GmxbError as error:
        raise type(error)(*(f"{source}: {problem}" for problem in error.problems)) from None


def check_outputs(
    outputs: Iterable[Path], case: Case | None, *inputs: Path, endings: tuple[str, ...] = (".csv",)
) -> None:
    """Refuse output files that cannot be written or would replace an input, before any work is done."""
    taken = {path.resolve() for path in (*inputs, *files_named_in(case))}
    for path in outputs:
        if path.suffix.lower() not in endings or path.is_dir():
            raise InputError(f"{path}: cannot be written; name a file that ends in {' or '.join(endings)}")
        if path.resolve() in taken:
            raise InputError(f"{path}: is already an input or another output; choose another name")
        taken.add(path.resolve())


def save(path: Path, content: str | bytes) -> None:
    try:
        write_atomically(path, content)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}); choose another place") from None
    print(f"Wrote {path}", file=sys.stderr)


def warn(source: Path, warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {source}: {warning}", file=sys.stderr)


def digits_for(premium: float) -> int:
    return 6 if premium < 100 else 3 if premium < 10_000 else 2


def labelled(lines: dict[str, str]) -> list[str]:
    return [f"{name.replace('_', ' ').capitalize()}: {words}" for name, words in lines.items()]


def table(title: str, numbers: dict[str, Estimate], digits: int) -> list[str]:
    rows = [
        f"  {name.replace('_', ' '):20}{number.value:z16,.{digits}f} ± {number.error:,.{digits}f}{_UNITS.get(name, '')}"
        for name, number in numbers.items()
    ]
    return [title, *rows] if rows else []
