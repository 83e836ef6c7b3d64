"""Which column, sex, generation and duration a life gets from tables as actuaries lay them out."""

import csv

import numpy as np
import openpyxl
import pytest
from helpers import answer

from gmxb import InputError
from gmxb.mortality.basis import Insured, TableFile
from gmxb.mortality.cohort import death_probabilities, q_of_lives, tables_read

AGES = range(40, 111)
MAN = Insured(age=65, sex="male", start_year=2026)


def law(modal_age):
    return np.round(-np.expm1(-0.0004 - np.exp((np.arange(120) - modal_age) / 10) * np.expm1(0.1)), 6).tolist()


M, F = law(84), law(89)
ERROR = [round(1.96 * (q * (1 - q) / 9000) ** 0.5, 6) for q in M]
LX = [100_000.0, *np.round(1e5 * np.cumprod(1 - np.array(M)), 6).tolist()]


def times(factor, rates=M):
    return [round(factor * q, 9) for q in rates]


def down(*columns, ages=AGES):
    return [[age, *(column[age] for column in columns)] for age in ages]


def saved(tmp_path, rows, name="table.csv", sheet="Sheet1"):
    path = tmp_path / name
    if name.endswith(".xlsx"):
        book = openpyxl.Workbook()
        book.active.title = sheet
        for row in rows:
            book.active.append(row)
        book.save(path)
    else:
        with path.open("w", newline="", encoding="utf-8") as file:
            width = max(map(len, rows))
            csv.writer(file).writerows([*row, *[""] * (width - len(row))] for row in rows)
    return path


def read(path, life=MAN, **keys):
    """The first 30 years' q, and what the output says of the table."""
    basis = TableFile(file=path, close=True, **keys)
    return death_probabilities(basis, life, 30).tolist(), tables_read(basis, life, None)[0]


def assert_read(path, expected=M[65:95], warning=None, **keys):
    q, about = read(path, **keys)
    assert q == pytest.approx(expected, rel=1e-6)
    assert [warning in text for text in about["warnings"]] == [True] if warning else not about["warnings"]
    return about


ERRORS = (
    "m.e.(qx)|M.E. qx|m.e(qx)|qx m.e.|qx_m_e|me_qx|qx_me|MoE qx|qx (m.o.e.)|M of E (qx)|s.e.(qx)|SE(qx)|qx_se|qxSE"
    "|qx std err|StdErr(qx)|qx s.d.|Var(qx)|CV(qx)|qx RSE|qx ±|qx +/-|qx LCL|qx_uci|qx 95% C.I.|qx lower|qx_hi|qx 2.5%"
    "|Upper 95% confidence limit of qx|Standardfehler qx|Marge d'erreur qx|Margin of error of qx, males|Male SE|±|m.e."
)


@pytest.mark.parametrize("heading", ERRORS.split("|"))
def test_an_error_or_a_limit_is_not_taken_for_the_rates(tmp_path, heading):
    rates = "qx male" if "ale" in heading else "qx"
    assert assert_read(saved(tmp_path, [["Age", heading, rates], *down(ERROR, M)]))["column"] == rates


@pytest.mark.parametrize(
    "rows",
    [
        [["", "Estimate", "Standard error"], ["Age", "qx", "qx"], *down(M, ERROR)],
        [["", "qx", "", "Standard error", ""], ["Age", "Male", "Female", "Male", "Female"], *down(M, F, ERROR, ERROR)],
        [["Age", "lx", "s.e.(qx)"], *down(LX, ERROR)],
        [["Age", "qx", "Male SE"], *down(M, ERROR)],
        [["Age", "Element", "Value"], *([a, name, q[a]] for a in AGES for name, q in (("qx", M), ("m.e.(qx)", ERROR)))],
        [["", *AGES], ["qx", *M[40:111]], ["m.e.(qx)", *ERROR[40:111]]],
    ],
)
def test_nor_in_other_layouts(tmp_path, rows):
    assert_read(saved(tmp_path, rows))


