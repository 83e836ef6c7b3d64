"""Test on seeded random books that a book is the sum of its rows, each valued by `gmxb.value`.

GMXB_RANDOM_BOOKS=100 runs so many books in place of the few here. With `pytest -s` it prints the shares that held.
"""

import math
import os
from collections import Counter

import pandas as pd
import pytest
from random_cases import MOST_ERRORS_APART, random_case, random_product

from gmxb import load_case, value, value_book
from gmxb.estimate import Estimate

BOOKS = int(os.environ.get("GMXB_RANDOM_BOOKS", "2"))
COUNTS = (1, 2.5, 4)
PARTS = ("guarantee_payments", "guarantee_charges", "surrender_fees")


def random_rows(seed):
    """Draw cases that the book's kernel values. It hands the others to `gmxb.value`, which would prove nothing."""
    for number in range(100 * seed, 100 * seed + 100):
        written = (random_product if number % 3 else random_case)(number)
        behaviour = written["behaviour"]
        consults = behaviour["kind"] in ("optimal", "option_value") or behaviour.get("secondary_market")
        if not consults and written["contract"]["kind"] != "continuous_gmwb":
            yield {key: part for key, part in written.items() if key not in ("seed", "paths", "engine")}


def as_row(written, count):
    amounts = {f"in_force.{name}": amount for name, amount in written.get("in_force", {}).items()}
    return {key: part for key, part in written.items() if key != "in_force"} | amounts | {"count": count}


def parts_of(written, count, seed):
    """Value a row by itself: on the grid where `auto` takes it and it is quick, and else on other paths."""
    market = load_case(written).market
    engine = "monte_carlo" if market.factors or written["contract"].get("dates_per_year", 1) > 1 else "auto"
    parts = value(written | {"engine": engine, "paths": 32_768, "seed": seed}).parts
    return {name: part * count for name, part in parts.items()}


def errors_apart(found, expected):
    return abs(found.value - expected.value) / math.hypot(found.error, expected.error, 1e-9)


def gaps_of(seed):
    """List how many errors a random book's rows, total and parts are from those of the single valuations."""
    counted = list(zip(random_rows(seed), COUNTS, strict=False))
    book = value_book({"seed": seed, "paths": 8192}, pd.DataFrame([as_row(*row) for row in counted]))
    singles = [parts_of(*row, seed=number) for number, row in enumerate(counted, len(COUNTS) * seed)]
    found = [
        ("rows", errors_apart(Estimate(row.value, row.error), single["guarantee_value"]))
        for row, single in zip(book.rows.itertuples(), singles, strict=True)
    ]
    for name in ("guarantee_value", *PARTS):
        total = Estimate(sum(one[name].value for one in singles), math.hypot(*(one[name].error for one in singles)))
        assert book.parts[name].error < 0.02, "so large an error would agree with anything"
        found.append(("totals" if name == "guarantee_value" else "parts", errors_apart(book.parts[name], total)))
    return found


def test_a_random_book_is_the_sum_of_its_rows():
    books = {seed: gaps_of(seed) for seed in range(BOOKS)}
    gaps = [gap for found in books.values() for gap in found]
    for kind, count in Counter(kind for kind, _ in gaps).items():
        shares = (sum(gap <= most for of, gap in gaps if of == kind) / count for most in (1, 2, 3, 4))
        print(f"\n{count} {kind}, within 1, 2, 3 and 4 errors:", *(f"{share:.1%}" for share in shares))
    missed = {seed: found for seed, found in books.items() if not all(gap <= MOST_ERRORS_APART for _, gap in found)}
    print(f"{len(missed)} of {BOOKS} books missed by over {MOST_ERRORS_APART} errors", *missed.items(), sep="\n")
    # Errors are estimated from 16 batches, so among many books a few miss by chance. Under 34 books, none may.
    assert len(missed) <= 0.03 * BOOKS


def test_each_part_of_a_row_is_weighted_by_who_is_alive():
    """At 100 a third of the lives end each year, so it shows whether a payment goes by the year's start or end."""
    riders = {"accumulation": {"base": "roll_up", "rate": 0.05}, "death": {"base": "money_back"}}
    written = {
        "contract": {"kind": "gmxb", "term": 3, "guarantee_fee": 0.02, "surrender_fee": 0.05} | riders,
        "insured": {"age": 100},
        "mortality": {"kind": "gompertz_makeham", "modal_age": 87, "dispersion": 9.5},
        "market": {"model": "black_scholes", "rate": 0.03, "volatility": 0.2},
        "behaviour": {"kind": "deterministic", "surrender_rates": [0.1]},
    }
    book = value_book(written, pd.DataFrame({"count": [2]}), cash_flows=True)
    for name, expected in parts_of(written, 2, seed=1).items():
        if name in book.parts:
            assert book.parts[name].value == pytest.approx(expected.value, rel=0.005), name
    for name in PARTS:
        present = sum(year[name] * math.exp(-0.03 * year["year"]) for year in book.cash_flows)
        assert present == pytest.approx(book.parts[name].value)


def test_a_mixture_of_behaviours_is_the_sum_of_its_groups():
    groups = [{"kind": "no_surrender"}, {"kind": "deterministic", "surrender_rates": [0.2]}]
    strategies = [{"probability": share, "behaviour": group} for share, group in zip((0.3, 0.7), groups, strict=True)]
    written = {
        "contract": {"kind": "gmxb", "term": 3, "guarantee_fee": 0.01, "accumulation": {"base": "money_back"}},
        "market": {"model": "black_scholes", "rate": 0.03, "volatility": 0.2},
    }
    rows = pd.DataFrame({"behaviour": [*groups, {"kind": "probabilistic", "strategies": strategies}]})
    first, second, mixed = value_book(written, rows).rows["value"]
    assert mixed == pytest.approx(0.3 * first + 0.7 * second)
