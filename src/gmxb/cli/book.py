"""`gmxb book`: values a file of policies, and prints the totals."""

import argparse
import json
import sys
import tempfile
from collections import deque
from functools import partial
from pathlib import Path
from typing import Any

from tqdm import tqdm

from gmxb.books.output import MAX_XLSX_ROWS, write_table
from gmxb.books.policy_file import from_file
from gmxb.books.result import Book
from gmxb.books.run import Run, with_book_options
from gmxb.books.settings import BookRequest
from gmxb.cli.common import check_outputs, digits_for, table, warn
from gmxb.errors import InputError
from gmxb.readers.yaml_files import read_setting, read_yaml
from gmxb.support import cores
from gmxb.support.extensions import faults_of_extensions, load_extension


def _cash_flow_lines(book: Book, digits: int) -> list[str]:
    names = [name for name in book.cash_flows[0] if name != "year" and not name.endswith("_error")]
    lines = ["Expected cash flows:", "  year" + "".join(f"{name.replace('_', ' '):>20}" for name in names)]
    for year in book.cash_flows:
        amounts = "".join(f"{year[name]:z20,.{digits}f}" for name in names)
        lines.append(f"{year['year']:6}{amounts} ± {year['present_value_error']:,.{digits}f}")
    return lines


def describe_book(book: Book, *, with_cash_flows: bool = False) -> str:
    digits = digits_for(max(abs(part.value) for part in book.parts.values()))
    lines = [f"Value of the book's guarantees: {book.result:z,.{digits}f} ± {book.error:,.{digits}f}"]
    lines.append(f"Method: {book.policies:,} rows on {book.paths:,} shared scenarios")
    lines += [f"Note: {note}" for note in book.notes]
    lines += table("Present values:", book.parts, digits) + table("Greeks:", book.greeks, digits)
    changes = {name: stress["change"] for name, stress in book.stresses.items()}
    lines += table("Change in value under each stress:", changes, digits)
    lines += table("Discounted lifetime loss without a hedge:", book.loss, digits)
    return "\n".join(lines + (_cash_flow_lines(book, digits) if with_cash_flows else []))


def _setting(key: str, text: str) -> Any:
    return read_setting("the fund" if key == "fund" else key, text, "--stress")  # under a market, `fund` names a file


def _stress(text: str) -> tuple[str, dict[str, Any]]:
    name, _, changes = text.partition(":")
    pairs = [[part.strip() for part in change.partition("=")[::2]] for change in changes.split(";") if change.strip()]
    if "=" in name or not (name.strip() and pairs and all(map(all, pairs))):
        raise InputError(f"--stress: '{text}' will not do; write it like 'crash: fund=-39%; market.volatility=25%'")
    settings = {key.lower(): _setting(key.lower(), value) for key, value in pairs}
    if len(settings) < len(pairs):
        raise InputError(f"--stress: '{text}' has a key twice; keep one")
    return name.strip().lower(), settings


def _plan(arguments: argparse.Namespace) -> BookRequest:
    stresses = dict(map(_stress, arguments.stress))
    if len(stresses) < len(arguments.stress):
        raise InputError("--stress: two have the same name; rename one")
    switches = {"greeks": arguments.greeks, "cash_flows": bool(arguments.cash_flows), "cte": arguments.cte}
    written = with_book_options(read_yaml(arguments.case), stresses, **switches)
    written |= {"paths": arguments.paths} if arguments.paths is not None else {}
    return BookRequest(written, str(arguments.case), arguments.case.parent)


def run(arguments: argparse.Namespace) -> None:
    for path in arguments.extension:
        load_extension(path)
    plan = _plan(arguments)
    policies: Path | None = arguments.policies or plan.settings.policies
    if policies is None:
        raise InputError(f"{arguments.case}: names no policies; give their file after it")
    file = from_file(policies, arguments.sheet or plan.settings.sheet, plan.names)
    outputs, endings = [path for path in (arguments.out, arguments.cash_flows) if path], (".csv", ".xlsx")
    check_outputs(outputs, None, arguments.case, policies, endings=endings)
    tqdm.monitor_interval = 0  # with its thread alive, the workers could not be forked
    bar = partial(tqdm, unit=" rows", disable=None, delay=1, leave=False)
    with tempfile.TemporaryFile() as spool, faults_of_extensions(), cores.using(arguments.cores or cores.available()):
        with bar(desc="Checking") as checking:
            book = Run(plan, file, spool, checking.update)
        check_outputs(outputs, book.valuer.first_case, endings=endings)
        if book.checked.policies > MAX_XLSX_ROWS and arguments.out and arguments.out.suffix.lower() == ".xlsx":
            raise InputError(f"{arguments.out}: a sheet holds {MAX_XLSX_ROWS:,} policies at most; write a CSV file")
        warn(policies, book.checked.warnings)
        with bar(desc="Valuing", total=book.checked.policies) as valuing:
            rows = book.rows(valuing.update)
            if arguments.out:
                write_table(arguments.out, rows)
            else:
                deque(rows, maxlen=0)
    result = book.result()
    if arguments.cash_flows:
        write_table(arguments.cash_flows, result.cash_flow_table)
    warn(arguments.case, result.warnings[len(book.checked.warnings) :])
    if arguments.json:
        print(json.dumps(result.as_dict(), indent=1))
    else:
        print(describe_book(result, with_cash_flows=plan.settings.cash_flows and not arguments.cash_flows))
    if plan.settings.shards:
        print(f"Note: {arguments.case}: book.shards is for the workflow, and changes no number", file=sys.stderr)
    for path in outputs:
        print(f"Wrote {path}", file=sys.stderr)