@pytest.mark.parametrize(
    "rows",
    [
        [["Age", "m.e.(qx)"], *down(ERROR)],
        [["Table 2. Standard errors of the death probabilities"], ["Age", "Male", "Female"], *down(ERROR, ERROR)],
        [["Age", "qx", "m (qx)"], *down(M, ERROR)],
    ],
)
def test_errors_that_could_pass_for_the_rates_are_refused(tmp_path, rows):
    with pytest.raises(InputError, match=r"set mortality\.column"):
        read(saved(tmp_path, rows))


WOMENS_HEADINGS = (
    "qx_annuitant_best_estimate_f|F_annuitant_best_estimate_qx|qx_annuitant_best_estimate_f_2024|qxBestEstimateAnnuitantF"
    "|qx of annuitants, best estimate basis (F)|qx.annuitant.best.estimate.w|be_qxf|qF|qx fem.|qx ♀|qx DAV 2008 T F"
    "|qx PFA92|qx S3PFA|qx TGF05|qx widows|qx_be_FNS|qx DAV2004RF|qx_femalelives"
)
WOMENS_TITLES = (
    "Annuitants - F|Annuitants, F, 2024|Annuitants (F) 2024|annuitants_be_f|Sex F|Life table: f|F annuitants"
    "|Ladies|PFA92 Base|TF 00-02|AF92|GRF95|Females (males: see sheet 2)"
)
WOMENS_FILES = "annuitants_f|qx-W|F|table_2024_f_final|LifeTableFemale|fltper_1x1|pfa92|qxf"


@pytest.mark.parametrize(
    ("title", "heading", "name", "sheet"),
    [
        *(("", heading, "table.csv", "") for heading in WOMENS_HEADINGS.split("|")),
        *((title, "qx", "table.csv", "") for title in WOMENS_TITLES.split("|")),
        *(("", "qx", f"{name}.csv", "") for name in WOMENS_FILES.split("|")),
        ("", "qx", "table.xlsx", "annuitant_best_estimate_2024_f"),
        ("Females", "q(x,t)", "table.csv", ""),
        ("Life tables for men and women", "qx", "women.csv", ""),
    ],
)
def test_a_man_does_not_get_a_womens_table(tmp_path, title, heading, name, sheet):
    path = saved(tmp_path, [[title], ["age", heading], *down(F)], name, sheet)
    with pytest.raises(InputError, match=r"only for female; .* mortality\.sex: female"):
        read(path)
    assert assert_read(path, F[65:95], life=MAN.copy_with(sex="female"))["sex"] == "female"
    assert_read(path, F[65:95], sex="female")


def test_each_sex_gets_its_column_by_a_suffix_after_a_long_name(tmp_path):
    path = saved(tmp_path, [["age", "qx_annuitant_best_estimate_f", "qx_annuitant_best_estimate_m"], *down(F, M)])
    assert_read(path)
    assert_read(path, F[65:95], life=MAN.copy_with(sex="female"))


@pytest.mark.parametrize(
    ("title", "heading", "name"),
    [
        ("Isle of Man", "qx", "table.csv"),
        ("Appendix F", "qx w/o selection", "table.csv"),
        ("Rates for M and F", "qx v2", "f.csv"),
        ("Unisex", "qx", "from_male.csv"),
        ("Life table", "qx with margin", "table.csv"),
        ("Life table", "qx, central estimate", "table.csv"),
        ("Life table", "qx ex smokers", "table.csv"),
        ("Life table", "qx improved", "table.csv"),
        ("Life table", "mortality expectation", "table.csv"),
        ("Life table", "qx plus provision for adverse deviation", "table.csv"),
        ("Life table", "qx", "table_w_margin.csv"),
        ("Includes widows' pensions", "qx", "table.csv"),
        ("Life table", "Mortality (central scenario)", "table.csv"),
    ],
)
@pytest.mark.parametrize("sex", ["male", "female"])
def test_words_that_only_look_like_a_sex_or_another_quantity(tmp_path, title, heading, name, sex):
    assert_read(saved(tmp_path, [[title], ["age", heading], *down(M)], name), life=MAN.copy_with(sex=sex))


