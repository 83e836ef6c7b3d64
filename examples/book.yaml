# gmxb book examples/book.yaml examples/book.csv --out values.csv: each row of the file replaces some of these keys.
contract:
  kind: glwb
  premium: 100000
  deferral: 5
  withdrawal_rates: {55: 4.5%, 65: 5%, 75: 6%}
  ratchet: step_up
  guarantee_fee: 1.1%
  fee_on: base
  admin_fee: 1.2%
  surrender_fees: [6%, 4%, 2%, 0]
insured: {age: 60, sex: female, start_year: 2025}
mortality: dav2004r
market:
  model: black_scholes
  volatility: 16%
  rate: {model: curve, zero_rates: {1: 2.5%, 10: 3.4%, 30: 3.6%}}
behaviour: {kind: dynamic, surrender_rates: [4%], slope: 1.25, threshold: 1.1, floor: 0.5, cap: 1}
risk: {equity_premium: 4%}
book:
  stresses:
    crash: {fund: -39%}
    longevity: {mortality.scale: {times: 0.8}}
