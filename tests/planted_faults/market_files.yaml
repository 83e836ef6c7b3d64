- file: src/gmxb/markets/par_yields.py
  old: "np.diff(dates, prepend=0.0) @"
  new: "np.full(dates.size, 1 / per_year) @"
  tests: "tests/readers/test_curve_files.py -k at_par"
- file: src/gmxb/markets/par_yields.py
  old: "np.exp(-interest[:-1])"
  new: "np.exp(-interest[1:])"
  tests: "tests/readers/test_curve_files.py -k at_par"
- file: src/gmxb/markets/curve.py
  old: "per_year * np.log1p(rates / per_year)"
  new: "np.log1p(rates)"
  tests: "tests/readers/test_curve_files.py -k text_says"
- file: src/gmxb/markets/curve.py
  old: "(\"zero_rates\", \"reading\", *was_found)"
  new: "(\"zero_rates\", \"reading\")"
  tests: "tests/readers/test_curve_files.py -k replace"
- file: src/gmxb/markets/curve.py
  old: "np.append(forwards, forwards[-1])"
  new: "np.append(forwards, rates[-1])"
  tests: "tests/readers/test_curve_files.py -k ends_early"
- file: src/gmxb/readers/curve_wording.py
  old: "{\"ufr\", \"llp\", \"cra\"}) > 1"
  new: "{\"ufr\", \"llp\", \"cra\"}) > 2"
  tests: "tests/readers/test_curve_files.py -k text_says"
- file: src/gmxb/readers/curve_wording.py
  old: "int(months or 0) / 12"
  new: "0"
  tests: "tests/readers/test_curve_files.py -k at_par"
- file: src/gmxb/readers/curve_cells.py
  old: "point.term + first_term"
  new: "point.term"
  tests: "tests/markets/test_market_files.py -k from_zero"
- file: src/gmxb/readers/curve_cells.py
  old: "if len(fitting) == 1:"
  new: "if fitting:"
  tests: "tests/readers/test_curve_files.py -k does_not_tell"
- file: src/gmxb/readers/curve_cells.py
  old: "is_settled = first_term is not None or not first_rate or not float(first_rate.digits)"
  new: "is_settled = first_term is not None"
  tests: "tests/readers/test_curve_files.py -k term_0"
- file: src/gmxb/readers/curves.py
  old: "rate = written if number.unit else written / size"
  new: "rate = written / size"
  tests: "tests/readers/test_curve_files.py -k once"
- file: src/gmxb/readers/dates.py
  old: "date(1899, 12, 30)"
  new: "date(1899, 12, 31)"
  tests: "tests/readers/test_curve_files.py -k usual_form"
- file: src/gmxb/readers/dates.py
  old: "if \".\" in text and"
  new: "if False and"
  tests: "tests/readers/test_curve_files.py -k usual_form"
- file: src/gmxb/readers/scenario_tables.py
  old: "ratios.min() > LARGEST_STEP"
  new: "ratios.min() > 1000 * LARGEST_STEP"
  tests: "tests/readers/test_scenario_files.py -k thousands"
- file: src/gmxb/readers/scenario_tables.py
  old: "numbers or is_a_scenario or has_gaps or"
  new: "numbers or is_a_scenario or"
  tests: "tests/readers/test_scenario_files.py -k no_row_is_dropped"
- file: src/gmxb/readers/scenario_long_form.py
  old: "[places.argsort()]"
  new: "[places]"
  tests: "tests/readers/test_scenario_files.py -k every_layout"
- file: src/gmxb/readers/scenario_long_form.py
  old: "key=lambda at: id_of(ids[at])"
  new: "key=lambda at: ids[at]"
  tests: "tests/readers/test_scenario_files.py -k without_ids"
- file: src/gmxb/readers/scenario_layouts.py
  old: "(falls_down and len(values) > 2, falls_across and values.shape[1] > 2)"
  new: "(False, False)"
  tests: "tests/readers/test_scenario_files.py -k square"
- file: src/gmxb/readers/scenario_times.py
  old: "        values /= [count or unit for count in units[:-1]]"
  new: "        values /= 1"
  tests: "tests/readers/test_scenario_files.py -k every_layout"
- file: src/gmxb/readers/scenarios.py
  old: "discount.values[[places[key] for key in wanted]]"
  new: "discount.values"
  tests: "tests/readers/test_scenario_files.py -k every_layout"
- file: src/gmxb/readers/scenarios.py
  old: " or not alike.all())"
  new: ")"
  tests: "tests/readers/test_scenario_files.py -k no_row_is_dropped"
- file: src/gmxb/readers/scenarios.py
  old: "if funds.per_year and discounts.per_year and"
  new: "if False and"
  tests: "tests/readers/test_scenario_files.py -k disagree"
- file: src/gmxb/markets/given_scenarios.py
  old: "rows[step - 1 :: step]"
  new: "rows[::step]"
  tests: "tests/markets/test_given_scenarios.py -k everything_else"
- file: src/gmxb/markets/given_scenarios.py
  old: "float(error)) * self.dates_per_year"
  new: "float(error))"
  tests: "tests/readers/test_scenario_files.py -k real_world"
- file: src/gmxb/markets/scenarios.py
  old: "        sizes = np.bincount("
  new: "        sizes = 1 + 0 * np.bincount("
  tests: "tests/markets/test_given_scenarios.py -k prime"
- file: src/gmxb/engines/book_kernel.py
  old: "/ (paths / len(sums))"
  new: "/ batch_size"
  tests: "tests/markets/test_given_scenarios.py -k prime"
- file: src/gmxb/cases/market_notes.py
  old: "passed = conclusive and not fails"
  new: "passed = not fails"
  tests: "tests/readers/test_scenario_files.py -k huge_error"
- file: src/gmxb/cases/market_notes.py
  old: "if earned and risk.equity_premium:"
  new: "if earned and risk.equity_premium < 0:"
  tests: "tests/markets/test_given_scenarios.py -k second_equity"
- file: src/gmxb/cases/description.py
  old: " - (case.in_force.years if case.in_force else 0.0)"
  new: ""
  tests: "tests/readers/test_curve_files.py -k in_force"
- file: src/gmxb/support/numbers.py
  old: "_OTHER_MARK.get(separator, \"\")"
  new: "\"\""
  tests: "tests/readers/test_numbers.py -k grouped"