YEARS = range(1958, 1964)
BORN = {year: law(84 + (year - 1961) / 4) for year in range(1950, 1970)}
COHORTS = [BORN[year] for year in YEARS]
GENERATIONS = {
    "a title": [["qx by age and year of birth"], ["Age", *YEARS], *down(*COHORTS)],
    "a generation table of past years": [["Generationensterbetafel"], ["Alter", *YEARS], *down(*COHORTS)],
    "a spanning heading": [["", "Birth year"], ["Age", *YEARS], *down(*COHORTS)],
    "the corner": [["Age \\ Geburtsjahr", *YEARS], *down(*COHORTS)],
    "a footnote": [["Age", *YEARS], *down(*COHORTS), ["The columns are years of birth."]],
    **{
        form: [["Age", *(form.format(year) for year in YEARS)], *down(*COHORTS)]
        for form in ("Born {}", "born in {}", "qx_yob_{}", "Cohort {}")
    },
    "a long table": [["birth_year", "age", "qx"], *([year, *row] for year in YEARS for row in down(BORN[year]))],
    "a row for each": [["Year of birth", *AGES], *([year, *BORN[year][40:111]] for year in YEARS)],
    "bands": [["By year of birth"], ["Age", "1955-1959", "1960-64", "1965-1969"], *down(BORN[1957], M, BORN[1967])],
    "both sexes": [
        ["qx by year of birth"],
        ["", "Female", "", "Male", ""],
        ["Age", 1961, 1962, 1961, 1962],
        *down(F, F, M, BORN[1962]),
    ],
}


@pytest.mark.parametrize("name", GENERATIONS)
def test_a_life_gets_the_column_of_its_year_of_birth(tmp_path, name):
    path = saved(tmp_path, GENERATIONS[name])
    about = assert_read(path)
    assert about["year"].startswith("by birth year") and about["born"] == "1961"
    with pytest.raises(InputError, match=r"insured\.start_year: .* and not 1935"):
        read(path, MAN.copy_with(start_year=2000))


@pytest.mark.parametrize(
    ("title", "first"),
    [
        ("Life expectancy at birth is 80", 1960),
        ("Of 100,000 born alive", 1960),
        ("Generational table", 2025),
        ("By calendar year, for any year of birth", 1960),
    ],
)
def test_other_years_are_not_taken_for_years_of_birth(tmp_path, title, first):
    with pytest.raises(InputError, match=r"set mortality\.year"):
        read(saved(tmp_path, [[title], ["Age", first, first + 1], *down(F, M)]))


def across(form, ages=AGES, corner="Sex"):
    return [[corner, *map(form.format, ages)], ["Female", *(F[a] for a in ages)], ["Male", *(M[a] for a in ages)]]


def halves(*spans, headings=("Age", "qx"), columns=(M,), gap=("",)):
    parts = [[list(headings), *down(*columns, ages=span)] for span in spans]
    height, blank = max(map(len, parts)), [""] * len(headings)
    return [[cell for part in parts for cell in (*(part[at : at + 1] or [blank])[0], *gap)] for at in range(height)]


