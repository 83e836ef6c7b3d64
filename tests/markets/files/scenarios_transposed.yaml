# gmxb value scenarios_transposed.yaml
# Expected: result 3835.61, within 0.5, from 100 scenarios of 10 years; the headings say that the scenarios run across
contract: {kind: gmxb, premium: 100000, term: 10, accumulation: {base: money_back}, guarantee_fee: 1%}
market: {model: scenarios, fund: scenarios_transposed.csv, discount: scenarios_transposed_discount.csv}
behaviour: {kind: no_surrender}
