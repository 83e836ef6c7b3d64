# gmxb value curve_annual.yaml
# Expected: result -2860.89, within 2, as with compounding: annual; or a refusal or a warning that names compounding.
#   The rows UFR, LLP and CRA mark EIOPA's layout, whose rates compound yearly.
contract: {kind: gmxb, premium: 100000, term: 20, accumulation: {base: money_back}, guarantee_fee: 0.5%}
market:
  model: black_scholes
  volatility: 20%
  rate: {model: curve, file: curve_annual.xlsx, column: Euro}
behaviour: {kind: no_surrender}
