"""Who is insured, and the mortality bases that a case or the config can name."""

from typing import Annotated, Any, Generic, Literal, Self, TypeVar

from pydantic import BeforeValidator, Discriminator, Field, Tag

from gmxb.errors import InputError
from gmxb.support.schema import Parameters, UserPath, number, whole

T = TypeVar("T")
CalendarYear = Annotated[int, whole(1900, 2200)]
Sex = Literal["male", "female"]


class Insured(Parameters):
    """`start_year` is the calendar year of the first policy year; tables with a trend need it."""

    age: Annotated[int, whole(0, 130)]
    sex: Sex | None = None
    start_year: CalendarYear | None = None


class NoMortality(Parameters):
    kind: Literal["none"] = "none"


class Basis(Parameters):
    """`scale` multiplies every yearly q but the closing one, up to 1."""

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


class BySex(Parameters, Generic[T]):
    male: T
    female: T


def _one_or_by_sex(raw: Any) -> str:
    return "by_sex" if isinstance(raw, dict | BySex) else "one"


def _as_text(raw: Any) -> Any:
    return str(raw) if isinstance(raw, int) and not isinstance(raw, bool) else raw


def _number_or_name(raw: Any) -> Any:
    return int(raw) if isinstance(raw, str) and raw.isdecimal() else "none" if str(raw).lower() == "none" else raw


Label = Annotated[str, BeforeValidator(_as_text)]
_Number = Annotated[int, whole(1, 999_999)]
_Scale = Annotated[int | str, BeforeValidator(_number_or_name)]
# Each is one value, or one for each sex.
_ONE, _BY_SEX, _EITHER = Tag("one"), Tag("by_sex"), Discriminator(_one_or_by_sex)
Labels = Annotated[Annotated[Label, _ONE] | Annotated[BySex[Label], _BY_SEX], _EITHER]
Files = Annotated[Annotated[UserPath, _ONE] | Annotated[BySex[UserPath], _BY_SEX], _EITHER]
Numbers = Annotated[Annotated[_Number, _ONE] | Annotated[BySex[_Number], _BY_SEX], _EITHER]
Scales = Annotated[Annotated[_Scale, _ONE] | Annotated[BySex[_Scale], _BY_SEX], _EITHER]


class UsersTable(Basis):
    """`sex`, `year` and `part` choose among a document's tables. With `close`, everyone dies after its last age."""

    sex: Labels | None = None
    year: Label | None = None
    part: Label | None = None
    base_year: CalendarYear | None = None
    close: bool = False
    check: bool = True

    @property
    def parts(self) -> list[str]:
        return [own.strip() for own in (self.part or "").split(";") if own.strip()]

    def for_sex(self, sex: Sex | None) -> Self:
        by_sex = {key: own for key, own in self if isinstance(own, BySex)}
        if by_sex and sex is None:
            raise InputError(f"insured.sex: is missing, and mortality.{min(by_sex)} is by sex; add it")
        return self.copy_with(**{key: getattr(own, str(sex)) for key, own in by_sex.items()})


class TableFile(UsersTable):
    """A life table in a file. `improvement` is a column, the number of an SOA scale, or none."""

    kind: Literal["table"] = "table"
    file: Files
    sheet: Labels | None = None
    column: Labels | None = None
    age_column: Label | None = None
    values: Literal["qx", "percent", "per_mille", "per_10000", "per_100000", "lx", "px", "mx"] | None = None
    improvement: Scales | None = None
    improvement_sign: Literal["positive", "negative"] | None = None


class SoaTable(UsersTable):
    """A table of the Society of Actuaries by its number, with an optional improvement scale."""

    kind: Literal["soa"] = "soa"
    table: Numbers
    improvement: Numbers | None = None


def _by_name(raw: Any) -> Any:
    return {"kind": raw} if isinstance(raw, str) else raw


Mortality = Annotated[
    NoMortality | Dav2004R | GompertzMakeham | TableFile | SoaTable,
    Field(discriminator="kind"),
    BeforeValidator(_by_name),
]


def describe(basis: Mortality) -> str:
    """The basis in words, for results and reports."""
    is_scaled = isinstance(basis, Basis) and basis.scale != 1
    return f"{_name(basis)}, times {dict(basis)['scale']:g}" if is_scaled else _name(basis)


def _for_both(choice: object) -> str:
    own = (choice.male, choice.female) if isinstance(choice, BySex) else (choice,)
    return " and ".join(str(getattr(each, "name", each)) for each in own)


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
