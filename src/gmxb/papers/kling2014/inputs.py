"""Lists the assumptions of Tables 1, 2 and 4: charges, surrender rates and Heston's parameters."""

from gmxb.papers.inputs import heston_rows, percent
from gmxb.papers.kling2014.settings import Settings
from gmxb.papers.outline import Inputs


def inputs(settings: Settings) -> list[Inputs]:
    contract, heston, rates = settings.contract, settings.heston.market, settings.surrender_rates
    charges = [
        percent("Acquisition", contract.acquisition_fee, "of the premium"),
        percent("Management", contract.admin_fee, "of the account a year"),
        percent("Guarantee", contract.guarantee_fee, "of the account a year"),
    ]
    years = [*map(str, range(1, len(rates))), f"{len(rates)} and later"]
    surrenders = [percent(year, rate, "of those in force") for year, rate in zip(years, rates, strict=True)]
    market = [percent("Interest rate", heston.rate, "a year"), *heston_rows(heston)]
    return [
        Inputs("table1", "The contracts' charges", "Charge", charges),
        Inputs("table2", "The fixed surrender rates", "Policy year", surrenders),
        Inputs("table4", "Heston's parameters in the real world", "Parameter", market),
    ]
