# Expected: result -814.34, within 10. As in the CMI's tables the rows are attained ages: Duration 0 at 65, Duration 1
#   at 66, and Durations 2+ from 67.
contract: {kind: glwb, premium: 100000, ratchet: none, withdrawal_rate: 5%, guarantee_fee: 1%}
insured: {age: 65, sex: male}
mortality: {kind: table, file: table_select.csv}
market: {model: black_scholes, rate: 3%, volatility: 20%}
behaviour: {kind: no_surrender}