TWO = range(40, 76), range(76, 111)
CLOSED = [*M[:110], 1]
LAYOUTS = {
    **{f"across as {form}": across(form) for form in ("Age {}", "age_{}", "q{}", "qx({})", "x={}", "{} years", "{}.0")},
    "across, up to a rate of 1": [["Sex", *(f"Age {a}" for a in AGES)], ["Male", *CLOSED[40:]]],
    "across, without labels": [[f"q{a}" for a in AGES], CLOSED[40:]],
    "across, with the labels last": [[*row[1:], row[0]] for row in across("Age {}")],
    "across, downwards": across("Age {}", AGES[::-1]),
    "across, under a spanning heading": [["", "Age"], *across("{}")],
    "across, with two labels": [
        ["Sex", "Measure", *AGES],
        *([sex, name, *q[40:111]] for sex, name, q in (("F", "qx", F), ("M", "lx", LX), ("M", "qx", M))),
    ],
    "across, in bands": [row for start in range(40, 111, 10) for row in across("{}", AGES[start - 40 :][:10], "Age")],
    "across, with titles between": [["Age", *AGES], ["Men"], ["qx", *M[40:111]], ["Women"], ["qx", *F[40:111]]],
    "halves": [["Men"], *halves(*TWO)],
    "halves without a gap": halves(*TWO, gap=()),
    "halves that share an age": halves(range(40, 77), TWO[1]),
    "halves, the older first": halves(*TWO[::-1]),
    "thirds": halves(range(40, 70), range(70, 90), range(90, 111)),
    "even and odd ages": halves(range(40, 111, 2), range(41, 111, 2)),
    "halves with both sexes": halves(*TWO, headings=("x", "Female", "Male"), columns=(F, M)),
    "halves of survivors": halves(*TWO, headings=("Age", "lx"), columns=(LX,)),
    "halves with errors": halves(*TWO, headings=("Age", "qx", "lx", "s.e.(qx)"), columns=(M, LX, ERROR)),
    "halves from pandas": [["Age", "qx", "Age.1", "qx.1"], *halves(*TWO, gap=())[1:]],
    "halves with their own headings": [["Males", "", "", "Males (continued)"], *halves(*TWO)],
    "halves headed by their ages": [["Ages 40-75", "", "", "Ages 76-110"], *halves(*TWO)],
    "halves on two pages": halves(range(40, 60), range(60, 80)) + halves(range(80, 100), range(100, 111)),
    "halves for each sex, below one another": [["Women"], *halves(*TWO, columns=(F,)), [], ["Men"], *halves(*TWO)],
    "halves for each sex, side by side": [
        ["Women", *[""] * 5, "Men"],
        *(left + right for left, right in zip(halves(*TWO, columns=(F,)), halves(*TWO), strict=True)),
    ],
    "a page with its title again": [
        *(["Males"], ["Age", "qx"], *down(M, ages=TWO[0])),
        *(["Males (continued)"], ["Age", "qx"], *down(M, ages=TWO[1])),
    ],
    "a column for the sex in each of two tables": [
        ["Sex", "Age", "qx", "Sex", "Age", "qx"],
        *(["M", age, M[age], "F", age, F[age]] for age in AGES),
    ],
}


@pytest.mark.parametrize("name", LAYOUTS)
@pytest.mark.parametrize("file", ["table.csv", "table.xlsx"])
def test_ages_across_and_in_halves(tmp_path, name, file):
    about = assert_read(saved(tmp_path, LAYOUTS[name], file))
    assert about["ages"] == ("40 to 109" if "survivors" in name else "40 to 110")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (halves(range(40, 75), TWO[1]), "a gap in the ages after 74"),
        (halves(AGES, AGES), r"2 tables could be meant; set mortality\.column"),
        ([["Employees", "", "", "Pensioners"], *halves(*TWO)], r"2 tables could be meant; set mortality\.column"),
        ([["Men", "", "", "Women"], *halves(range(40, 60), range(60, 111))], "covers ages 40 to 59"),
        ([*halves(*TWO)[:2], [41, M[41], "", 77, "0.o5"], *halves(*TWO)[3:]], "line 3, column 5: '0.o5' is not"),
        ([["Sex", *AGES], ["M", *M[40:50], "0.o5", *M[51:111]]], "line 2, column 12: '0.o5' is not"),
        (across("mx_{}"), "central death rates"),
    ],
)
def test_what_is_not_one_table_of_qx_is_not_joined(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, rows))


def by_attained_age(*shares, staircase=True):
    columns = [times(share) for share in (*shares, 1)]
    rows = down(*columns)
    return [[row[0], *(q if row[0] >= 40 + t * staircase else "" for t, q in enumerate(row[1:]))] for row in rows]


def by_issue_age(*shares):
    return down(*(times(share)[later:] for later, share in enumerate((*shares, 1))))


def selected(*shares):
    return [share * M[65 + later] for later, share in enumerate(shares)] + M[65 + len(shares) : 95]


def survivors(age):
    """l[x], l[x]+1 and l(x+2)."""
    second = LX[age + 2] / (1 - 0.8 * M[age + 1])
    return [age, second / (1 - 0.5 * M[age]), second, LX[age + 2], age + 2]


