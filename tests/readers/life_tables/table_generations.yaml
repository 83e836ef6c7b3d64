# Expected: result 113.88, within 10, from the column 1961: the title says that the columns are years of birth
contract: {kind: glwb, premium: 100000, ratchet: none, withdrawal_rate: 5%, guarantee_fee: 1%}
insured: {age: 65, sex: male, start_year: 2026}
mortality: {kind: table, file: table_generations.csv}
market: {model: black_scholes, rate: 3%, volatility: 20%}
behaviour: {kind: no_surrender}
