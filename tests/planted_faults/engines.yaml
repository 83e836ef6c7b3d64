- file: src/gmxb/estimate.py
  old: "max(abs(fine + correction - earlier), abs(correction) / 4))"
  new: "abs(correction) / 400)"
  tests: tests/engines/test_random_errors.py -k stated
- file: src/gmxb/engines/greeks.py
  old: ".T / bump, usual_bump)"
  new: ".T / bump * 1.05, usual_bump)"
  tests: tests/engines/test_random_errors.py -k greek
- file: src/gmxb/engines/grid.py
  old: "if needed <= self.divisions:"
  new: "if needed <= 1000 * self.divisions:"
  tests: tests/cases/test_accuracy.py -k near_maturity
- file: src/gmxb/engines/propagator.py
  old: "expect(values) * math.exp(-interest)"
  new: "expect(values)"
  tests: tests/cases/test_accuracy.py -k hull_white
- file: src/gmxb/markets/hull_white.py
  old: "+ 1j * omega * fund_volatility * self.correlation"
  new: "- 1j * omega * fund_volatility * self.correlation"
  tests: tests/cases/test_accuracy.py -k hull_white
- file: src/gmxb/markets/heston.py
  old: "market._paths = paths"
  new: "market._paths = 0"
  tests: tests/cases/test_accuracy.py -k hestons_vega
- file: src/gmxb/contracts/gmxb_space.py
  old: "self.size.most_parts) * self.terms.period)"
  new: "self.size.most_parts))"
  tests: tests/cases/test_accuracy.py -k allowance
- file: src/gmxb/cases/engine_choice.py
  old: "space.is_very_slow or space.is_coarse or"
  new: "space.is_very_slow or"
  tests: tests/cases/test_accuracy.py -k greater_of
- file: src/gmxb/cases/accuracy.py
  old: "if any(attempt.error <= ACCURACY for attempt in attempts):"
  new: "if attempts:"
  tests: tests/cases/test_accuracy.py -k changes_the_engine
- file: src/gmxb/cases/accuracy.py
  old: 'if "paths" in case.model_fields_set and not is_a_grid:'
  new: "if not is_a_grid:"
  tests: tests/cases/test_accuracy.py -k more_paths
- file: src/gmxb/cases/accuracy.py
  old: "Exception if has_extensions else"
  new: "GmxbError if has_extensions else"
  tests: tests/cases/test_accuracy.py -k falls_back
- file: src/gmxb/cli/arguments.py
  old: "with limited_to_what_is_available(), "
  new: "with "
  tests: tests/support/test_memory.py
