# gmxb risk examples/risk.yaml: a year's loss on a guaranteed savings contract that is delta hedged each month.
contract:
  kind: gmxb
  premium: 100000
  term: 10
  accumulation: {base: money_back}
  death: {base: money_back}
  guarantee_fee: 1%
insured: {age: 55}
mortality: {kind: gompertz_makeham, modal_age: 88, dispersion: 9.5}
market: {model: black_scholes, rate: 3%, volatility: 18%}
behaviour: {kind: deterministic, surrender_rates: [3%], in_final_year: false}
risk:
  equity_premium: 4%
  horizon: 1
  hedge: delta
  trades_per_year: 12
