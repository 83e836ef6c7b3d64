# Expected: result -818.62, within 10: ages 86 to 120 on the right continue ages 50 to 85 on the left
contract: {kind: glwb, premium: 100000, ratchet: none, withdrawal_rate: 5%, guarantee_fee: 1%}
insured: {age: 65, sex: male}
mortality: {kind: table, file: table_two_halves.csv}
market: {model: black_scholes, rate: 3%, volatility: 20%}
behaviour: {kind: no_surrender}
