# A study: copy it to config/studies/ and run `snakemake --cores 2 studies`. Each list is swept.
title: Fair fee of a ten-year accumulation benefit
solve: guarantee_fee
contract:
  kind: gmxb
  term: 10
  accumulation: {base: [money_back, ratchet]}
  surrender_fee: 3%
insured: {age: 55}
mortality: {kind: gompertz_makeham, modal_age: 88, dispersion: 10}
market: {model: black_scholes, rate: 3%, volatility: [10%, 15%, 20%]}
behaviour: {kind: deterministic, surrender_rates: [5%, 3%]}
