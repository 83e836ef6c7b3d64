"""Value a book on this machine: validate every row, value the rows in pieces, and add them up."""

import os
import pickle
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from gmxb.books.policy_file import BookFile, from_file, from_frame
from gmxb.books.result import Book, result_of
from gmxb.books.settings import BookRequest
from gmxb.books.totals import Totals
from gmxb.books.validation import check_book
from gmxb.books.valuation import Valuer
from gmxb.cases.case import Case
from gmxb.readers.policies import Policy
from gmxb.readers.yaml_files import read_yaml
from gmxb.support import cores as all_cores
from gmxb.support.cores import in_processes_or_threads
from gmxb.support.memory import refused_if_too_large
from gmxb.support.overrides import overridden

if TYPE_CHECKING:
    import pandas as pd


class Run:
    """One valuation of a book. Creating it validates every row; `rows` then values them.

    In between, the rows wait in the temporary file `spool`, so that memory stays flat.
    """

    def __init__(
        self,
        plan: BookRequest,
        file: BookFile,
        spool: IO[bytes],
        on_progress: Callable[[int], object] = lambda count: None,
    ) -> None:
        def keep(piece: list[Policy]) -> None:
            pickle.dump(list(map(tuple, piece)), spool)
            on_progress(len(piece))

        self._spool = spool
        self._totals = Totals()
        self.checked = check_book(plan, file, keep)
        first = next(self._pieces())[0]
        self.valuer = Valuer(plan, file.source, file.columns, self.checked, Policy(*first))

    def _pieces(self) -> Iterator[list[Any]]:
        self._spool.seek(0)
        while self._spool.peek(1):  # type: ignore[attr-defined]
            yield pickle.load(self._spool)

    def rows(self, on_progress: Callable[[int], object] = lambda count: None) -> Iterator[list[object]]:
        """Value the book, yielding the header and then each policy's numbers in the order of the file."""

        def value_piece(piece: list[Any]) -> tuple[list[list[object]], Totals]:
            return self.valuer([Policy(*row) for row in piece])

        yield list(self.valuer.header)
        for rows, totals in in_processes_or_threads(value_piece, self._pieces()):
            self._totals.add(totals)
            on_progress(len(rows))
            yield from rows

    def result(self) -> Book:
        """Return the totals. Call it after `rows` is exhausted."""
        return result_of(self.valuer, self.checked, self._totals)


def with_book_options(written: dict[str, Any], stresses: Mapping[str, Any], **switches: bool) -> dict[str, Any]:
    """Return the case with these stresses and switches added to its `book` block."""
    block = written.get("book") or {}
    earlier_stresses = (block.get("stresses") or {}) if isinstance(block, dict) else None
    if not isinstance(earlier_stresses, dict):
        return written  # validation will say what is wrong with it
    changes: dict[str, Any] = {f"book.{name}": True for name, is_on in switches.items() if is_on}
    if stresses:  # set as a whole, since a stress's name may have a dot in it
        changes["book.stresses"] = earlier_stresses | {str(name): stress for name, stress in stresses.items()}
    return overridden(written, changes)


@refused_if_too_large("use fewer paths or cores, or split the book")
def value_book(
    case: Case | str | os.PathLike[str] | dict[str, Any],
    policies: "pd.DataFrame | str | os.PathLike[str]",
    *,
    greeks: bool = False,
    cash_flows: bool = False,
    cte: bool = False,
    stresses: Mapping[str, Mapping[str, Any]] | None = None,
    cores: int = 1,
) -> Book:
    """Value a book of policies on shared scenarios.

    Each row of `policies` is the case with some keys replaced. The options add to the case's `book` block.

    Parameters
    ----------
    case : Case, path or dict
        What the policies share: a `Case`, a YAML file, or a dict of the same shape. A file or a dict may leave out
        keys that every row gives.
    policies : pandas.DataFrame or path
        A row for each policy, as a data frame or a CSV or xlsx file. A column is `id`, `count`, or a key of the case,
        such as `age`, `premium` or `contract.guarantee_fee`. Amounts are in currency, and rates are decimals or text
        like "1%". A blank cell keeps the case's value.
    greeks : bool, default False
        Add delta, rho and vega, for each row and in total.
    cash_flows : bool, default False
        Add the book's expected cash flows by year.
    cte : bool, default False
        Add risk measures of the book's lifetime loss without a hedge, under the case's `risk.equity_premium` and
        `risk.actual`.
    stresses : dict, optional
        For each stress's name, its dotted keys. A bare value sets a key, and ``{"times": 0.8}`` or ``{"plus": "5%"}``
        changes each row's value. Beside those, `fund` moves every account by a share of itself, and `rates` shifts
        all interest rates, as in ``{"crash": {"fund": -0.39, "rates": -0.01}}``.
    cores : int, default 1
        How many cores to use. The results do not depend on it. The workers are threads if the caller has other
        threads, as a notebook has, or is not on Linux. Otherwise they are processes, which are faster.

    Returns
    -------
    Book
        The totals in currency, and each policy's numbers in `rows`.

    Raises
    ------
    InputError
        If the case or any row is invalid. It lists every bad row, before anything is valued.
    ConvergenceError
        If a numerical method fails for a row.

    Examples
    --------
    >>> import gmxb
    >>> import pandas as pd
    >>> case = {
    ...     "contract": {"kind": "gmxb", "term": 10, "accumulation": {"base": "money_back"}, "guarantee_fee": "1%"},
    ...     "insured": {"age": 55},
    ...     "mortality": {"kind": "gompertz_makeham", "modal_age": 88, "dispersion": 9.5},
    ...     "market": {"model": "black_scholes", "rate": "3%", "volatility": "18%"},
    ...     "behaviour": {"kind": "no_surrender"},
    ... }
    >>> policies = pd.DataFrame({"id": ["A", "B"], "age": [50, 60], "premium": [100, 250]})
    >>> book = gmxb.value_book(case, policies, stresses={"crash": {"fund": "-30%"}})
    >>> book.rows["value"].round().tolist()
    [2.0, 3.0]
    >>> round(book.stresses["crash"]["change"].value)
    42
    """
    import pandas as pd

    if isinstance(case, Case | dict):
        written = case if isinstance(case, dict) else case.model_dump(exclude_unset=True)
        source = "case"
        folder = Path()
    else:
        written, source, folder = read_yaml(Path(case)), str(case), Path(case).parent
    plan = BookRequest(
        with_book_options(written, stresses or {}, greeks=greeks, cash_flows=cash_flows, cte=cte), source, folder
    )
    if isinstance(policies, pd.DataFrame):
        file = from_frame(policies, plan.names)
    else:
        file = from_file(Path(policies), plan.settings.sheet, plan.names)
    with tempfile.TemporaryFile() as spool, all_cores.using(max(cores, 1)):
        run = Run(plan, file, spool)
        header, *rows = run.rows()
    return replace(run.result(), rows=pd.DataFrame(rows, columns=header))
