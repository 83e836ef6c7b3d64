# gmxb value scenarios_long.yaml
# Expected: result 1891.13, within 0.5, as with a row per scenario
contract: {kind: gmxb, premium: 100000, term: 10, accumulation: {base: money_back}, guarantee_fee: 1%}
market: {model: scenarios, fund: scenarios_long.csv, discount: discount.csv}
behaviour: {kind: no_surrender}
