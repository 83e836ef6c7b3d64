# Kling, Ruez and Ruß (2017), Sections 3 and 4. The vocabulary is that of case files: docs/cases.md.
format: 1
insured: {age: 60, sex: male, start_year: 2012}  # the start year was chosen to fit
market:
  model: black_scholes
  volatility: 10%
  rate: {model: cir, initial: 3%, long_term: 3%, mean_reversion: 0.6, volatility: 3%}
low_rate: 1.5%
high_volatility: 12.5%

contract:  # premiums, surrender benefit and guarantee fee vary
  kind: gmsb
  term: 10
  guarantee_level: 100%
  acquisition_fee: 5%
  admin_fee: 1%
  surrender_fee: 1%
  technical_rate: 1.25%
guarantee_fees: {single: 1%, regular: 1.5%}

behaviour:
  kind: out_of_the_money
  surrender_rates: [10%, 9%, 8%, 7%, 6%, 5%, 4%, 3%, 2%]
  trigger: undiscounted  # the text discounts the guarantee, the numbers do not
lapse_stress: 50%
secondary_market: 50%

paths: 32768
hedging: {equity_premium: 3%, trades_per_year: 12, level: 95%, paths: 32768}