CMI = ["Duration 0", "Duration 1", "Durations 2+"]
FLUSH = by_attained_age(0.5, 0.8, staircase=False)
FIVE = (0.4, 0.5, 0.6, 0.7, 0.8)
SELECT = {
    "the CMI's": ([["Age x", *CMI], *by_attained_age(0.5, 0.8)], (0.5, 0.8), "attained"),
    "its formula": ([["Values of q[x-t]+t"], ["Age", *CMI], *FLUSH], (0.5, 0.8), "attained"),
    "its symbols": ([["x", "q[x]", "q[x-1]+1", "qx"], *FLUSH], (0.5, 0.8), "attained"),
    "both": ([["", *CMI], ["x", "q[x]", "q[x-1]+1", "qx"], *FLUSH], (0.5, 0.8), "attained"),
    "bare": ([["", "Duration"], ["Age", 0, 1, "2+"], *by_attained_age(0.5, 0.8)], (0.5, 0.8), "attained"),
    "in code": ([["age", "qx_dur0", "qx_dur1", "qx_dur2plus"], *by_attained_age(0.5, 0.8)], (0.5, 0.8), "attained"),
    "a staircase": ([["Age", *CMI[:2], "Ultimate"], *by_attained_age(0.5, 0.8)], (0.5, 0.8), "attained"),
    "one year": ([["Age", "Duration 0", "Durations 1 and over"], *by_attained_age(0.5)], (0.5,), "attained"),
    "five years": ([["Age", *(f"Dur {t}" for t in range(5)), "Dur 5+"], *by_attained_age(*FIVE)], FIVE, "attained"),
    "backwards": ([row[::-1] for row in [["Age x", *CMI], *by_attained_age(0.5, 0.8)]], (0.5, 0.8), "attained"),
    "a long table": (
        [
            ["attained age", "duration", "qx"],
            *([a, t, q] for a, *rates in FLUSH for t, q in zip((0, 1, "2+"), rates, strict=True)),
        ],
        (0.5, 0.8),
        "attained",
    ),
    "grouped": (
        [["Attained age", "Duration 0", "Durations 1-4", "Durations 5+"], *FLUSH],
        (0.5, 0.8, 0.8, 0.8, 0.8),
        "attained",
    ),
    "both sexes": (
        [
            ["", "Females", "", "", "Males"],
            ["Attained age", *CMI, *CMI],
            *([row[0], *times(0.6, row[1:]), *row[1:]] for row in FLUSH),
        ],
        (0.5, 0.8),
        "attained",
    ),
    "ages at entry": ([["Age at entry", *CMI], *by_issue_age(0.5, 0.8)], (0.5, 0.8), "issue"),
    "policy years": ([["Issue age", "Year 1", "Year 2", "Year 3+"], *by_issue_age(0.5, 0.8)], (0.5, 0.8), "issue"),
    "a textbook's": ([["x", "q[x]", "q[x]+1", "qx+2"], *by_issue_age(0.5, 0.8)], (0.5, 0.8), "issue"),
    "survivors by attained age": (
        [["x", "l[x]", "l[x-1]+1", "lx"], *([x, survivors(x)[1], survivors(x - 1)[2], LX[x]] for x in AGES)],
        (0.5, 0.8),
        "attained",
    ),
    "survivors": ([["x", "l[x]", "l[x]+1", "lx+2", "x+2"], *map(survivors, AGES)], (0.5, 0.8), "issue"),
}


@pytest.mark.parametrize("name", SELECT)
def test_a_select_table_is_followed_from_inception(tmp_path, name):
    rows, shares, ages = SELECT[name]
    path = saved(tmp_path, rows)
    said = assert_read(path, selected(*shares))["select"]
    assert said.startswith(f"{len(shares)} year") and ages in said
    assert_read(path, part="ultimate")


