# The fair fee of a money-back guarantee on a fund that jumps. It needs --extension examples/extensions/kou.py
solve: guarantee_fee
contract: {kind: gmxb, term: 10, accumulation: {base: money_back}}
market:
  model: kou
  rate: 4%
  volatility: 12%
  jumps_a_year: 1
  share_up: 0.3
  mean_jump_up: 5%
  mean_jump_down: 10%
behaviour: {kind: no_surrender}
