# The base case of Ruez (2016), whose Table 5 prints a value of -0.8 for an investment of 100.
solve: value
contract:
  kind: glwb
  premium: 100
  ratchet: remaining_base
  withdrawal_rate: 3.25%
  admin_fee: 1.5%
  guarantee_fee: 1%
insured: {age: 65, sex: male, start_year: 2012}
mortality: dav2004r
market:
  model: heston
  variance: 0.04
  long_term_variance: 0.04
  mean_reversion: 1.5
  vol_of_vol: 0.4
  correlation: -0.7
  rate: {model: cir, initial: 3%, long_term: 3%, mean_reversion: 0.6, volatility: 3%}
behaviour: {kind: no_surrender}
