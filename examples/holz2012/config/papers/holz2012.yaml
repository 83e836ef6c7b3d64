format: 1
authors: Holz, Kling and Ruß (2012)
title: GMWB for Life
description: >-
  A man of 65 withdraws 5% of his benefit base at the end of each year for life, and never surrenders. The fund follows
  Black-Scholes, and the guarantee fee is its only charge. Mortality is DAV 2004 R from 2006. The tolerances were set with
  a rough simulation in view.
case:
  solve: guarantee_fee
  contract: {kind: glwb, ratchet: none, withdrawal_rate: 5%}
  insured: {age: 65, sex: male, start_year: 2006}
  mortality: {kind: dav2004r}
  market: {model: black_scholes, rate: 4%, volatility: 15%}
  behaviour: {kind: no_surrender}
  engine: grid
tables:
  table1:
    caption: Fair fee with a bonus during a deferral
    unit: bp
    digits: 1
    second_engine: monte_carlo
    rows:
      roll_up:
        none: {}
        5_years: {contract.deferral: 5, contract.bonus: {rate: 6%, years: 5, compound: true}}
        10_years: {contract.deferral: 10, contract.bonus: {rate: 5%, years: 10, compound: true}}
    columns:
      death_benefit: &death_benefit {without: {}, with: {contract.death: {base: money_back}}}
  table2:
    caption: Fair fee with step-ups
    unit: bp
    digits: 1
    second_engine: monte_carlo
    rows:
      step_up:
        none: {}
        5_yearly: {contract.ratchet: step_up, contract.ratchet_every: 5}
        yearly: {contract.ratchet: step_up}
    columns:
      death_benefit: *death_benefit
  table3:
    caption: Fair fee by withdrawal rate
    unit: bp
    digits: 1
    second_engine: monte_carlo
    rows:
      withdrawal_rate: {contract.withdrawal_rate: [3%, 4%, 5%, 6%]}
  table4:
    caption: Fair fee by age
    unit: bp
    rows:
      age: &ages {insured.age: [55, 65, 75, 85, 95]}
  table5:
    caption: Fair withdrawal rate at a fee of 50 bp, by age
    solve: withdrawal_rate
    case: {contract.guarantee_fee: 50bp}
    unit: percent
    rows:
      age: *ages
  table6:
    caption: Fair fee by age, at 70% of the table's mortality
    case: {mortality.scale: 70%}
    unit: bp
    second_engine: monte_carlo
    rows:
      age: *ages
  table7:
    caption: Fair fee by volatility and interest rate
    unit: bp
    digits: 1
    rows:
      volatility: &volatilities {market.volatility: [10%, 15%, 20%]}
    columns:
      rate: &rates {market.rate: [3%, 4%, 5%]}
  table8:
    caption: Fair withdrawal rate at a fee of 50 bp, by volatility and interest rate
    solve: withdrawal_rate
    case: {contract.guarantee_fee: 50bp}
    unit: percent
    second_engine: monte_carlo
    rows:
      volatility: *volatilities
    columns:
      rate: *rates