def test_a_select_table_that_does_not_say_what_its_ages_are(tmp_path):
    assert_read(saved(tmp_path, [["Age", *CMI], *FLUSH]), selected(0.5, 0.8), "taken as attained ages")
    both = [["Age", *CMI[:2], "Durations 2+ (ultimate)"], *FLUSH]
    assert_read(saved(tmp_path, both), selected(0.5, 0.8), "taken as attained ages")
    american = saved(tmp_path, [["Age", 1, 2, "Ult"], *by_issue_age(0.5, 0.8)])
    assert_read(american, selected(0.5, 0.8), "taken as ages at issue")
    assert_read(american, column="Ult", select_ages="issue")
    path = saved(tmp_path, [["Age", 1, 2, "3+"], *FLUSH])
    with pytest.raises(InputError, match=r"set mortality\.select_ages"):
        read(path)
    assert_read(path, selected(0.5, 0.8), select_ages="attained")


@pytest.mark.parametrize(
    ("rows", "keys", "message"),
    [
        ([["Age", "Duration 0", "Duration 1", "Durations 5+"], *FLUSH], {}, "do not count up"),
        ([["AF92", ""], ["Age", *CMI], *FLUSH], {}, "only for female"),
        ([["Age", "qx"], *down(M)], {"select_ages": "issue"}, r"mortality\.select_ages: no select rates"),
    ],
)
def test_a_select_table_is_refused(tmp_path, rows, keys, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, rows), **keys)


def with_rate(age, q):
    return [*M[:age], q, *M[age + 1 :]]


@pytest.mark.parametrize(
    ("heading", "rates", "warning"),
    [
        ("qx", times(1 / 12), "convert any monthly ones"),
        ("qx", times(1 / 40), "convert any monthly ones"),
        ("qx", times(1 / 1000), "convert any monthly ones"),
        ("monthly qx", times(1 / 5), "convert any monthly ones"),
        ("qx", [1 - (1 - q) ** 20 for q in M], "times what is usual"),
        ("qx", with_rate(70, 0), "q is 0 at age 70"),
        ("qx", with_rate(70, 0.5), "q is 0.5 at age 70"),
        ("male", [0.01] * 120, "0.0% a year"),
        ("qx SE", M, "not as their error"),
    ],
)
def test_a_column_headed_qx_that_is_only_odd_opens_with_a_warning(tmp_path, heading, rates, warning):
    path = saved(tmp_path, [["age", heading], *down(rates, ages=range(50, 95))])
    assert_read(path, rates[65:95], warning)
    assert_read(path, rates[65:95], check=False)


def test_other_columns_beside_qx_do_not_stand_in_its_way(tmp_path):
    for heading, column in {"t": range(120), "v": [0.97**t for t in range(120)], "per mille": times(1000)}.items():
        assert_read(saved(tmp_path, [["age", "qx", heading], *down(M, column)]))
    assert_read(saved(tmp_path, [["age", "qx", "female"], *down(M, F)]))
    assert_read(saved(tmp_path, [["age", "qx", "rate"], *down(M, F)]), warning="rate is unused")
    with pytest.raises(InputError, match="2 tables could be meant"):
        read(saved(tmp_path, [["age", "qx population", "death probability, annuitants"], *down(M, F)]))


def test_ages_as_numpy_saves_them(tmp_path):
    np.savetxt(tmp_path / "table.csv", down(M), delimiter=",", header="age,qx")
    assert_read(tmp_path / "table.csv")


def test_a_column_opens_with_a_warning_when_at_odds_with_the_columns_beside_it(tmp_path):
    assert_read(
        saved(tmp_path, [["age", "qx", "lx"], *down(times(0.8), LX)]), times(0.8)[65:95], "0.8 times the deaths"
    )
    assert_read(saved(tmp_path, [["age", "qx_m", "qx_f"], *down(F, M)]), F[65:95], "women would die sooner")


@pytest.mark.parametrize(
    ("heading", "rates", "ages"),
    [
        ("qx per 1000", M, AGES),
        ("qx in %", M, AGES),
        ("qx", times(100), range(30, 59)),
        ("qx", [1 - q for q in M], AGES),
        ("qx", with_rate(70, M[70] / 10), AGES),
        ("2020", times(1 / 40), AGES),
    ],
)
def test_what_is_surely_misread_is_still_refused(tmp_path, heading, rates, ages):
    with pytest.raises(InputError, match=r"implausible .* mortality\.values"):
        read(saved(tmp_path, [["age", heading], *down(rates, ages=ages)]))


