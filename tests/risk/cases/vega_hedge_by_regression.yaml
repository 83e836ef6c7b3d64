# Expected: std 1.15, as with engine: auto, whose marks come from the grid; at most 1.5 times that, or within 4 errors
contract: {kind: gmxb, premium: 100, term: 10, accumulation: {base: money_back}, guarantee_fee: 1%}
market: {model: heston, rate: 3%, variance: 0.04, long_term_variance: 0.04, mean_reversion: 4.75, vol_of_vol: 0.55, correlation: -0.57}
behaviour: {kind: no_surrender}
risk: {equity_premium: 0, horizon: lifetime, hedge: delta_rho_vega, trades_per_year: 4}
engine: monte_carlo
paths: 16384
