"""Validate every row of a book before any is valued, and collect the errors and warnings."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from hashlib import blake2b
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmxb.books.one_market import Draws, common_dates, draws_of
from gmxb.books.policy_file import BookFile
from gmxb.books.products import Holding, Products
from gmxb.books.remarks import ReplacedColumns
from gmxb.books.settings import BookRequest
from gmxb.books.stresses import Variant, sign_of
from gmxb.cases.case import Case
from gmxb.cases.description import assumption_warnings, contract_warnings
from gmxb.cases.workings.pools import dated_contract
from gmxb.errors import InputError
from gmxb.markets.given_scenarios import GivenScenarios
from gmxb.readers.policies import Policy
from gmxb.support.cores import in_processes_or_threads, stop_if_cancelled

MOST_PROBLEMS = 10_000
_FIRST_PIECE, _LARGEST_PIECE = 4, 4096
_SUSPICIOUS_MULTIPLE = 50  # times the premium, for an amount in force
_LOWEST_RATE, _HIGHEST_RATE = -0.1, 0.3  # that a case may give
_MARKETS_KEPT = 4096


class Checked(NamedTuple):
    """What valuing needs to know of the whole book.

    `unit` is the amount in which its totals are counted. Its loss is drawn on `common_dates` a year, if it needs them.
    """

    policies: int
    unit: float
    warnings: list[str]
    common_dates: int | None


@dataclass
class _Findings:
    """What the validation of some rows found. A dict's values are the first rows with its keys."""

    problems: dict[str, None] = field(default_factory=dict)
    largest: float = 0.0
    warnings: dict[str, int] = field(default_factory=dict)
    ids: list[NDArray[np.int64]] = field(default_factory=list)
    given_paths: set[int] = field(default_factory=set)  # how many; 0 for a market that is a model
    given_dates: set[tuple[str, int]] = field(default_factory=set)  # each file of scenarios, with its dates a year
    changed: set[tuple[str, str]] = field(default_factory=set)  # each stress, with a key that times or plus changed
    draws: dict[Draws, int] = field(default_factory=dict)
    dates_per_year: set[int] = field(default_factory=set)

    def add(self, later: "_Findings") -> None:
        self.problems |= later.problems
        self.largest = max(self.largest, later.largest)
        self.warnings = later.warnings | self.warnings
        self.ids += later.ids
        self.given_paths |= later.given_paths
        self.given_dates |= later.given_dates
        self.changed |= later.changed
        self.draws = later.draws | self.draws
        self.dates_per_year |= later.dates_per_year


