# gmxb value scenarios_monthly.yaml
# Expected: a refusal or a warning that names dates_per_year, since no header says what the 36 dates are. With
#   market.dates_per_year: 12 the result is 10150.17, within 0.5.
contract: {kind: gmxb, premium: 100000, term: 3, accumulation: {base: money_back}, guarantee_fee: 1%}
market: {model: scenarios, fund: scenarios_monthly.csv, discount: scenarios_monthly_discount.csv}
behaviour: {kind: no_surrender}
