# Expected: result -818.62, within 10, from the row Male
contract: {kind: glwb, premium: 100000, ratchet: none, withdrawal_rate: 5%, guarantee_fee: 1%}
insured: {age: 65, sex: male}
mortality: {kind: table, file: table_ages_across.csv}
market: {model: black_scholes, rate: 3%, volatility: 20%}
behaviour: {kind: no_surrender}
