"""Validate every row of a book before any is valued, and collect the errors and warnings."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from hashlib import blake2b
from itertools import islice
from typing import NamedTuple

import numpy as np

from gmxb.books.policy_file import BookFile
from gmxb.books.products import Holding, Products, Variant
from gmxb.books.settings import BookRequest
from gmxb.cases.description import assumption_warnings, contract_warnings
from gmxb.cases.workings.pools import dated_contract
from gmxb.errors import InputError
from gmxb.readers.policies import Policy
from gmxb.support.cores import in_processes_or_threads, stop_if_cancelled

MOST_PROBLEMS = 10_000
_FIRST_PIECE, _LARGEST_PIECE = 4, 4096
_SUSPICIOUS_MULTIPLE = 50  # times the premium, for an amount in force


class Checked(NamedTuple):
    """What valuing needs to know of the whole book. `unit` is the amount in which its totals are counted."""

    policies: int
    unit: float
    warnings: list[str]


class _Findings(NamedTuple):
    """What the validation of one piece found."""

    problems: list[str]
    largest: float
    warnings: dict[str, int]  # each with the first row that draws it
    ids: list[int]
    given_paths: set[int]  # 0 for a market that is a model


def pieces_of(policies: Iterable[Policy]) -> Iterator[list[Policy]]:
    """Split the rows into pieces. The first are small, so that a short book of slow rows still uses all cores."""
    rows, count = iter(policies), 0
    while piece := list(islice(rows, min(max(_FIRST_PIECE, count // 4), _LARGEST_PIECE))):
        count += len(piece)
        yield piece


class _Checker:
    """Validate a piece of a book when called with it."""

    def __init__(self, plan: BookRequest, file: BookFile) -> None:
        self.plan, self.source, self.columns = plan, file.source, file.columns
        self.products = plan.products(file.columns)
        self.stress_names = {variant: f" under the stress {name}" for name, variant in plan.stresses.items()}

    def _with_location(self, policy: Policy, variant: Variant, problem: str) -> str:
        """Put its file, row and column before an error. One that lies in the case gets no row, so it is listed once."""
        key, _, remedy = problem.partition(": ")
        stress = self.stress_names.get(variant, "")
        if key in variant.keys:
            return f"{self.plan.source}: {problem}{stress}"
        if heading := self.columns.heading_for(key):
            return f"{self.source}: row {policy.line}, column {heading}{stress}: {remedy}"
        if problem in self._problems_without_a_row[variant]:
            return f"{self.plan.source}: {problem}{stress}"
        return f"{self.source}: row {policy.line}{stress}: {problem}"

    @cached_property
    def _problems_without_a_row(self) -> dict[Variant, list[str]]:
        blank = [""] * len(self.columns.keys)
        return {variant: products.problems(blank) for variant, products in self.products.items()}

    def _holding(self, products: Products, cells: list[str]) -> Holding:
        holding, settings = products.holding(cells), self.plan.settings
        if holding.product is None and (settings.cash_flows or settings.cte):
            dated_contract(products.whole_case(cells), "cash flows")
        return holding

    def _warnings(
        self, variant: Variant, holding: Holding, policy: Policy, seen: set[object], given_paths: set[int]
    ) -> list[str]:
        """Return a row's warnings. Each product and each set of assumptions is looked at only once in a piece."""
        warnings = []
        product = holding.product
        is_usual = variant is self.plan.usual
        has_one_filled_cell = len(policy.cells) > 1 and sum(map(bool, policy.cells)) == 1
        if is_usual and has_one_filled_cell and "id" in self.columns.keys:
            warnings.append("a row has only an id, and is valued as the case itself")
        if is_usual and max(holding.state or [0]) > _SUSPICIOUS_MULTIPLE:
            warnings.append(f"in_force: an amount is over {_SUSPICIOUS_MULTIPLE} times the premium; give both")
        if product is not None and product in seen:
            return warnings
        seen.add(product)
        case = product.case if product else self.products[variant].whole_case(policy.cells)
        if is_usual:
            warnings += contract_warnings(case, product.contract if product else case.contract_today)
        assumptions = (case.market, case.mortality, case.insured and case.insured.sex)
        if assumptions not in seen:
            seen.add(assumptions)
            stress = self.stress_names.get(variant, "")
            warnings += [warning + stress for warning in assumption_warnings(case)]
            given_paths.add(0 if case.market.is_a_model else case.market.given_paths(1, None)[0].shape[1])
        return warnings

    def __call__(self, piece: list[Policy]) -> _Findings:
        problems: list[str] = []
        warnings: dict[str, int] = {}
        seen: set[object] = set()
        given_paths: set[int] = set()
        largest = 0.0
        for policy in piece:
            stop_if_cancelled()
            problems += [f"{self.source}: row {policy.line}{fault}" for fault in policy.fault.splitlines()]
            for variant, products in () if policy.fault else self.products.items():
                try:
                    holding = self._holding(products, policy.cells)
                except (ValueError, InputError) as error:
                    causes = products.problems(policy.cells) or [" ".join(str(error).splitlines())]
                    problems += [self._with_location(policy, variant, problem) for problem in causes]
                    break
                largest = max(largest, holding.size * max((1.0, *(holding.state or ()))))
                for warning in self._warnings(variant, holding, policy, seen, given_paths):
                    warnings.setdefault(warning, policy.line)
        ids = [_fingerprint(policy.id(self.columns.keys)) for policy in piece]
        return _Findings(problems, largest, warnings, ids, given_paths)


