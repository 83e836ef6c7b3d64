"""A case's policyholders, followed along paths with the behaviour that its valuation assumes."""

from collections.abc import Iterator

from gmxb.behaviour.behaviour import Behaviour
from gmxb.behaviour.withdrawals import StateDependent
from gmxb.case import Case
from gmxb.catalogue import choose_offer
from gmxb.contracts.contract import DatedContract
from gmxb.engines.grid import Grid
from gmxb.engines.least_squares import LeastSquares, follow
from gmxb.engines.ledger import Entry
from gmxb.errors import InputError
from gmxb.markets.scenarios import Batch
from gmxb.support.arrays import Amount


def dated_contract(case: Case, what: str) -> DatedContract:
    """Today's. Raises InputError if the case cannot be valued, or has no dates."""
    choose_offer(case)
    contract = case.contract_today
    if not isinstance(contract, DatedContract):
        raise InputError(
            f"contract.kind: a {contract.kind} has no dates to give {what} for;"
            " a gmxb with a withdrawal guarantee and dates_per_year: 12 comes closest"
        )
    return contract


class Group:
    """Holders who all behave alike. Values that they consult come from a regression, and best amounts from the grid."""

    def __init__(self, case: Case, contract: DatedContract, behaviour: Behaviour) -> None:
        q = case.death_probabilities()
        if behaviour.any_amount and contract.amounts_matter:
            if case.market.factors or not case.market.has_transform:
                raise InputError(
                    "behaviour: the best amounts can only be followed along paths if volatility and rate are not"
                    " random; set surrender_only"
                )
            behaviour = StateDependent(withdraw=Grid(case.market, behaviour, q).optimal_strategy(contract))
        self.engine = LeastSquares(case.market, behaviour, q, case.paths, case.seed)
        self.policy, self.sellers = self.engine.policy(contract), behaviour.sellers
        self.rule = self.engine.rule(contract) if behaviour.consults else None

    def along(self, batch: Batch) -> Iterator[tuple[Entry, Amount, Amount]]:
        """Each date, with the shares in force and leaving as if nobody died."""
        return follow(self.policy, self.rule, batch, self.sellers)


def groups_of(case: Case, contract: DatedContract) -> list[tuple[float, Group]]:
    return [(share, Group(case, contract, behaviour)) for share, behaviour in case.behaviour.mixture]
