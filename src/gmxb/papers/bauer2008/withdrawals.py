"""Tables 4 and 5: the withdrawal benefit under the two strategies of Section 5.2.4."""

from gmxb.contracts.behaviour import GuaranteedWithdrawals
from gmxb.contracts.gmxb import Gmxb, WithdrawalGuarantee
from gmxb.engines.fair import fair_price
from gmxb.engines.gmxb_paths import GmxbPaths
from gmxb.estimate import Estimate
from gmxb.papers.bauer2008.settings import BaseCase
from gmxb.papers.common import Sampling, in_percent
from gmxb.results import Results


def tables(
    case: BaseCase,
    sampling: Sampling,
    withdrawal: WithdrawalGuarantee,
    behaviour: GuaranteedWithdrawals,
    first_years: list[int],
    withdrawal_rates: list[float],
) -> Results:
    results, q = Results(), case.life.q(case.contract.term)

    def fee(contract: Gmxb, **changes: object) -> Estimate:
        """The initial yearly amount is withdrawn, also after a step-up."""
        assert contract.withdrawal
        own = behaviour.replace(amount=behaviour.amount or contract.withdrawal.rate).replace(**changes)
        engine = GmxbPaths(case.market, own, q, sampling.paths, sampling.seed)
        return in_percent(fair_price(engine, contract, "guarantee_fee"))

    plain = case.contract.replace(withdrawal=withdrawal.replace(step_up=None))
    contracts = {
        "plain": plain,
        "step_up": plain.replace(withdrawal=withdrawal),
        "death_benefit": plain.replace(death=case.guarantee("roll_up")),
    }
    for name, contract in contracts.items():
        for year in first_years if name == "step_up" else [1]:
            computed = fee(contract, first_year=year)
            results.add("table4", {"strategy": 1, "contract": name, "first_year": year}, computed=computed)
            if name == "step_up":
                stepped_up = fee(contract, first_year=year, amount=None)
                results.add("step_up_amount", {"first_year": year}, initial=computed, stepped_up=stepped_up)
        computed = fee(contract, when="in_the_money")
        results.add("table4", {"strategy": 2, "contract": name, "first_year": 1}, computed=computed)
    for rate in withdrawal_rates:
        contract, at = plain.replace(withdrawal=WithdrawalGuarantee(rate=rate)), {"withdrawal_rate": 100 * rate}
        results.add("table5", at, computed=fee(contract))
        results.add(
            "last_withdrawal", at, **{then: fee(contract, then=then) for then in ("surrender", "surrender_next_year")}
        )
    return results
