"""Define the insured life, and the mortality bases that a case or the config can name."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from gmxb.readers.life_table_keys import BySex, CalendarYear, FileKeys, Sex, SoaKeys
from gmxb.support.schema import Parameters, UserPath, number, whole


class Insured(Parameters):
    """An insured life. `start_year` is the calendar year of the first policy year; tables with a trend need it."""

    age: Annotated[int, whole(0, 130)]
    sex: Sex | None = None
    start_year: CalendarYear | None = None


class NoMortality(Parameters):
    """Nobody dies."""

    kind: Literal["none"] = "none"


class Basis(Parameters):
    """A mortality basis. `scale` multiplies every yearly q but the closing one, up to 1."""

    scale: Annotated[float, number(0.01, 10)] = 1.0


class Dav2004R(Basis):
    """The German annuitants' table: the files in `folder`, or without one the embedded law fitted to them."""

    kind: Literal["dav2004r"] = "dav2004r"
    folder: UserPath | None = None


class GompertzMakeham(Basis):
    """Force of mortality accident_rate + exp((age - modal_age) / dispersion) / dispersion."""

    kind: Literal["gompertz_makeham"] = "gompertz_makeham"
    modal_age: Annotated[float, number(30, 130)]
    dispersion: Annotated[float, number(1, 50)]
    accident_rate: Annotated[float, number(0, 0.5, percentage=True)] = 0.0


class TableFile(FileKeys, Basis):
    """A life table in a file. `improvement` is a column, the number of an SOA scale, or none."""


class SoaTable(SoaKeys, Basis):
    """A table of the Society of Actuaries by its number, with an optional improvement scale."""


def _by_name(raw: Any) -> Any:
    return {"kind": raw} if isinstance(raw, str) else raw


Mortality = Annotated[
    NoMortality | Dav2004R | GompertzMakeham | TableFile | SoaTable,
    Field(discriminator="kind"),
    BeforeValidator(_by_name),
]


def describe(basis: Mortality) -> str:
    """Name the basis in words, for results and reports."""
    is_scaled = isinstance(basis, Basis) and basis.scale != 1
    return f"{_name(basis)}, times {dict(basis)['scale']:g}" if is_scaled else _name(basis)


def _for_both(choice: object) -> str:
    """Name a file or a table's number, or both if there is one for each sex."""
    values = (choice.male, choice.female) if isinstance(choice, BySex) else (choice,)
    return " and ".join(str(getattr(value, "name", value)) for value in values)


def _name(basis: Mortality) -> str:
    match basis:
        case Dav2004R():
            return "DAV 2004 R (table files)" if basis.folder else "DAV 2004 R (embedded fitted law)"
        case GompertzMakeham():
            return f"Gompertz-Makeham ({basis.modal_age:g}, {basis.dispersion:g}, {basis.accident_rate:g})"
        case TableFile():
            return f"life table {_for_both(basis.file)}"
        case SoaTable():
            scale = f" with improvement scale {_for_both(basis.improvement)}" if basis.improvement else ""
            return f"SOA table {_for_both(basis.table)}{scale}"
    return "no mortality"
