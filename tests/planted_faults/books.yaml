- file: src/gmxb/engines/book_kernel.py
  old: alive_after * factors[path] * paid_at_maturity
  new: alive_before * factors[path] * paid_at_maturity
  tests: tests/books/test_sum_of_rows.py -k alive
- file: src/gmxb/engines/book_kernel.py
  old: weight_by_survival(alive_before, alive_after, *flows)
  new: weight_by_survival(alive_before, alive_before, *flows)
  tests: tests/books/test_sum_of_rows.py -k alive
- file: src/gmxb/engines/book_kernel.py
  old: round(present / bonds[t])
  new: round(present / bonds[0])
  tests: tests/books/test_sum_of_rows.py -k alive
- file: src/gmxb/books/scenarios.py
  old: market.seen_from(stretch * _STRETCH)
  new: market
  tests: tests/books/test_one_market.py -k later_years
- file: src/gmxb/books/scenarios.py
  old: math.exp(equity_premium / per_year)
  new: math.exp(equity_premium)
  tests: tests/books/test_one_market.py -k fewer_dates
- file: src/gmxb/books/settings.py
  old: 'Variant({"behaviour": actual}) if actual else self.usual'
  new: self.usual
  tests: tests/books/test_stresses.py -k actual_behaviour
- file: src/gmxb/books/products.py
  old: state.account * (1 + self.variant.fund)
  new: state.account + self.variant.fund
  tests: tests/books/test_stresses.py -k describes
- file: src/gmxb/books/result.py
  old: sums[name] - sums["value"]) + Estimate(0, extra_error * unit)
  new: sums[name] - sums["value"])
  tests: tests/books/test_stresses.py -k errors_of_both
- file: src/gmxb/books/kernel_calls.py
  old: share * holding.size
  new: holding.size
  tests: tests/books/test_sum_of_rows.py -k mixture
- file: src/gmxb/readers/policies.py
  old: '"w": "female"'
  new: '"w": "male"'
  tests: tests/books/test_books.py -k odd_but_sound
- file: src/gmxb/books/one_market.py
  old: return dates if len(dates_per_year) > 1 else None
  new: return None
  tests: tests/books/test_one_market.py -k whole_tail
- file: src/gmxb/books/one_market.py
  old: 'if len(steps) > 1:'
  new: 'if len(steps) > 2:'
  tests: tests/books/test_one_market.py -k whole_tail
- file: src/gmxb/books/one_market.py
  old: one.jumps != other.jumps
  new: one.jumps == other.jumps
  tests: tests/books/test_one_market.py -k refused
- file: src/gmxb/books/valuation.py
  old: scenarios = self._scenarios_for(record)
  new: scenarios = self.scenarios
  tests: tests/books/test_one_market.py -k by_itself
- file: src/gmxb/markets/scenarios.py
  old: 'rows[periods - 1 :: periods].copy()'
  new: rows[::periods].copy()
  tests: tests/books/test_one_market.py -k fewer_dates
- file: src/gmxb/books/validation.py
  old: self.dates_per_year |= later.dates_per_year
  new: self.dates_per_year = later.dates_per_year
  tests: tests/books/test_one_market.py -k far_apart
- file: src/gmxb/books/stresses.py
  old: market.initial_rate + self.rates < market.rates.lowest
  new: market.initial_rate < market.rates.lowest
  tests: tests/books/test_stresses.py -k below_zero
- file: src/gmxb/books/stresses.py
  old: 'if sign_of(leaf) == "+":'
  new: 'if sign_of(raw) == "+":'
  tests: tests/books/test_stresses.py -k impossible
- file: src/gmxb/books/products.py
  old: premium = _PREMIUM(self.variant.changed("contract.premium", premium))
  new: premium = _PREMIUM(premium)
  tests: tests/books/test_stresses.py -k describes
- file: src/gmxb/books/products.py
  old: case = validate(Case, overridden(written, changed_keys), "", self.folder)
  new: validate(Case, overridden(written, changed_keys), "", self.folder)
  tests: tests/books/test_stresses.py -k describes
- file: src/gmxb/books/remarks.py
  old: '{"hedge": "none", '
  new: '{"hedge": "delta", '
  tests: tests/books/test_stresses.py -k not_used
- file: src/gmxb/readers/policies.py
  old: self._currency = self._currency or currency
  new: self._currency = currency or self._currency
  tests: tests/books/test_books.py -k ambiguous
- file: workflow/rules/stages.smk
  old: runtime=30,
  new: ''
  tests: tests/pipeline/test_clusters.py -k slurm
