# gmxb value curve_from_zero.yaml
# Expected: a refusal or a warning that names the term 0, since a column without a heading that counts from 0 may only
#   number the rows. These are the rates for 1 to 40 years, which give 8215.58, within 2.
contract: {kind: gmxb, premium: 100000, term: 5, accumulation: {base: money_back}, guarantee_fee: 0.5%}
market:
  model: black_scholes
  volatility: 20%
  rate: {model: curve, file: curve_from_zero.csv}
behaviour: {kind: no_surrender}
