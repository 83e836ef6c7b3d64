# Expected: a refusal that says that the table is for female lives, as it does for a column qx_f
contract: {kind: glwb, premium: 100000, ratchet: none, withdrawal_rate: 5%, guarantee_fee: 1%}
insured: {age: 65, sex: male}
mortality: {kind: table, file: table_suffix.csv}
market: {model: black_scholes, rate: 3%, volatility: 20%}
behaviour: {kind: no_surrender}
