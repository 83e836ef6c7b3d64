# gmxb value scenarios_thousands.yaml
# Expected: result 3224.13, within 0.5, as without the separators
contract: {kind: gmxb, premium: 100000, term: 10, accumulation: {base: money_back}, guarantee_fee: 1.3%}
market: {model: scenarios, fund: scenarios_thousands.csv, discount: discount.csv}
behaviour: {kind: no_surrender}
