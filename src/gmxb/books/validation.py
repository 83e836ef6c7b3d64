"""Every row is checked before any is valued."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from hashlib import blake2b
from itertools import islice
from typing import NamedTuple

import numpy as np

from gmxb.books.policy_file import BookFile
from gmxb.books.products import Holding, Products, Variant
from gmxb.books.settings import Plan
from gmxb.cases.description import doubts_on_the_assumptions, doubts_on_the_contract
from gmxb.cases.workings.pools import dated_contract
from gmxb.errors import InputError
from gmxb.readers.policies import Policy
from gmxb.support.cores import in_processes_or_threads, stop_if_cancelled

MOST_SLIPS = 10_000
_FIRST_PIECE, _LARGEST_PIECE = 4, 4096
_FAR = 50  # times the premium


class Checked(NamedTuple):
    """What valuing needs to know of the whole book. `unit` is the amount in which its totals are counted."""

    policies: int
    unit: float
    warnings: list[str]


class _Findings(NamedTuple):
    problems: list[str]
    largest: float
    warnings: dict[str, int]  # with the first row
    ids: list[int]
    given_paths: set[int]  # 0 for a market that is a model


def pieces_of(policies: Iterable[Policy]) -> Iterator[list[Policy]]:
    """They start small, so that a short book of slow rows is still spread over the cores."""
    rows, count = iter(policies), 0
    while piece := list(islice(rows, min(max(_FIRST_PIECE, count // 4), _LARGEST_PIECE))):
        count += len(piece)
        yield piece


class _Checker:
    def __init__(self, plan: Plan, file: BookFile) -> None:
        self.plan, self.source, self.columns = plan, file.source, file.columns
        self.products = plan.products(file.columns)
        self.stress_names = {variant: f" under the stress {name}" for name, variant in plan.stresses.items()}

    def _placed(self, policy: Policy, variant: Variant, mistake: str) -> str:
        """A mistake that the case has by itself is said once, not for every row."""
        key, _, remedy = mistake.partition(": ")
        stress = self.stress_names.get(variant, "")
        if key in variant.keys:
            return f"{self.plan.source}: {mistake}{stress}"
        if heading := self.columns.heading_for(key):
            return f"{self.source}: row {policy.line}, column {heading}{stress}: {remedy}"
        if mistake in self._slips_without_a_row[variant]:
            return f"{self.plan.source}: {mistake}{stress}"
        return f"{self.source}: row {policy.line}{stress}: {mistake}"

    @cached_property
    def _slips_without_a_row(self) -> dict[Variant, list[str]]:
        blank = [""] * len(self.columns.keys)
        return {variant: products.problems(blank) for variant, products in self.products.items()}

    def _holding(self, products: Products, cells: list[str]) -> Holding:
        holding, settings = products.holding(cells), self.plan.settings
        if holding.product is None and (settings.cash_flows or settings.cte):
            dated_contract(products.whole_case(cells), "cash flows")
        return holding

    def _doubts(
        self, variant: Variant, holding: Holding, policy: Policy, seen: set[object], given_paths: set[int]
    ) -> list[str]:
        """Each product and each set of assumptions is looked at once in a piece."""
        doubts, product, is_usual = [], holding.product, variant is self.plan.usual
        if is_usual and sum(map(bool, policy.cells)) == 1 < len(policy.cells) and "id" in self.columns.keys:
            doubts.append("a row has only an id, and is valued as the case itself")
        if is_usual and max(holding.state or [0]) > _FAR:
            doubts.append(f"in_force: an amount is over {_FAR} times the premium; give both")
        if product is not None and product in seen:
            return doubts
        seen.add(product)
        case = product.case if product else self.products[variant].whole_case(policy.cells)
        if is_usual:
            doubts += doubts_on_the_contract(case, product.contract if product else case.contract_today)
        if (assumptions := (case.market, case.mortality, case.insured and case.insured.sex)) not in seen:
            seen.add(assumptions)
            doubts += [doubt + self.stress_names.get(variant, "") for doubt in doubts_on_the_assumptions(case)]
            given_paths.add(0 if case.market.is_a_model else case.market.given_paths(1, None)[0].shape[1])
        return doubts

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
                    problems += [self._placed(policy, variant, mistake) for mistake in causes]
                    break
                largest = max(largest, holding.size * max((1.0, *(holding.state or ()))))
                for doubt in self._doubts(variant, holding, policy, seen, given_paths):
                    warnings.setdefault(doubt, policy.line)
        return _Findings(
            problems, largest, warnings, [_fingerprint(policy.id(self.columns.keys)) for policy in piece], given_paths
        )


def _fingerprint(text: str) -> int:
    return int.from_bytes(blake2b(text.encode(), digest_size=8).digest(), signed=True)


def check_book(plan: Plan, file: BookFile, keep: Callable[[list[Policy]], None]) -> Checked:
    """Hands each piece of the book to `keep`. Raises InputError with every bad row."""
    count = 0

    def kept() -> Iterator[list[Policy]]:
        nonlocal count
        for piece in pieces_of(file.policies()):
            count += len(piece)
            keep(piece)
            yield piece

    problems: dict[str, None] = {}
    doubts: dict[str, int] = {}
    given_paths: set[int] = set()
    largest, ids = 0.0, []
    for found in in_processes_or_threads(_Checker(plan, file), kept()):
        problems |= dict.fromkeys(found.problems)
        largest, doubts = max(largest, found.largest), found.warnings | doubts
        given_paths |= found.given_paths
        ids.append(np.array(found.ids, dtype=np.int64))
        if len(problems) > MOST_SLIPS:
            raise InputError(*list(problems)[:MOST_SLIPS], f"{file.source}: and more; fix these {MOST_SLIPS:,} first")
    if problems or not count:
        raise InputError(*problems or [f"{file.source}: has no policies below its header; add some"])
    if len(given_paths) > 1:
        raise InputError(
            f"{plan.source}: market: all rows and stresses share their scenarios; give each the same number from files,"
            " or each a model"
        )
    warnings = [*file.warnings, *(f"first in row {line}: {doubt}" for doubt, line in doubts.items())]
    for name, variant in plan.stresses.items():
        for key in filter(variant.sets, file.columns.keys):
            warnings.append(f"the stress {name} replaces the rows' own {key}, and does not scale it")
    everyone = np.sort(np.concatenate(ids))
    if repeated := int(np.count_nonzero(np.diff(everyone) == 0)):
        warnings.append(f"{repeated:,} of its rows repeat an earlier id; all are valued")
    # Totals are sums of whole units, so that they do not depend on the order. This leaves room for 2^19 times the book.
    unit = 2.0 ** (math.ceil(math.log2(max(largest, 1e-6) * count)) - 44)
    return Checked(count, unit, warnings)
