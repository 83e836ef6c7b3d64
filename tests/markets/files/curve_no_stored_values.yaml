# gmxb value curve_no_stored_values.yaml
# Expected: a refusal that names the formulas without stored values in the column Zero rate. With them stored, that
#   column gives -3124.94, within 2.
contract: {kind: gmxb, premium: 100000, term: 20, accumulation: {base: money_back}, guarantee_fee: 0.5%}
market:
  model: black_scholes
  volatility: 20%
  rate: {model: curve, file: curve_no_stored_values.xlsx}
behaviour: {kind: no_surrender}
