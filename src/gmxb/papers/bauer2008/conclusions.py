"""Tests the conclusions of Section 6, and one of Section 5.2.4."""

from collections.abc import Iterator

from gmxb.estimate import Estimate, smallest
from gmxb.papers.conclusions import Comparison, conclude
from gmxb.support.results import Results

# The market's fees in percent, from Section 2.2: typical for the roll-up death benefit, and the most for an income one.
ROLL_UP_DEATH_FEE, HIGHEST_INCOME_FEE = Estimate(0.25), Estimate(0.75)
STRATEGIES = {1: "no surrender", 2: "fixed surrender rates"}


def death_benefit_overpriced(found: Results) -> Iterator[Comparison]:
    for strategy, words in STRATEGIES.items():
        yield Comparison(words, ROLL_UP_DEATH_FEE, found.one("table1", "computed", strategy=strategy, base="roll_up"))


def income_benefit_underpriced(found: Results) -> Iterator[Comparison]:
    for strategy, words in STRATEGIES.items():
        fees = found.every("table3", "computed", strategy=strategy, base="roll_up")
        yield Comparison(f"cheapest roll-up, {words}", smallest(fees), HIGHEST_INCOME_FEE)


def _withdrawal_fees(found: Results) -> tuple[Estimate, Estimate]:
    passive = found.one("table4", "computed", strategy=1, contract="plain", first_year=1)
    return found.one("claims", "computed", claim="rational_gmwb"), passive


def rational_holders_cost_more(found: Results) -> Iterator[Comparison]:
    income = smallest(found.every("table3", "computed", strategy=1, base="roll_up", death_benefit="without"))
    yield Comparison("income benefit", found.one("claims", "computed", claim="rational_gmib_roll_up"), income)
    yield Comparison("withdrawal benefit", *_withdrawal_fees(found))


def rational_fee_more_than_doubles(found: Results) -> Iterator[Comparison]:
    rational, passive = _withdrawal_fees(found)
    yield Comparison("withdrawal benefit", rational, passive * 2)


def _against_the_papers_model(found: Results, model: str) -> Iterator[Comparison]:
    for base, words in (("money_back", "money-back"), ("ratchet", "ratchet")):
        richer, plain = (
            found.one("richer_models", "fee", model=name, base=base) for name in (model, "as_in_the_paper")
        )
        yield Comparison(words, richer, plain)


def fat_tails_raise_fees(found: Results) -> Iterator[Comparison]:
    return _against_the_papers_model(found, "jumps")


def random_rates_raise_fees(found: Results) -> Iterator[Comparison]:
    return _against_the_papers_model(found, "random_rate")


def charges_raise_fees(found: Results) -> Iterator[Comparison]:
    return _against_the_papers_model(found, "further_charges")


def test(earlier: Results) -> Results:
    """Test the paper's conclusions against the numbers of earlier stages."""
    return conclude(
        earlier,
        death_benefit_overpriced,
        income_benefit_underpriced,
        rational_holders_cost_more,
        rational_fee_more_than_doubles,
        fat_tails_raise_fees,
        random_rates_raise_fees,
        charges_raise_fees,
    )
