# gmxb risk scenarios_real_world.yaml
# Expected: a warning or a refusal that says that the scenarios seem to be real-world ones, and no advice to add
#   risk.equity_premium. Given that key, it says that the premium would count twice. (The same paths without their 4%,
#   and with equity_premium: 4%, have value_today -955.59, within 0.5, and a mean loss of -8578.37.)
contract: {kind: gmxb, premium: 100000, term: 10, accumulation: {base: money_back}, guarantee_fee: 1%}
market: {model: scenarios, fund: scenarios_real_world.csv, discount: discount.csv}
behaviour: {kind: no_surrender}
risk: {horizon: lifetime}
