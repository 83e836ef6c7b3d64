"""The `gmxb` command."""

import argparse
import gc
import json
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from gmxb.errors import GmxbError, InputError

if TYPE_CHECKING:
    from gmxb.estimate import Estimate
    from gmxb.valuation import Valuation

_UNITS = {"delta": "  per 100% of the fund", "rho": "  per 100% of the rate", "vega": "  per 100% of volatility"}


def _table(title: str, numbers: "dict[str, Estimate]", digits: int) -> list[str]:
    rows = [
        f"  {name.replace('_', ' '):20}{number.value:z16,.{digits}f} ± {number.error:,.{digits}f}{_UNITS.get(name, '')}"
        for name, number in numbers.items()
    ]
    return [title, *rows] if rows else []


def describe_answer(answer: "Valuation", premium: float) -> str:
    digits, unknown = 6 if premium < 100 else 3 if premium < 10_000 else 2, answer.solve.replace("_", " ")
    if answer.result is None or answer.error is None:
        headline = (
            f"No fair {unknown} exists: the guarantee's value does not change sign anywhere in the range searched."
        )
    elif answer.status == "value":
        headline = f"Guarantee value: {answer.result:z,.{digits}f} ± {answer.error:,.{digits}f}"
    else:
        headline = f"Fair {unknown}: {answer.result:z.4%} a year ± {max(answer.error, 1e-6):.4%}"
        headline += " (negative: surrender fees alone more than pay for the guarantee)" * (answer.status == "negative")
    lines = [headline, f"Method: {answer.method}", f"Mortality: {answer.mortality}"]
    lines += [f"Note: {note}" for note in answer.notes]
    parts = _table(f"Present values for a premium of {premium:,.10g}:", answer.parts, digits)
    return "\n".join([*lines, *parts, *_table("Greeks of the guarantee value:", answer.greeks, digits)])


def _value(arguments: argparse.Namespace) -> None:
    # Several small matrix products at a time run slower on several threads. NumPy is not loaded yet.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    gc.disable()  # the libraries make many objects and no garbage as they load
    from gmxb.case import load_case
    from gmxb.support import progress
    from gmxb.support.extensions import faults_of_extensions, load_extension
    from gmxb.valuation import value

    gc.freeze()
    gc.enable()
    for path in arguments.extension:
        load_extension(path)
    with faults_of_extensions():
        case = load_case(arguments.case)
    try:
        with progress.shown("Valuing"), faults_of_extensions():
            answer = value(case, greeks=not arguments.no_greeks)
    except GmxbError as error:
        raise type(error)(f"{arguments.case}: {error}") from None
    print(json.dumps(answer.as_dict(), indent=1) if arguments.json else describe_answer(answer, case.contract.premium))


def _init(arguments: argparse.Namespace) -> None:
    from gmxb.scaffold import write_workflow

    write_workflow(arguments.folder)
    print(f"Wrote the workflow to {arguments.folder}. Run `snakemake --cores 2` there.")


def _fit_mortality(arguments: argparse.Namespace) -> None:
    from gmxb.mortality.fit import fit_law

    print(fit_law(arguments.folder))


def _parser() -> argparse.ArgumentParser:
    from gmxb import __version__

    parser = argparse.ArgumentParser(prog="gmxb", description="Value variable annuity guarantees.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    value = commands.add_parser("value", help="value the contract in a case file, or find its fair price")
    value.add_argument("case", type=Path, metavar="CASE.yaml")
    value.add_argument("--json", action="store_true", help="print one JSON object")
    value.add_argument("--no-greeks", action="store_true", help="leave out delta, rho and vega, which is faster")
    value.add_argument(
        "--extension",
        action="append",
        default=[],
        type=Path,
        metavar="FILE.py",
        help="run this module first, for the market, contract or behaviour that it adds; may be repeated",
    )
    value.set_defaults(run=_value)
    init = commands.add_parser("init", help="write the workflow, its config and the examples to a folder")
    init.add_argument("folder", type=Path, metavar="DIR")
    init.set_defaults(run=_init)
    fit = commands.add_parser(
        "fit-mortality", help="print the embedded law's coefficients, fitted to the DAV 2004 R files"
    )
    fit.add_argument("folder", type=Path, metavar="DIR")
    fit.set_defaults(run=_fit_mortality)
    return parser


def main(argv: list[str] | None = None) -> int:
    """Exits with 0 for an answer, "no fair fee" included; with 2 for bad input; and with 1 if a method fails."""
    arguments = _parser().parse_args(argv)
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="replace")
    try:
        arguments.run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except GmxbError as error:
        print(" ".join(str(error).splitlines()), file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130
    return 0
