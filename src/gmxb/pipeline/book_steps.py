"""Checks, values and sums a book, as three kinds of job.

Pieces of the file are dealt to the shards in turn, so taking them in turn restores its order.
"""

import json
from itertools import zip_longest
from pathlib import Path
from typing import Any

from gmxb.books import validation
from gmxb.books.columns import Columns, names_a_file
from gmxb.books.output import for_csv
from gmxb.books.policy_file import from_file
from gmxb.books.result import result_of
from gmxb.books.settings import BookRequest
from gmxb.books.totals import Totals
from gmxb.books.valuation import Valuer
from gmxb.errors import InputError
from gmxb.readers.policies import Policy
from gmxb.support.files import csv_text


def check_book(written: dict[str, Any], source: str, folder: str, policies: Path, shards: int) -> dict[str, str]:
    plan = BookRequest(written, source, Path(source).parent)
    file = from_file(policies, plan.settings.sheet, plan.names)
    pieces: list[str] = []
    if named := [key for key in file.columns.keys if names_a_file(key)]:
        raise InputError(f"{policies}: the workflow cannot follow files that rows name; move {named[0]} to {source}")
    checked = validation.check_book(plan, file, lambda piece: pieces.append(json.dumps(piece)))
    whole = {"source": file.source, "columns": [file.columns.keys, file.columns.headings], "checked": checked}
    dealt = {f"{folder}/shards/{shard}.rows": "\n".join(pieces[shard::shards]) for shard in range(shards)}
    return {f"{folder}/checked.json": json.dumps(whole | {"first": json.loads(pieces[0])[0]})} | dealt


def _valuer(written: dict[str, Any], source: str, place: Path) -> tuple[Valuer, validation.Checked]:
    whole = json.loads((place / "checked.json").read_bytes())
    plan, checked = BookRequest(written, source, Path(source).parent), validation.Checked(*whole["checked"])
    columns = Columns(*map(tuple, whole["columns"]))
    return Valuer(plan, whole["source"], columns, checked, Policy(*whole["first"])), checked


def value_shard(written: dict[str, Any], source: str, folder: str, shard: int, results: Path) -> dict[str, str]:
    valuer, totals, pieces = _valuer(written, source, results / folder)[0], Totals(), []
    for line in (results / folder / f"shards/{shard}.rows").read_text(encoding="ascii").splitlines():
        rows, piece_totals = valuer([Policy(*policy) for policy in json.loads(line)])
        pieces.append(csv_text(map(for_csv, rows), verbatim=True))
        totals.add(piece_totals)
    content = {"pieces": pieces, "totals": totals.as_json() if pieces else None}
    return {f"{folder}/shards/{shard}.json": json.dumps(content)}


def sum_book(written: dict[str, Any], source: str, folder: str, shards: int, results: Path) -> dict[str, str]:
    (valuer, checked), totals = _valuer(written, source, results / folder), Totals()
    parts = [json.loads((results / folder / f"shards/{shard}.json").read_bytes()) for shard in range(shards)]
    for part in parts:
        if part["totals"]:
            totals.add(Totals.from_json(part["totals"]))
    book = result_of(valuer, checked, totals)
    for warning in book.warnings:
        print(f"Warning: {valuer.source}: {warning}")
    turns = zip_longest(*(part["pieces"] for part in parts), fillvalue="")
    files = {
        f"{folder}/values.csv": csv_text([valuer.header]) + "".join(map("".join, turns)),
        f"{folder}/summary.json": json.dumps(book.as_dict(), indent=1),
    }
    return files | ({f"{folder}/cash_flows.csv": csv_text(book.cash_flow_table)} if book.cash_flows else {})