def pieces_of(policies: Iterable[Policy]) -> Iterator[list[Policy]]:
    """Split the rows into pieces. The first are small, so that a short book of slow rows still uses all cores."""
    rows, count = iter(policies), 0
    while piece := list(islice(rows, min(max(_FIRST_PIECE, count // 4), _LARGEST_PIECE))):
        count += len(piece)
        yield piece


def _under(stress: str) -> str:
    return f" under the stress {stress}"


class _Checker:
    """Validate a piece of a book when called with it."""

    def __init__(self, plan: BookRequest, file: BookFile) -> None:
        self.plan, self.source, self.columns = plan, file.source, file.columns
        self.products = plan.products(file.columns)
        self.stress_names = {variant: _under(name) for name, variant in plan.stresses.items()}
        self._draws_of = lru_cache(_MARKETS_KEPT)(draws_of)

    def _with_location(self, policy: Policy, variant: Variant, problem: str) -> str:
        """Put its file, row and column before an error. One that lies in the case gets no row, so it is listed once."""
        key, _, remedy = problem.partition(": ")
        stress = self.stress_names.get(variant, "")
        cause, semicolon, advice = problem.partition("; ")
        in_the_case = f"{self.plan.source}: {cause}{stress}{semicolon}{advice}"
        if key in variant.keys:
            new = variant.keys[key]
            return in_the_case + (f"; to lower it, write {{plus: {new}}}" if sign_of(new) == "-" else "")
        if heading := self.columns.heading_for(key):
            return f"{self.source}: row {policy.line}, column {heading}{stress}: {remedy}"
        if problem in self._problems_without_a_row[variant]:
            return in_the_case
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

    def _note_market(self, variant: Variant, case: Case, line: int, found: _Findings) -> None:
        """Add what decides whether the rows can share their scenarios."""
        market = case.market
        found.given_paths.add(0 if market.is_a_model else market.given_paths(1, None)[0].shape[1])
        if isinstance(market, GivenScenarios):
            found.given_dates.add((str(market.fund), market.dates_per_year))
        if self.plan.settings.cte and variant is self.plan.usual:
            found.draws.setdefault(self._draws_of(market), line)

    def _unchanged(self, variant: Variant, policy: Policy, found: _Findings) -> list[str]:
        """Note the keys that `times` and `plus` change in a row, and warn of those that it does not have."""
        lacking, stress = self.products[variant].without_a_value(policy.cells), self.stress_names[variant]
        found.changed |= {(stress, key) for key in variant.changes.keys() - lacking}
        return [f"{key}: has no value in some rows, which stay as they are{stress}" for key in sorted(lacking)]

    def _warnings(
        self, variant: Variant, holding: Holding, policy: Policy, seen: set[object], found: _Findings
    ) -> list[str]:
        """Return a row's warnings. Each product and each set of assumptions is looked at only once in a piece."""
        warnings = self._unchanged(variant, policy, found) if variant.changes else []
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
        if is_usual and self.plan.settings.cte:
            found.dates_per_year.add((product.contract if product else dated_contract(case, "a loss")).dates_a_year)
        assumptions = (case.market, case.mortality, case.insured and case.insured.sex)
        if assumptions not in seen:
            seen.add(assumptions)
            stress = self.stress_names.get(variant, "")
            warnings += [warning + stress for warning in assumption_warnings(case)]
            self._note_market(variant, case, policy.line, found)
        if variant.rates and not _LOWEST_RATE <= round(case.market.initial_rate, 12) <= _HIGHEST_RATE:
            limits = f"{_LOWEST_RATE:.0%} to {_HIGHEST_RATE:.0%}"
            warnings.append(f"market.rate: leaves the range of {limits}{self.stress_names[variant]}")
        return warnings

    def __call__(self, piece: list[Policy]) -> _Findings:
        found = _Findings()
        problems: list[str] = []
        seen: set[object] = set()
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
                found.largest = max(found.largest, holding.size * max((1.0, *(holding.state or ()))))
                for warning in self._warnings(variant, holding, policy, seen, found):
                    found.warnings.setdefault(warning, policy.line)
        found.problems = dict.fromkeys(problems)
        found.ids = [np.array([_fingerprint(policy.id(self.columns.keys)) for policy in piece], np.int64)]
        return found


def _fingerprint(text: str) -> int:
    """Hash an id to 64 bits, so that repeats can be found without keeping the text."""
    return int.from_bytes(blake2b(text.encode(), digest_size=8).digest(), signed=True)


def _problems_between_rows(plan: BookRequest, found: _Findings) -> Iterator[str]:
    """Yield what is wrong with valid rows when they are taken together."""
    if len(found.given_paths) > 1:
        yield (
            "market: all rows and stresses share their scenarios; give each the same number from files, or each a model"
        )
    if len(found.given_dates) > len(dict(found.given_dates)):
        yield (
            "market.dates_per_year: the rows' contracts have different dates, so one file of scenarios would be read"
            " in two ways; give the file's dates a year once, in the case"
        )
    for name, variant in plan.stresses.items():
        for key in variant.changes:
            if (_under(name), key) not in found.changed:
                yield f"book.stresses.{name}.{key}: no row has a value to change; name another key, or set this one"


def check_book(plan: BookRequest, file: BookFile, keep: Callable[[list[Policy]], None]) -> Checked:
    """Validate the book, and hand each piece of it to `keep`. Raises InputError with every bad row."""
    count, replaced = 0, ReplacedColumns(plan, file.columns)

    def kept() -> Iterator[list[Policy]]:
        nonlocal count
        for piece in pieces_of(file.policies()):
            count += len(piece)
            replaced.add(piece)
            keep(piece)
            yield piece

    found = _Findings()
    for of_a_piece in in_processes_or_threads(_Checker(plan, file), kept()):
        found.add(of_a_piece)
        if len(found.problems) > MOST_PROBLEMS:
            raise InputError(
                *list(found.problems)[:MOST_PROBLEMS], f"{file.source}: and more; fix these {MOST_PROBLEMS:,} first"
            )
    if found.problems or not count:
        raise InputError(*found.problems or [f"{file.source}: has no policies below its header; add some"])
    if problems := [f"{plan.source}: {problem}" for problem in _problems_between_rows(plan, found)]:
        raise InputError(*problems)
    dates = common_dates(file.source, found.draws, found.dates_per_year) if plan.settings.cte else None
    warnings = [*file.warnings, *(f"first in row {line}: {warning}" for warning, line in found.warnings.items())]
    warnings += replaced.warnings()
    if repeated := int(np.count_nonzero(np.diff(np.sort(np.concatenate(found.ids))) == 0)):
        warnings.append(f"{repeated:,} of its rows repeat an earlier id; all are valued")
    # Totals are sums of whole units, so that they do not depend on the order. This leaves room for 2^19 times the book.
    unit = 2.0 ** (math.ceil(math.log2(max(found.largest, 1e-6) * count)) - 44)
    return Checked(count, unit, warnings, dates)
