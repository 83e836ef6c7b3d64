"""Model interest that follows today's yield curve for certain."""

from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import ValidationInfo, model_validator

from gmxb.errors import InputError
from gmxb.readers.curves import read_curve
from gmxb.support.arrays import Amount, Array, ComplexArray
from gmxb.support.schema import MAX_YEARS, Parameters, UserPath, beside_its_file, by_key, number

_TERM, _RATE = number(1e-3, MAX_YEARS), number(-0.1, 0.3, percentage=True)
_PAIRS, _AS_A_DICT = by_key(_TERM, _RATE, "{1: 2.5%, 10: 3.4%}")
_INSTANT = 1e-9
_SOURCE = ("file", "sheet", "column")


class Curve(Parameters):
    """A yield curve. The log discount factor is linear between terms, from 0, and the last forward rate continues."""

    model: Literal["curve"] = "curve"
    zero_rates: Annotated[tuple[tuple[float, float], ...], _PAIRS, _AS_A_DICT]
    compounding: Literal["continuous", "annual"] = "continuous"
    file: UserPath | None = None
    sheet: str | None = None
    column: str | None = None

    is_random: ClassVar[bool] = False
    lowest: ClassVar[float] = -np.inf
    correlation: ClassVar[float] = 0.0

    @model_validator(mode="before")
    @classmethod
    def _read_its_file(cls, data: Any, info: ValidationInfo) -> Any:
        if not isinstance(data, dict):
            return data
        if not {"zero_rates", "file"} & set(data) and any(str(key)[:1].isdigit() for key in data):
            raise ValueError("has terms outside zero_rates; write {model: curve, zero_rates: {1: 2.5%, 10: 3.4%}}")
        if not isinstance(data.get("file"), str | Path):
            if data.get("sheet") or data.get("column"):
                raise ValueError("sheet and column choose a part of a file; add file, or remove them")
            return data
        choice = (str(data[key]) if data.get(key) else None for key in ("sheet", "column"))
        try:
            rates = read_curve(beside_its_file(Path(data["file"]), info), *choice)
        except InputError as error:
            raise ValueError(str(error)) from None
        if (given := data.get("zero_rates")) and _PAIRS.func(given) != _PAIRS.func(rates):  # type: ignore[call-arg]
            raise ValueError("has both a file and other zero_rates; keep one")
        return data | {"zero_rates": rates}

    def _kept_beside(self, changes: dict[str, Any]) -> dict[str, Any]:
        """Read the file again only if `replace` changes where the rates come from."""
        kept = super()._kept_beside(changes)
        if changes.keys().isdisjoint(("zero_rates", *_SOURCE)):
            return {name: value for name, value in kept.items() if name not in _SOURCE}
        if changes.get("file", self.file) is not None:
            kept.pop("zero_rates", None)
        return kept

    def _knots(self) -> tuple[Array, Array, Array]:
        """Return the terms from 0, the interest up to each, and the forward rate from each on."""
        terms, rates = np.array([(0.0, 0.0), *self.zero_rates]).T
        interest = terms * (np.log1p(rates) if self.compounding == "annual" else rates)
        forwards = np.diff(interest) / np.diff(terms)
        return terms, interest, np.append(forwards, forwards[-1])

    def _through(self, terms: Array, interest: Array) -> Self:
        pairs = tuple(zip(terms.tolist(), (interest / terms).tolist(), strict=True))
        return self.copy_with(zero_rates=pairs, compounding="continuous")

    def interest(self, time: Amount) -> Array:
        """Compute minus the logarithm of the discount factor."""
        terms, interest, forwards = self._knots()
        return np.asarray(np.interp(time, terms, interest) + forwards[-1] * np.maximum(time - terms[-1], 0))

    def forward(self, time: Amount) -> Array:
        """Return the short rate at a time. At one of the terms it is the rate from there on."""
        terms, _, forwards = self._knots()
        return np.asarray(forwards[np.searchsorted(terms, time + _INSTANT) - 1])

    @property
    def initial(self) -> float:
        return float(self.forward(0.0))

    def usual(self, time: float) -> float:
        return float(self.interest(time)) / time

    def reach(self, years: float) -> None:
        return None

    def seen_from(self, time: float) -> Self:
        terms = self._knots()[0]
        later = terms[terms > time + 1e-6] if terms[-1] > time + 1e-6 else np.array([time + 1])
        return self._through(later - time, self.interest(later) - self.interest(time)) if time else self

    def starting_at(self, rate: float) -> Self:
        return self.shifted(rate - self.initial)

    def shifted(self, change: float) -> Self:
        terms, interest, _ = self._knots()
        return self._through(terms[1:], interest[1:] + change * terms[1:])

    def transform(self, omega: Amount, time: Amount, rate: Amount, decay: Amount = 0.0) -> ComplexArray:
        """Compute the transform of `Rates`. A curve has no state, so the starting `rate` only gives the shape."""
        return np.asarray(np.exp((1j * omega - 1) * self.interest(time) - decay * self.forward(time) + 0 * rate))

    def paths(self, start: Amount, lengths: Array, normals: Array, random: np.random.Generator) -> tuple[Array, Array]:
        times = np.cumsum(lengths)
        return self.forward(times)[:, None], np.diff(self.interest(times), prepend=0.0)[:, None]
