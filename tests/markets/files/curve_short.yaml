# gmxb value curve_short.yaml
# Expected: result -8063.64, within 2, with a note or a warning that the curve ends at 5 years and is extrapolated to
#   30
contract: {kind: gmxb, premium: 100000, term: 30, accumulation: {base: money_back}, guarantee_fee: 0.5%}
market:
  model: black_scholes
  volatility: 20%
  rate: {model: curve, file: curve_short.csv}
behaviour: {kind: no_surrender}
