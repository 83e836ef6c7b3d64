"""Lists the assumptions of Tables 1, 2 and 4: the base market, the contract and the other markets."""

from gmxb.papers.inputs import market_rows, percent
from gmxb.papers.outline import Inputs
from gmxb.papers.ruez2016.settings import Settings


def inputs(settings: Settings) -> list[Inputs]:
    market, contract = settings.market, settings.contract
    of_the_market = [
        *market_rows(market),
        percent("Equity premium in the real world", settings.projection.equity_premium, "a year"),
    ]
    of_the_contract = [
        percent("Management charge", contract.admin_fee, "of the account a year"),
        percent("Guarantee charge", contract.guarantee_fee, "of the account a year"),
        percent("Guaranteed withdrawal", contract.withdrawal_rate or 0, "of the base a year"),
    ]
    variations = [
        percent(f"{level.capitalize()} interest: short rate", rate, "a year") for level, rate in settings.rates
    ]
    variations += [
        (f"{level.capitalize()} volatility: variance", volatility**2, "") for level, volatility in settings.volatilities
    ]
    return [
        Inputs("table1", "The base market", "Parameter", of_the_market),
        Inputs("table2", "The contract", "Parameter", of_the_contract),
        Inputs("table4", "The other markets, each with this value today and in the long term", "Variation", variations),
    ]
