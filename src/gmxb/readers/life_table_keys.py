"""Define the keys under `mortality` that say which life table to read, and how.

They stand outside life_tables/ so that a case without a table neither loads those readers nor has them in its stamp.
"""

from typing import Annotated, Any, Generic, Literal, Self, TypeVar

from pydantic import BeforeValidator, Discriminator, Tag

from gmxb.errors import InputError
from gmxb.support.schema import Parameters, UserPath, whole

T = TypeVar("T")
CalendarYear = Annotated[int, whole(1900, 2200)]
Sex = Literal["male", "female"]


class BySex(Parameters, Generic[T]):
    """A key's value for each sex."""

    male: T
    female: T


def _one_or_by_sex(raw: Any) -> str:
    return "by_sex" if isinstance(raw, dict | BySex) else "one"


def _as_text(raw: Any) -> Any:
    return str(raw) if isinstance(raw, int) and not isinstance(raw, bool) else raw


def _number_or_name(raw: Any) -> Any:
    if isinstance(raw, str) and raw.isdecimal():
        return int(raw)
    return "none" if str(raw).lower() == "none" else raw


Label = Annotated[str, BeforeValidator(_as_text)]
_Number = Annotated[int, whole(1, 999_999)]
_Scale = Annotated[int | str, BeforeValidator(_number_or_name)]
# Each is one value, or one for each sex.
_ONE, _BY_SEX, _EITHER = Tag("one"), Tag("by_sex"), Discriminator(_one_or_by_sex)
Labels = Annotated[Annotated[Label, _ONE] | Annotated[BySex[Label], _BY_SEX], _EITHER]
Files = Annotated[Annotated[UserPath, _ONE] | Annotated[BySex[UserPath], _BY_SEX], _EITHER]
Numbers = Annotated[Annotated[_Number, _ONE] | Annotated[BySex[_Number], _BY_SEX], _EITHER]
Scales = Annotated[Annotated[_Scale, _ONE] | Annotated[BySex[_Scale], _BY_SEX], _EITHER]


class TableKeys(Parameters):
    """The keys of any life table.

    `sex`, `year` and `part` choose among a document's tables. With `close`, everyone dies after its last age.
    """

    sex: Labels | None = None
    year: Label | None = None
    part: Label | None = None
    base_year: CalendarYear | None = None
    close: bool = False
    check: bool = True

    @property
    def parts(self) -> list[str]:
        return [part.strip() for part in (self.part or "").split(";") if part.strip()]

    def for_sex(self, sex: Sex | None) -> Self:
        """Return a copy in which each key that is given by sex has its value for this one."""
        by_sex = {key: value for key, value in self if isinstance(value, BySex)}
        if by_sex and sex is None:
            raise InputError(f"insured.sex: is missing, and mortality.{min(by_sex)} is by sex; add it")
        return self.copy_with(**{key: getattr(values, str(sex)) for key, values in by_sex.items()})


class FileKeys(TableKeys):
    """The keys of a life table in a file. `improvement` is a column, the number of an SOA scale, or none."""

    kind: Literal["table"] = "table"
    file: Files
    sheet: Labels | None = None
    column: Labels | None = None
    age_column: Label | None = None
    values: Literal["qx", "percent", "per_mille", "per_10000", "per_100000", "lx", "px", "mx"] | None = None
    select_ages: Literal["issue", "attained"] | None = None
    improvement: Scales | None = None
    improvement_sign: Literal["positive", "negative"] | None = None


class SoaKeys(TableKeys):
    """The keys of a table of the Society of Actuaries: its number, and that of an optional improvement scale."""

    kind: Literal["soa"] = "soa"
    table: Numbers
    improvement: Numbers | None = None
