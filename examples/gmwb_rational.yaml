# A withdrawal benefit whose holder chooses the amounts that cost the insurer most, on a life table from a file.
solve: guarantee_fee
contract:
  kind: gmxb
  premium: 100000
  term: 20
  withdrawal: {rate: 7%}
  surrender_fee: 3%
insured: {age: 55, sex: female}
mortality: {kind: table, file: life_table.csv}
market: {model: black_scholes, rate: 3%, volatility: 18%}
behaviour: {kind: optimal}
