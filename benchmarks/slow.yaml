# Rational withdrawals with a step-up, under Heston with a random rate: one of the largest grids.
contract:
  kind: gmxb
  term: 13
  guarantee_fee: 0.0191
  surrender_fee: 0.05
  withdrawal:
    rate: 0.07
    step_up:
      years: [5]
      rate: 0.1
  final_ratchet: false
market:
  model: heston
  rate: {model: cir, initial: 0.047, long_term: 0.0293, mean_reversion: 0.17, volatility: 0.029}
  variance: 0.0635
  long_term_variance: 0.0707
  mean_reversion: 2.92
  vol_of_vol: 0.42
  correlation: -0.29
behaviour: {kind: optimal}
insured: {age: 42, sex: female, start_year: 2015}
mortality: dav2004r
