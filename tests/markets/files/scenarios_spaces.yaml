# gmxb value scenarios_spaces.yaml
# Expected: result 3414.32, within 0.5, from 200 scenarios
contract: {kind: gmxb, premium: 100000, term: 10, accumulation: {base: money_back}, guarantee_fee: 1%}
market: {model: scenarios, fund: scenarios_spaces.csv, discount: discount.csv}
behaviour: {kind: no_surrender}
