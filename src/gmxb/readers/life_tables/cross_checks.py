"""Check the chosen column of a life table against the other columns of its file."""

from gmxb.errors import InputError
from gmxb.readers.life_tables.candidate_columns import Candidate
from gmxb.readers.life_tables.column_choice import ColumnChoice, names_of
from gmxb.readers.life_tables.death_probabilities import read_column
from gmxb.readers.life_tables.headings import names_only_qx
from gmxb.readers.life_tables.plausibility import ENOUGH_AGES, implausibility, typical_ratio
from gmxb.readers.life_tables.sexes import letter_in
from gmxb.readers.life_tables.table import ByAge, listed
from gmxb.readers.life_tables.words import words_in
from gmxb.support.schema import brief

_AGREEMENT = 0.05
_OUTRIGHT = frozenset(["qx", "qy", "q", "mortality", "sterblichkeit", "sterbewahrscheinlichkeit"])
_SEXES_DIFFER, _LOADINGS_DIFFER = 2.2, 3  # by at most these factors


def _if_readable(choice: ColumnChoice, candidate: Candidate) -> ByAge | None:
    try:
        return read_column(candidate, None, False, choice.source).q
    except InputError:
        return None


def _check_lone_letter(choice: ColumnChoice, chosen: Candidate, q: ByAge, unlabelled: list[Candidate]) -> None:
    """Refuse a column that only a letter prefers to a plain qx, if they differ by more than the sexes do."""
    for column in unlabelled:
        other = _if_readable(choice, column)
        if other and not 1 / _SEXES_DIFFER < typical_ratio(q, other) < _SEXES_DIFFER:
            raise choice.ambiguity(
                f"{brief(chosen.series.name)} is too far from {brief(column.series.name)} to be the same for"
                f" {chosen.sex} lives; set mortality.column to the one that is meant",
                [chosen, column],
            )


def check_sex(choice: ColumnChoice, chosen: Candidate, q: ByAge) -> list[str]:
    """Refuse a column whose sex was only inferred, if the rest of the file speaks against it, or return warnings."""
    if choice.basis.sex is not None or choice.insured_sex is None or chosen.sex_is_spelt_out:
        return []
    beside = [column for column in choice.all if column is not chosen and column.series.sheet == chosen.series.sheet]
    alike = [column for column in beside if column.content == chosen.content and column.year == chosen.year]
    rates = [column for column in beside if column.content == "unnamed" and chosen.content == "qx"]
    if chosen.sex is None and choice.basis.column is None:
        # A sex that another column of probabilities has in its heading applies to that column alone.
        claimed = {
            column.sex
            for column in alike + rates
            if column.series.name != chosen.series.name and not column.series.above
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
    if chosen.sex in ("male", "female") and not opposite and choice.basis.column is None:
        _check_lone_letter(choice, chosen, q, [column for column in alike if column.sex is None])
    other = _if_readable(choice, opposite[0]) if len(opposite) == 1 and choice.basis.check else None
    if other is None or q.values.size < ENOUGH_AGES:
        return []
    men, women = (q, other) if chosen.sex == "male" else (other, q)
    if typical_ratio(men, women) >= 0.95:
        return []
    problem = "read so, women would die sooner than men; set mortality.sex to the label that is meant"
    letters = {
        letter_in(label)
        for column in (chosen, *opposite)
        for label in (*column.series.heading[:1], *column.series.keys.values())
    }
    if letters >= {"m", "f"} or letters >= {"m", "w"}:  # which can be read in one way only
        return [problem]
    raise choice.ambiguity(problem, [chosen, *opposite])


def check_survivors(choice: ColumnChoice, chosen: Candidate, q: ByAge) -> list[str]:
    """Refuse a column that disagrees with the lx beside it, or warn if it is headed qx and may just be loaded."""
    if choice.basis.column is not None or not choice.basis.check or chosen.content in ("lx", "Lx"):
        return []
    survivors = [
        column
        for column in choice.all
        if column.content == "lx" and column.place == chosen.place and column.sex == chosen.sex
    ]
    from_survivors = (_if_readable(choice, column) for column in survivors)
    ratios = [typical_ratio(q, other) for other in from_survivors if other]
    if not ratios or any(abs(ratio - 1) <= _AGREEMENT for ratio in ratios):
        return []
    problem = (
        f"{brief(chosen.series.name)} gives {ratios[0]:.3g} times the deaths that"
        f" {brief(survivors[0].series.name)} does; set mortality.column to the one that is right"
    )
    if chosen.content == "qx" and not chosen.may_be_an_error and 1 / _LOADINGS_DIFFER < ratios[0] < _LOADINGS_DIFFER:
        return [problem]
    raise choice.ambiguity(problem, [chosen, *survivors])


def without_bystanders(choice: ColumnChoice, columns: list[Candidate]) -> tuple[list[Candidate], list[str]]:
    """Prefer the one column that is headed qx to those beside it that only might hold it, with any warning."""
    headed = [column for column in columns if words_in(column.series.name) & _OUTRIGHT]
    headed = [column for column in headed if names_only_qx(column.series.name)] or headed
    if len(headed) != 1 or choice.basis.column is not None or len({column.place for column in columns}) > 1:
        return columns, []
    rivals = []
    for column in columns:
        other = None if column is headed[0] else _if_readable(choice, column)
        if other and not implausibility(other) and abs(typical_ratio(choice.read(headed[0]).q, other) - 1) > 1e-3:
            rivals.append(column)
    are_headed_too = any(words_in(column.series.name) & _OUTRIGHT for column in rivals)
    if rivals and (are_headed_too or not names_only_qx(headed[0].series.name)):
        return headed + rivals, []
    remedy = "set mortality.column to the one that is meant"
    return headed, [f"{names_of(rivals)} is unused, but may be a life table too; {remedy}"] if rivals else []
