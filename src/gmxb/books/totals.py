"""Add up a book's totals as whole numbers, so that the sums do not depend on the order of the rows."""

import json
from dataclasses import dataclass, field

import numpy as np

from gmxb.engines.book_kernel import Integers
from gmxb.engines.engine import PARTS
from gmxb.support.schema import MAX_YEARS


@dataclass
class Totals:
    """The sums over some rows, in whole units.

    Each quantity has its sum in each batch, and as `extra_errors` the error that the batches' scatter does not show.
    """

    by_batch: dict[str, Integers] = field(default_factory=dict)
    extra_errors: dict[str, int] = field(default_factory=dict)
    by_path: Integers | None = None  # net payments in the real world
    by_year: Integers | None = None  # [year, flow or present value, batch, part]
    valued_one_by_one: int = 0
    incomplete: set[str] = field(default_factory=set)  # parts that some row's method does not give

    def add(self, other: "Totals") -> None:
        for name, sums in other.by_batch.items():
            self.by_batch[name] = self.by_batch.get(name, 0) + sums
            self.extra_errors[name] = self.extra_errors.get(name, 0) + other.extra_errors[name]
        for name in ("by_path", "by_year"):
            ours, theirs = getattr(self, name), getattr(other, name)
            setattr(self, name, theirs if ours is None else ours + theirs)
        self.valued_one_by_one += other.valued_one_by_one
        self.incomplete |= other.incomplete

    def as_json(self) -> str:
        return json.dumps(vars(self), default=lambda part: sorted(part) if isinstance(part, set) else part.tolist())

    @classmethod
    def from_json(cls, text: str) -> "Totals":
        stored = json.loads(text)
        arrays = {name: stored[name] and np.array(stored[name], np.int64) for name in ("by_path", "by_year")}
        by_batch = {name: np.array(sums, np.int64) for name, sums in stored["by_batch"].items()}
        return cls(**stored | arrays | {"by_batch": by_batch, "incomplete": set(stored["incomplete"])})


@dataclass
class Record:
    """The totals by path or by year that a projection also fills."""

    unit: float
    by_path: Integers | None = None
    by_year: Integers | None = None
    equity_premium: float = 0.0

    def blank(self, paths: int, batches: int) -> tuple[Integers | None, Integers | None]:
        """Return zeroed arrays by path and by year for one slab, or None for what is not recorded."""
        by_path = None if self.by_path is None else np.zeros(paths, np.int64)
        by_year = None if self.by_year is None else np.zeros((MAX_YEARS, 2, batches, len(PARTS)), np.int64)
        return by_path, by_year

    def add(self, batches: slice, batch_size: int, by_path: Integers | None, by_year: Integers | None) -> None:
        if self.by_path is not None and by_path is not None:
            self.by_path[batches.start * batch_size :][: by_path.size] += by_path
        if self.by_year is not None and by_year is not None:
            self.by_year[:, :, batches] += by_year