def _fingerprint(text: str) -> int:
    """Hash an id to 64 bits, so that repeats can be found without keeping the text."""
    return int.from_bytes(blake2b(text.encode(), digest_size=8).digest(), signed=True)


def check_book(plan: BookRequest, file: BookFile, keep: Callable[[list[Policy]], None]) -> Checked:
    """Validate the book, and hand each piece of it to `keep`. Raises InputError with every bad row."""
    count = 0

    def kept() -> Iterator[list[Policy]]:
        nonlocal count
        for piece in pieces_of(file.policies()):
            count += len(piece)
            keep(piece)
            yield piece

    problems: dict[str, None] = {}
    first_rows: dict[str, int] = {}  # of each warning
    given_paths: set[int] = set()
    largest, ids = 0.0, []
    for found in in_processes_or_threads(_Checker(plan, file), kept()):
        problems |= dict.fromkeys(found.problems)
        largest = max(largest, found.largest)
        first_rows = found.warnings | first_rows
        given_paths |= found.given_paths
        ids.append(np.array(found.ids, dtype=np.int64))
        if len(problems) > MOST_PROBLEMS:
            raise InputError(
                *list(problems)[:MOST_PROBLEMS], f"{file.source}: and more; fix these {MOST_PROBLEMS:,} first"
            )
    if problems or not count:
        raise InputError(*problems or [f"{file.source}: has no policies below its header; add some"])
    if len(given_paths) > 1:
        raise InputError(
            f"{plan.source}: market: all rows and stresses share their scenarios; give each the same number from files,"
            " or each a model"
        )
    warnings = [*file.warnings, *(f"first in row {line}: {warning}" for warning, line in first_rows.items())]
    for name, variant in plan.stresses.items():
        for key in filter(variant.sets, file.columns.keys):
            warnings.append(f"the stress {name} replaces each row's {key}, and does not scale it")
    all_ids = np.sort(np.concatenate(ids))
    if repeated := int(np.count_nonzero(np.diff(all_ids) == 0)):
        warnings.append(f"{repeated:,} of its rows repeat an earlier id; all are valued")
    # Totals are sums of whole units, so that they do not depend on the order. This leaves room for 2^19 times the book.
    unit = 2.0 ** (math.ceil(math.log2(max(largest, 1e-6) * count)) - 44)
    return Checked(count, unit, warnings)
