# A guarantee that resets every three years, with dynamic lapses.
# It needs --extension examples/extensions/reset_guarantee.py
contract: {kind: reset_guarantee, term: 10, reset_every: 3, guarantee_fee: 2%, surrender_fee: 2%}
market: {model: black_scholes, rate: 3%, volatility: 15%}
behaviour: {kind: dynamic_lapses, surrender_rates: [5%]}
insured: {age: 60}
mortality: {kind: gompertz_makeham, modal_age: 88, dispersion: 10, accident_rate: 0}
paths: 16384