def test_survival_probabilities_are_converted(tmp_path):
    assert_read(saved(tmp_path, [["age", "px"], *down([1 - q for q in M])]))


def test_a_first_age_under_one_and_a_last_open_age(tmp_path):
    rows = [["age", "lx"], ["under 1", LX[0]], *down(LX, ages=range(1, 100)), ["100 and over", LX[100]]]
    basis = TableFile(file=saved(tmp_path, rows))
    assert death_probabilities(basis, Insured(age=0), None).tolist() == pytest.approx([*M[:100], 1], rel=1e-6)


def test_a_scale_leaves_the_closing_rate_at_one(tmp_path):
    basis = TableFile(file=saved(tmp_path, [["age", "qx"], *down(CLOSED)]), scale=0.5)
    assert death_probabilities(basis, MAN, None).tolist() == pytest.approx([*times(0.5)[65:110], 1])


def test_a_spouse_has_her_own_year_of_birth(tmp_path):
    basis = TableFile(file=saved(tmp_path, GENERATIONS["a title"]))
    assert q_of_lives(basis, MAN, Insured(age=63, sex="female"), 5).tolist() == [M[65:70], BORN[1963][63:68]]


def test_a_policy_in_force_has_used_up_its_select_years(tmp_path):
    """Three years on, it is worth as much as on the ultimate rates; one year on, it is not."""
    path = saved(tmp_path, SELECT["the CMI's"][0])
    contract = {"kind": "gmxb", "premium": 100, "term": 5, "death": {"base": "money_back"}, "guarantee_fee": 0.001}

    def results(years):
        bases = ({"kind": "table", "file": str(path)} | keys for keys in ({}, {"part": "ultimate"}))
        in_force = {"years": years, "account": 70}
        return [answer(contract, age=65, mortality=basis, in_force=in_force).result for basis in bases]

    assert results(3)[0] == pytest.approx(results(3)[1], rel=1e-9)
    assert results(1)[0] < 0.98 * results(1)[1]


SHARE = [0.5 - age / 400 for age in range(120)]


@pytest.mark.parametrize(
    ("heading", "sex"),
    [("male %", "male"), ("male lapses", "male"), ("male share", "male"), ("male share", "female")],
)
def test_a_column_of_other_numbers_for_one_sex_does_not_displace_qx(tmp_path, heading, sex):
    assert_read(saved(tmp_path, [["age", "qx", heading], *down(M, SHARE)]), life=MAN.copy_with(sex=sex))


def test_central_rates_headed_m_are_not_taken_for_men(tmp_path):
    central = [q / (1 - q / 2) for q in M]
    assert_read(saved(tmp_path, [["age", "m", "q"], *down(central, M, ages=range(40, 101))]), warning="m is unused")


def test_a_percentile_is_read_only_where_no_plain_qx_stands_beside_it(tmp_path):
    assert_read(saved(tmp_path, [["age", "qx 50th percentile"], *down(M)]), warning="confirm it")
    assert_read(saved(tmp_path, [["age", "qx 99th percentile", "qx"], *down(times(1.2), M)], "both.csv"))


@pytest.mark.parametrize(
    "rows",
    [
        [["year", "birth year", "age", "qx"], *([y + a, y, a, BORN[y][a]] for y in YEARS for a in AGES)],
        [["qx of persons born in the UK"], ["Age", *YEARS], *down(*COHORTS)],
    ],
)
def test_calendar_years_are_not_taken_for_years_of_birth(tmp_path, rows):
    with pytest.raises(InputError, match=r"could be meant; set mortality\.year"):
        read(saved(tmp_path, rows))


def test_level_rates_headed_by_a_sex_alone_still_go_before_qx(tmp_path):
    level = [0.02] * 120
    assert_read(saved(tmp_path, [["age", "qx", "male"], *down(M, level)]), level[:30], warning="a year of age")
