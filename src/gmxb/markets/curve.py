"""Model interest that follows today's yield curve for certain."""

import math
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, InstanceOf, ValidationError, ValidationInfo, model_validator

from gmxb.errors import InputError
from gmxb.markets.par_yields import bootstrap
from gmxb.readers.curves import CurveKeys, CurveReading, read_curve
from gmxb.support.arrays import Amount, Array, ComplexArray
from gmxb.support.schema import MAX_YEARS, Parameters, UserPath, beside_its_file, by_key, number, whole

_TERM, _RATE = number(1e-3, MAX_YEARS), number(-0.1, 0.3, percentage=True)
_PAIRS, _AS_A_DICT = by_key(_TERM, _RATE, "{1: 2.5%, 10: 3.4%}")
_INSTANT = 1e-9
_SOURCE = ("file", "sheet", "column", "date", "quotes", "unit", "first_term")
_PER_YEAR = {"continuous": None, "annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}

_Compounding = Literal["continuous", "annual", "semiannual", "quarterly", "monthly"]
_Quotes = Literal["zero", "par"] | None
_Unit = Literal["decimal", "percent", "bp"] | None
_FirstTerm = Annotated[int, whole(0, 1)] | None


class _FileKeys(Parameters):
    """The keys that must be checked before the file can be read."""

    sheet: str | None = None
    column: str | None = None
    date: str | None = None
    compounding: _Compounding = "continuous"
    quotes: _Quotes = None
    unit: _Unit = None
    first_term: _FirstTerm = None


def _as_text(raw: object) -> str | None:
    return None if raw is None else str(raw)


def _zero_rates_at_par(par_yields: dict[float, float], per_year: int | None) -> tuple[tuple[float, float], ...]:
    """Bootstrap zero rates that compound as often as the coupons are paid."""
    rates = {term: interest / term for term, interest in bootstrap(par_yields, per_year).items()}
    return tuple((term, per_year * math.expm1(rate / per_year) if per_year else rate) for term, rate in rates.items())


class Curve(Parameters):
    """A yield curve. The log discount factor is linear between terms, from 0, and the last forward rate continues."""

    model: Literal["curve"] = "curve"
    zero_rates: Annotated[tuple[tuple[float, float], ...], _PAIRS, _AS_A_DICT]
    compounding: _Compounding = "continuous"
    file: UserPath | None = None
    sheet: str | None = None
    column: str | None = None
    date: str | None = None
    quotes: _Quotes = None
    unit: _Unit = None
    first_term: _FirstTerm = None
    reading: InstanceOf[CurveReading] | None = Field(default=None, exclude=True, repr=False)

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
            if stray := [key for key in _SOURCE[1:] if data.get(key) not in (None, "")]:
                raise ValueError(f"{stray[0]} says how to read a file; add file, or remove it")
            return data
        try:
            keys = _FileKeys.model_validate(
                {key: _as_text(data.get(key)) for key in CurveKeys._fields if _as_text(data.get(key))}
            )
        except ValidationError:
            return data | {"zero_rates": {1: 0}}  # and the key's own check reports it
        try:
            reading = read_curve(
                beside_its_file(Path(data["file"]), info), CurveKeys(**keys.model_dump(exclude_unset=True))
            )
        except InputError as error:
            raise ValueError(str(error)) from None
        pairs = _PAIRS.func(reading.rates)  # type: ignore[call-arg]
        if reading.are_par:
            pairs = _zero_rates_at_par(dict(pairs), _PER_YEAR[reading.compounding])
        if (given := data.get("zero_rates")) and _PAIRS.func(given) != pairs:  # type: ignore[call-arg]
            raise ValueError("has both a file and other zero_rates; keep one")
        return data | {"zero_rates": pairs, "compounding": reading.compounding, "date": keys.date, "reading": reading}

    def _kept_beside(self, changes: dict[str, Any]) -> dict[str, Any]:
        """Read the file again only if `replace` changes where the rates come from, or how they are read."""
        kept = super()._kept_beside(changes)
        # Zero rates can take another compounding without their file; par yields must be bootstrapped again.
        needs_its_file = self.reading and self.file and (self.reading.are_par or self.file.is_file())
        read_with = ("zero_rates", *_SOURCE, *(("compounding",) if needs_its_file else ()))
        if changes.keys().isdisjoint(read_with) or not changes.get("file", self.file):
            return {name: value for name, value in kept.items() if name not in _SOURCE}
        was_found = ("compounding",) if self.reading and not self.reading.keys.compounding else ()
        return {name: value for name, value in kept.items() if name not in ("zero_rates", "reading", *was_found)}

    def _knots(self) -> tuple[Array, Array, Array]:
        """Return the terms from 0, the interest up to each, and the forward rate from each on."""
        terms, rates = np.array([(0.0, 0.0), *self.zero_rates]).T
        per_year = _PER_YEAR[self.compounding]
        interest = terms * (per_year * np.log1p(rates / per_year) if per_year else rates)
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
