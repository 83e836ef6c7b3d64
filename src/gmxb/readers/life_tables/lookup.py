"""Load the life table that the keys under `mortality` name, in whichever format it is."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from gmxb.errors import InputError
from gmxb.readers.life_table_keys import FileKeys, Sex, SoaKeys
from gmxb.readers.life_tables.csv_and_xlsx import read_table_file
from gmxb.readers.life_tables.soa import numbered, numbered_scale, table_from
from gmxb.readers.life_tables.table import LifeTable
from gmxb.readers.life_tables.xtbml import read_document
from gmxb.support.files import digest


def _read(basis: SoaKeys | FileKeys, sex: Sex | None) -> LifeTable:
    if isinstance(basis, SoaKeys):
        assert isinstance(basis.table, int)
        return table_from(numbered(basis.table), basis, sex, f"SOA table {basis.table}")
    assert isinstance(basis.file, Path)
    document = read_document(basis.file, None if basis.sheet is None else str(basis.sheet))
    if document is None:
        return read_table_file(basis, sex)
    for key in ("column", "age_column", "select_ages", "improvement"):
        if isinstance(getattr(basis, key), str) and getattr(basis, key) != "none":
            raise InputError(
                f"mortality.{key}: {basis.file} is in the SOA's format, which has no columns; use part or year"
            )
    return table_from(document, basis, sex, str(basis.file))


@lru_cache(maxsize=16)
def _table(basis: SoaKeys | FileKeys, sex: Sex | None, _stamp: str) -> LifeTable:
    table = _read(basis, sex)
    if isinstance(basis.improvement, int):
        table = replace(table, scale=numbered_scale(basis.improvement, basis, sex))
    if table.scale and table.by_year:
        raise InputError(f"mortality.improvement: {table.source} changes by year itself; remove it, or choose one year")
    return table


def table_for(basis: SoaKeys | FileKeys, sex: Sex | None) -> LifeTable:
    """Read the table for a life of this sex, or take it from the cache while its file is unchanged."""
    keys = basis.for_sex(sex)
    stamp = digest(keys.file) if isinstance(keys, FileKeys) and isinstance(keys.file, Path) else ""
    return _table(keys, sex, stamp)


def what_was_read(table: LifeTable, base_year: int | None, age: int, start_year: int | None) -> dict[str, str]:
    """Describe a table's source, column, unit, ages, generation and improvement, for the user to confirm."""
    first_age = min(table.q.first_age, *table.select) if table.select else table.q.first_age
    about = {"source": table.source} | table.about | {"ages": f"{first_age} to {table.q.last_age}"}
    if table.by_year and table.years_are == "birth" and start_year:
        about["born"] = str(start_year - age)
    if table.scale:
        about["improvement"] = f"{table.scale.name}: {table.scale.formula}" + (
            f", from {base_year}" if base_year else ""
        )
    return {key: words for key, words in about.items() if words}
