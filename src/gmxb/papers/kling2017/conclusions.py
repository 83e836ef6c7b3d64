"""Tests the conclusions of Section 5, and one of the discussion of Figures 10 and 11."""

from collections.abc import Iterator
from itertools import pairwise, product

from gmxb.estimate import Estimate, largest
from gmxb.papers.conclusions import Comparison, conclude
from gmxb.support.results import Results, Series

BENEFITS = {
    "none": "no benefit",
    "market_rate": "market-rate",
    "technical_rate": "technical-rate",
    "market_consistent": "market-consistent",
}
NONE, MARKET_RATE, TECHNICAL_RATE, MARKET_CONSISTENT = BENEFITS
GUARANTEED = (MARKET_RATE, TECHNICAL_RATE, MARKET_CONSISTENT)
PREMIUMS = ("single", "regular")
HALF = Estimate(0.5)  # within which a ratio rounds to the paper's


def _case(premiums: str, benefit: str) -> str:
    return f"{premiums}, {BENEFITS[benefit]}"


def _charge(found: Results, premiums: str, benefit: str) -> Estimate:
    return found.one("charges", "charge", premiums=premiums, benefit=benefit, lapses="base")


def _value(found: Results, premiums: str, benefit: str, scenario: str = "base") -> Estimate:
    return found.one("values", "value", scenario=scenario, premiums=premiums, benefit=benefit, lapses="base")


def _capital(found: Results, premiums: str, benefit: str, risk: str, scenario: str = "base") -> Estimate:
    return found.one("capital", "capital", scenario=scenario, premiums=premiums, benefit=benefit, risk=risk)


def _lapse_risk(found: Results, premiums: str, benefit: str, scenario: str = "base") -> Estimate:
    """Return the loss from lower or from higher lapses, whichever is worse."""
    return largest(_capital(found, premiums, benefit, risk, scenario) for risk in ("lower", "higher"))


def _sensitivity(found: Results, premiums: str, benefit: str) -> Estimate:
    """Return the larger change of the value under the two lapse stresses, as a loss or a gain."""
    return largest(abs(_capital(found, premiums, benefit, risk)) for risk in ("lower", "higher"))


def market_risk_changes_little(found: Results) -> Iterator[Comparison]:
    for premiums, benefit in product(PREMIUMS, GUARANTEED):
        loss = _value(found, premiums, benefit) - _value(found, premiums, NONE)
        capital = _capital(found, premiums, benefit, "market") - _capital(found, premiums, NONE, "market")
        yield Comparison(_case(premiums, benefit), loss, abs(capital))


def charges_rise_in_order(found: Results) -> Iterator[Comparison]:
    for premiums, (poorer, richer) in product(PREMIUMS, pairwise(BENEFITS)):
        yield Comparison(_case(premiums, richer), _charge(found, premiums, richer), _charge(found, premiums, poorer))


def twice_and_three_times(found: Results) -> Iterator[Comparison]:
    for premiums in PREMIUMS:
        rise = {name: _charge(found, premiums, name) - _charge(found, premiums, NONE) for name in GUARANTEED}
        for benefit, times in ((TECHNICAL_RATE, 2), (MARKET_CONSISTENT, 3)):
            yield Comparison(_case(premiums, benefit), HALF, abs(rise[benefit] / rise[MARKET_RATE] - times))


def losses_rise_in_order(found: Results) -> Iterator[Comparison]:
    for premiums, (poorer, richer) in product(PREMIUMS, pairwise(BENEFITS)):
        yield Comparison(_case(premiums, richer), _value(found, premiums, richer), _value(found, premiums, poorer))


def lapse_sensitivity_falls(found: Results) -> Iterator[Comparison]:
    for premiums, benefit in product(PREMIUMS, GUARANTEED):
        yield Comparison(_case(premiums, benefit), *(_sensitivity(found, premiums, name) for name in (NONE, benefit)))


def market_rate_least_sensitive(found: Results) -> Iterator[Comparison]:
    for premiums, benefit in product(PREMIUMS, GUARANTEED[1:]):
        sensitivities = (_sensitivity(found, premiums, name) for name in (benefit, MARKET_RATE))
        yield Comparison(_case(premiums, benefit), *sensitivities)


def secondary_market_hurts(found: Results) -> Iterator[Comparison]:
    scenarios = ("secondary", "base")
    for premiums in PREMIUMS:
        yield Comparison(f"{premiums}, value", *(_value(found, premiums, NONE, scenario) for scenario in scenarios))
        risks = (_capital(found, premiums, NONE, "market", scenario) for scenario in scenarios)
        yield Comparison(f"{premiums}, market risk", *risks)


def secondary_market_lowers_lapse_risk(found: Results) -> Iterator[Comparison]:
    """Compare the lapse risk with and without a secondary market. The paper excepts the market-consistent benefit."""
    for premiums, benefit in product(PREMIUMS, (NONE, MARKET_RATE, TECHNICAL_RATE)):
        risks = (_lapse_risk(found, premiums, benefit, scenario) for scenario in ("base", "secondary"))
        yield Comparison(_case(premiums, benefit), *risks)


def _with_the_chosen_trigger(earlier: Results) -> Results:
    """Drop the rows of the other reading.

    Values are there for both readings of the lapse trigger, and market risk for the chosen one alone.
    """
    (trigger,) = earlier.coordinates("capital", "trigger", risk="market")

    def chosen(series: Series) -> Series:
        return series.where({"trigger": trigger}) if "trigger" in series.keys else series

    return Results({name: chosen(series) for name, series in earlier.items()})


def test(earlier: Results) -> Results:
    """Test the paper's conclusions against the numbers of earlier stages, under the chosen lapse trigger."""
    return conclude(
        _with_the_chosen_trigger(earlier),
        market_risk_changes_little,
        charges_rise_in_order,
        twice_and_three_times,
        losses_rise_in_order,
        lapse_sensitivity_falls,
        market_rate_least_sensitive,
        secondary_market_hurts,
        secondary_market_lowers_lapse_risk,
    )
