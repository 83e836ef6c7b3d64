# Expected: a refusal with exit code 2 that names mortality.column, with the choices qx population and qx annuitants
contract: {kind: glwb, premium: 100000, ratchet: none, withdrawal_rate: 5%, guarantee_fee: 1%}
insured: {age: 65, sex: male}
mortality: {kind: table, file: table_doubt.csv}
market: {model: black_scholes, rate: 3%, volatility: 20%}
behaviour: {kind: no_surrender}
