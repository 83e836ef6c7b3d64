# Ruez (2016), Section 3. The vocabulary is that of case files: docs/cases.md.
format: 1
insured: {age: 65, sex: male, start_year: 2012}  # the start year was chosen to fit
contract: {kind: glwb, ratchet: remaining_base, withdrawal_rate: 3.25%, admin_fee: 1.5%, guarantee_fee: 1%}
market:
  model: heston
  variance: 0.04
  long_term_variance: 0.04
  mean_reversion: 1.5
  vol_of_vol: 0.4
  correlation: -0.7
  rate: {model: cir, initial: 3%, long_term: 3%, mean_reversion: 0.6, volatility: 3%}
rates: {lower: 1.5%, higher: 4.5%}  # Table 4
volatilities: {lower: 10%, higher: 30%}
paths: 65536

projection:
  equity_premium: 3%
  put_term: 0.25
  bond_term: 10
  hedged_paths: 32768
  unhedged_paths: 1048576
  # The paper's inner paths, for the experiment on their noise.
  inner_paths_for_greeks: 1000
  inner_paths_for_values: 10000
