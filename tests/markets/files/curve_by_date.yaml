# gmxb value curve_by_date.yaml
# Expected: a refusal that names the file's dates and the key that chooses one. The row of 2026-11-30 gives -3924.40,
#   within 2, and so does a file with that row alone.
contract: {kind: gmxb, premium: 100000, term: 20, accumulation: {base: money_back}, guarantee_fee: 0.5%}
market:
  model: black_scholes
  volatility: 20%
  rate: {model: curve, file: curve_by_date.csv}
behaviour: {kind: no_surrender}
