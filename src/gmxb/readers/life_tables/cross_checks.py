"""Holds the chosen column against what the rest of its file says."""

from gmxb.errors import InputError
from gmxb.readers.life_tables.candidate_columns import Candidate
from gmxb.readers.life_tables.column_choice import Choice
from gmxb.readers.life_tables.death_probabilities import read_column
from gmxb.readers.life_tables.plausibility import ENOUGH_AGES, differ
from gmxb.readers.life_tables.table import ByAge, listed
from gmxb.support.schema import brief

_AGREEMENT = 0.05


def _if_readable(choice: Choice, candidate: Candidate) -> ByAge | None:
    try:
        return read_column(candidate, None, False, choice.source).q
    except InputError:
        return None


def check_sex(choice: Choice, chosen: Candidate, q: ByAge) -> None:
    """Against what the rest of the file says."""
    if choice.basis.sex is not None or choice.insured_sex is None or chosen.sex_is_spelt_out:
        return
    beside = [own for own in choice.all if own is not chosen and own.series.sheet == chosen.series.sheet]
    alike = [own for own in beside if own.content == chosen.content and own.year == chosen.year]
    if chosen.sex is None and choice.basis.column is None:
        # A sex that another column of probabilities has in its own heading is that column's alone.
        claimed = {own.sex for own in alike if own.series.name != chosen.series.name and not own.series.above}
        named = {own.sex for own in beside if own.sex in ("male", "female")} - claimed
        if named - {choice.insured_sex}:
            raise choice.doubt(
                f"names {listed(sorted(map(str, named)))} lives, but not over {brief(chosen.series.name)};"
                " set mortality.column to the one that is meant",
                [chosen, *beside],
            )
    if chosen.sex in ("male", "female") and choice.basis.column is None:
        twins = [own for own in alike if own.series.heading == chosen.series.heading and own.sex is None]
        if twins and chosen.series.above:
            raise choice.doubt(
                "its headings for the sexes do not line up with the columns; set mortality.column to one of"
                f" {listed([own.position for own in (*twins, chosen)])}",
                [*twins, chosen],
            )
    opposite = [own for own in alike if {own.sex, chosen.sex} == {"male", "female"}]
    other = _if_readable(choice, opposite[0]) if len(opposite) == 1 and choice.basis.check else None
    if (
        other
        and q.values.size >= ENOUGH_AGES
        and (differ(q, other) < 0.95 if chosen.sex == "male" else differ(other, q) < 0.95)
    ):
        raise choice.doubt(
            "read so, women would die sooner than men; set mortality.sex to the label that is meant",
            [chosen, *opposite],
        )


def check_survivors(choice: Choice, chosen: Candidate, q: ByAge) -> None:
    if choice.basis.column is not None or not choice.basis.check or chosen.content in ("lx", "Lx"):
        return
    survivors = [
        own for own in choice.all if own.content == "lx" and own.place == chosen.place and own.sex == chosen.sex
    ]
    ratios = [differ(q, other) for other in (_if_readable(choice, own) for own in survivors) if other]
    if ratios and all(abs(ratio - 1) > _AGREEMENT for ratio in ratios):
        raise choice.doubt(
            f"{brief(chosen.series.name)} gives {ratios[0]:.3g} times the deaths that"
            f" {brief(survivors[0].series.name)} does; set mortality.column to the one that is right",
            [chosen, *survivors],
        )
