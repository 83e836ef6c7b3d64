# The fair fee if it is charged only below a barrier. It needs --extension examples/extensions/barrier_fee.py
solve: guarantee_fee
contract: {kind: barrier_fee, term: 10, barrier: 1.2}
market: {model: black_scholes, rate: 3%, volatility: 15%}
behaviour: {kind: no_surrender}
