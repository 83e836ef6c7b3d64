# Expected: mean 0, within 4 errors. Without an equity premium the discounted loss has no drift.
contract: {kind: gmxb, premium: 100, term: 10, accumulation: {base: greater_of, rate: 2%}, guarantee_fee: 1%}
insured: {age: 60}
mortality: {kind: gompertz_makeham, modal_age: 88, dispersion: 9.5}
market: {model: black_scholes, rate: 3%, volatility: 10%}
behaviour: {kind: no_surrender}
risk: {equity_premium: 0, horizon: 1}
paths: 16384
