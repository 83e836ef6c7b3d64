format: 1
discrepancies:
  holz_rates_at_high_interest:
    title: two withdrawal rates at 5% interest
    known: >-
      At 5% interest the printed rate is 0.19 points above ours at 10% volatility, and 0.15 points below it at 20%.
      The paper's fees in the same two markets, in Table 7, are reproduced.
    unknown: >-
      The cause. The two misses have opposite signs, so a different mortality does not account for both.
    method: >-
      Simulation in place of backward induction. The two share the contract's rules and the mortality, and nothing else.
    absolute: 0.02
    cells:
      - holz2012/table8/volatility=10/rate=5
      - holz2012/table8/volatility=20/rate=5
