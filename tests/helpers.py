"""Cases and markets that several test files use."""

import os
from pathlib import Path

import openpyxl
import pytest

from gmxb import load_case, value

ROOT = Path(__file__).resolve().parents[1]
DAV_FOLDER = Path(os.environ.get("GMXB_DAV2004R", "no-such-folder"))
needs_real_table = pytest.mark.skipif(not DAV_FOLDER.is_dir(), reason="GMXB_DAV2004R names no folder with the table")

BLACK_SCHOLES = {"model": "black_scholes", "rate": 0.04, "volatility": 0.15}
CIR = {"model": "cir", "initial": 0.02, "long_term": 0.035, "mean_reversion": 0.4, "volatility": 0.06}
HESTON = {
    "model": "heston",
    "rate": 0.03,
    "variance": 0.05,
    "long_term_variance": 0.04,
    "mean_reversion": 1.5,
    "vol_of_vol": 0.4,
    "correlation": -0.7,
}
MARKETS = {
    "black_scholes": BLACK_SCHOLES,
    "black_scholes_cir": BLACK_SCHOLES | {"rate": CIR},
    "heston": HESTON,
    "heston_cir": HESTON | {"rate": CIR},
}


def case(contract, behaviour="no_surrender", market=BLACK_SCHOLES, age=60, **more):
    behaviour = {"kind": behaviour} if isinstance(behaviour, str) else behaviour
    life = (
        {"insured": {"age": age, "sex": "male", "start_year": 2010}, "mortality": "dav2004r"}
        if age
        else {"mortality": "none"}
    )
    return load_case({"contract": contract, "market": market, "behaviour": behaviour, "paths": 32768} | life | more)


def save_workbook(path, sheets):
    """Write the rows under each sheet's name."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(path)


def answer(*arguments, **more):
    return value(case(*arguments, **more))


def assert_agree(first, second, slack=0.0):
    """Within four of their combined errors, which themselves must be small enough to mean something.

    The floor allows for a standard error from only eight batches being too small by chance.
    """
    errors = first.error + second.error
    assert errors < 1.5e-3
    assert abs(first.result - second.result) <= 4 * errors + slack + 2e-5
