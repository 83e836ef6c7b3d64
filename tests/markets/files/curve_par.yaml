# gmxb value curve_par.yaml
# Expected: a refusal that names the par yields; or result -5930.11, within 2, from the zero rates that they imply
contract: {kind: gmxb, premium: 100000, term: 20, accumulation: {base: money_back}, guarantee_fee: 0.5%}
market:
  model: black_scholes
  volatility: 20%
  rate: {model: curve, file: curve_par.csv, compounding: annual}
behaviour: {kind: no_surrender}
