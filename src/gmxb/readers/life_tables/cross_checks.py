"""Check the chosen column of a life table against the other columns of its file."""

from gmxb.errors import InputError
from gmxb.readers.life_tables.candidate_columns import Candidate
from gmxb.readers.life_tables.column_choice import ColumnChoice
from gmxb.readers.life_tables.death_probabilities import read_column
from gmxb.readers.life_tables.plausibility import ENOUGH_AGES, typical_ratio
from gmxb.readers.life_tables.table import ByAge, listed
from gmxb.support.schema import brief

_AGREEMENT = 0.05


def _if_readable(choice: ColumnChoice, candidate: Candidate) -> ByAge | None:
    try:
        return read_column(candidate, None, False, choice.source).q
    except InputError:
        return None


def check_sex(choice: ColumnChoice, chosen: Candidate, q: ByAge) -> None:
    """Refuse a column whose sex was only inferred, if the rest of the file speaks against it."""
    if choice.basis.sex is not None or choice.insured_sex is None or chosen.sex_is_spelt_out:
        return
    beside = [column for column in choice.all if column is not chosen and column.series.sheet == chosen.series.sheet]
    alike = [column for column in beside if column.content == chosen.content and column.year == chosen.year]
    if chosen.sex is None and choice.basis.column is None:
        # A sex that another column of probabilities has in its heading applies to that column alone.
        claimed = {
            column.sex for column in alike if column.series.name != chosen.series.name and not column.series.above
        }
        named = {column.sex for column in beside if column.sex in ("male", "female")} - claimed
        if named - {choice.insured_sex}:
            raise choice.ambiguity(
                f"names {listed(sorted(map(str, named)))} lives, but not over {brief(chosen.series.name)};"
                " set mortality.column to the one that is meant",
                [chosen, *beside],
            )
    if chosen.sex in ("male", "female") and choice.basis.column is None:
        twins = [column for column in alike if column.series.heading == chosen.series.heading and column.sex is None]
        if twins and chosen.series.above:
            raise choice.ambiguity(
                "its headings for the sexes do not line up with the columns; set mortality.column to one of"
                f" {listed([column.position for column in (*twins, chosen)])}",
                [*twins, chosen],
            )
    opposite = [column for column in alike if {column.sex, chosen.sex} == {"male", "female"}]
    other = _if_readable(choice, opposite[0]) if len(opposite) == 1 and choice.basis.check else None
    if other is None or q.values.size < ENOUGH_AGES:
        return
    men, women = (q, other) if chosen.sex == "male" else (other, q)
    if typical_ratio(men, women) < 0.95:
        raise choice.ambiguity(
            "read so, women would die sooner than men; set mortality.sex to the label that is meant",
            [chosen, *opposite],
        )


def check_survivors(choice: ColumnChoice, chosen: Candidate, q: ByAge) -> None:
    """Refuse a column of qx that disagrees with the lx beside it."""
    if choice.basis.column is not None or not choice.basis.check or chosen.content in ("lx", "Lx"):
        return
    survivors = [
        column
        for column in choice.all
        if column.content == "lx" and column.place == chosen.place and column.sex == chosen.sex
    ]
    from_survivors = (_if_readable(choice, column) for column in survivors)
    ratios = [typical_ratio(q, other) for other in from_survivors if other]
    if ratios and all(abs(ratio - 1) > _AGREEMENT for ratio in ratios):
        raise choice.ambiguity(
            f"{brief(chosen.series.name)} gives {ratios[0]:.3g} times the deaths that"
            f" {brief(survivors[0].series.name)} does; set mortality.column to the one that is right",
            [chosen, *survivors],
        )
