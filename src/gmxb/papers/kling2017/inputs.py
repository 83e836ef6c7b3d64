"""Lists the assumptions of Tables 1 and 2: the base market and the contract."""

from gmxb.papers.inputs import market_rows, percent
from gmxb.papers.kling2017.settings import Settings
from gmxb.papers.outline import Inputs


def inputs(settings: Settings) -> list[Inputs]:
    market, contract = settings.market, settings.contract
    of_the_market = [
        *market_rows(market),
        percent("Equity premium in the real world", settings.hedging.equity_premium, "a year"),
    ]
    of_the_contract = [
        ("Term", contract.term, "years"),
        percent("Guarantee at maturity", contract.guarantee_level, "of the premiums"),
        percent("Acquisition charge", contract.acquisition_fee, "of each premium"),
        percent("Administration charge", contract.admin_fee, "of the account a year"),
        percent("Surrender charge", contract.surrender_fee, "of the surrender benefit"),
    ]
    return [
        Inputs("table1", "The base market", "Parameter", of_the_market),
        Inputs("table2", "The contract", "Parameter", of_the_contract),
    ]
