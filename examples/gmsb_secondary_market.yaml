# Ten years of yearly premiums, guaranteed back, with a surrender benefit; half of those who leave sell to investors.
solve: guarantee_fee
contract:
  kind: gmsb
  premium: 12000  # the sum of all premiums
  premiums: regular
  term: 10
  surrender_benefit: market_rate
  acquisition_fee: 5%
  admin_fee: 1%
  surrender_fee: 1%
insured: {age: 60, sex: male, start_year: 2012}
mortality: dav2004r
market:
  model: black_scholes
  volatility: 10%
  rate: {model: cir, initial: 3%, long_term: 3%, mean_reversion: 0.6, volatility: 3%}
behaviour:
  kind: out_of_the_money
  surrender_rates: [10%, 9%, 8%, 7%, 6%, 5%, 4%, 3%, 2%]
  trigger: undiscounted
  secondary_market: 50%
