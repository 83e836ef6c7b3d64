- file: src/gmxb/readers/life_tables/death_probabilities.py
  old: q = 1 - alive[1:] / alive[:-1]
  new: q = alive[:-1] / alive[1:] - 1
  tests: tests/readers/test_life_tables.py -k every_way
- file: src/gmxb/readers/life_tables/death_probabilities.py
  old: numbers / (1 + numbers / 2)
  new: numbers / (1 - numbers / 2)
  tests: tests/readers/test_life_table_layouts.py -k usual_layout
- file: src/gmxb/readers/life_tables/death_probabilities.py
  old: 1 - numbers if content == "px" else numbers
  new: numbers
  tests: tests/readers/test_life_table_meanings.py -k survival
- file: src/gmxb/readers/life_tables/death_probabilities.py
  old: if self.ends_open and alive[-1] > 0 else q
  new: if False else q
  tests: tests/readers/test_life_table_meanings.py -k open_age
- file: src/gmxb/readers/life_tables/table.py
  old: start_year - age if self.years_are
  new: start_year - age - 1 if self.years_are
  tests: tests/readers/test_life_table_meanings.py -k year_of_birth
- file: src/gmxb/readers/life_tables/table.py
  old: 'later = age + rates.size

    '
  new: 'later = age + rates.size - 1

    '
  tests: tests/readers/test_life_table_meanings.py -k followed_from
- file: src/gmxb/readers/life_tables/table.py
  old: min(year + later, last)
  new: min(year, last)
  tests: tests/readers/test_life_table_layouts.py -k generation
- file: src/gmxb/readers/life_tables/table.py
  old: (1 - rates) ** (years - base_year)
  new: (1 - rates) ** (years - base_year + 1)
  tests: tests/readers/test_life_tables.py -k improvement
- file: src/gmxb/readers/life_tables/improvement.py
  old: 'if sign == "negative":'
  new: 'if sign == "positive":'
  tests: tests/readers/test_life_table_layouts.py -k settle_each
- file: src/gmxb/readers/life_tables/lookup.py
  old: stamp = digest(keys.file) if
  new: stamp = str(keys.file) if
  tests: tests/readers/test_life_tables.py -k workbook_needs
- file: src/gmxb/readers/life_tables/cells.py
  old: return Age(0, age)
  new: return Age(age, 1)
  tests: tests/readers/test_life_table_meanings.py -k under_one
- file: src/gmxb/readers/life_tables/layout.py
  old: 'nearest = {tuple(headings[key]) or key: key for key in sorted(keys, key=lambda key: -abs(key - age_column))}'
  new: 'nearest = {key: key for key in keys}'
  tests: tests/readers/test_life_table_meanings.py -k across_and_in_halves
- file: src/gmxb/mortality/cohort.py
  old: start_year=spouse.start_year or insured.start_year
  new: start_year=spouse.start_year
  tests: tests/readers/test_life_table_meanings.py -k spouse
- file: src/gmxb/mortality/cohort.py
  old: np.where(q < 1, np.minimum(q * basis.scale, 1), 1.0)
  new: np.minimum(q * basis.scale, 1)
  tests: tests/readers/test_life_table_meanings.py -k scale
- file: src/gmxb/readers/life_tables/table.py
  old: 'candidates: Iterable[str] = ())'
  new: 'candidates: Iterable[str])'
  tests: tests/cli/test_life_table_refusals.py -k worker
- file: src/gmxb/readers/life_tables/sexes.py
  old: letters = words & {"m", "f", "w"} or (
  new: letters = set() or (
  tests: tests/readers/test_life_table_meanings.py -k womens_table
- file: src/gmxb/readers/life_tables/candidate_columns.py
  old: '    return _without_errors(candidates)'
  new: '    return candidates'
  tests: tests/readers/test_life_table_meanings.py -k error
- file: src/gmxb/readers/life_tables/candidate_columns.py
  old: if of_the_file and not is_a_blend
  new: if False
  tests: tests/readers/test_life_table_meanings.py -k womens_table
- file: src/gmxb/readers/life_tables/series.py
  old: len(ours & theirs) <= 1 and bool(theirs - ours) and bool(ours - theirs)
  new: 'True'
  tests: tests/readers/test_life_table_meanings.py -k not_joined
- file: src/gmxb/readers/life_tables/series.py
  old: 'if _words(later.labels) - _words(first.labels) or '
  new: 'if '
  tests: tests/readers/test_life_table_meanings.py -k not_joined
- file: src/gmxb/readers/life_tables/select_rates.py
  old: years_on = 0 if are_attained else len(years)
  new: years_on = len(years)
  tests: tests/readers/test_life_table_meanings.py -k followed_from
- file: src/gmxb/readers/life_tables/select_rates.py
  old: if (np.diff(starts) > 0).all() or
  new: if False or
  tests: tests/readers/test_life_table_meanings.py -k followed_from
- file: src/gmxb/readers/life_tables/select_rates.py
  old: ages = now.ages + are_attained
  new: ages = now.ages
  tests: tests/readers/test_life_table_meanings.py -k followed_from
- file: src/gmxb/readers/life_tables/generations.py
  old: (are_past and are_generations)
  new: are_generations
  tests: tests/readers/test_life_table_meanings.py -k other_years
- file: src/gmxb/readers/life_tables/plausibility.py
  old: level.ratio < _LOWEST and unit > 1 and
  new: level.ratio < _LOWEST and
  tests: tests/readers/test_life_table_meanings.py -k only_odd
- file: src/gmxb/readers/life_tables/cross_checks.py
  old: if other and not 1 / _SEXES_DIFFER <
  new: if other and not 0 <
  tests: tests/readers/test_life_table_meanings.py -k could_pass
- file: src/gmxb/readers/workbooks/values.py
  old: f"{100 * value:.15g}%"
  new: f"{value:.15g}%"
  tests: tests/readers/test_workbooks.py -k same_cells
- file: src/gmxb/readers/workbooks/values.py
  old: left_out = [""] * page.start[1]
  new: left_out = []
  tests: tests/readers/test_workbooks.py -k same_cells
- file: src/gmxb/readers/workbooks/xml_formats.py
  old: 'if cell.get("t") == "e":'
  new: 'if False:'
  tests: tests/readers/test_workbooks.py -k same_cells
- file: src/gmxb/readers/workbooks/xml_formats.py
  old: settings.get("fullCalcOnLoad") in _YES
  new: 'False'
  tests: tests/readers/test_workbooks.py -k refused_by_their
- file: src/gmxb/readers/workbooks/formulas.py
  old: waiting += takers.pop((row, column), [])
  new: pass
  tests: tests/readers/test_workbooks.py -k takes_a_stale
- file: src/gmxb/readers/workbooks/binary_formats.py
  old: 'for place, style in enumerate(in_a_run, column):'
  new: 'for place, style in enumerate(in_a_run[:1], column):'
  tests: tests/readers/test_workbooks.py -k same_cells
