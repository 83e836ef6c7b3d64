"""Invented numbers in the layouts of real downloads. Each must be read right, or refused with the cause."""

import csv
import io
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import save_workbook

from gmxb import InputError, load_case, value
from gmxb.cli import main
from gmxb.mortality.basis import Insured, TableFile
from gmxb.mortality.cohort import death_probabilities, q_of_lives

CASES = sorted((Path(__file__).parent / "life_tables").glob("*.yaml"))
AGES = range(101)


def law(modal_age):
    q = np.round(-np.expm1(-0.0004 - np.exp((np.arange(101) - modal_age) / 10) * np.expm1(0.1)), 6)
    return np.append(q[:-1], 1.0)


Q = {"male": law(84), "female": law(89), "unisex": law(86.5), "earlier": law(80)}
LX = {name: np.round(1e5 * np.append(1, np.cumprod(1 - q)), 3) for name, q in Q.items()}
M, F, U, OLD = (q.tolist() for q in Q.values())


def columns(name, age):
    """mx, qx, lx, dx, Lx and ex."""
    q, alive = Q[name][age], LX[name]
    lived, expected = (alive[age] + alive[age + 1]) / 2, alive[age + 1 :].sum() / alive[age] + 0.5
    return [
        round(q / (1 - q / 2), 6),
        float(q),
        round(alive[age]),
        round(alive[age] * q),
        round(lived),
        round(expected, 2),
    ]


def text(rows, separator=","):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator, lineterminator="\n").writerows(rows)
    return buffer.getvalue()


def german(rows):
    return text(
        [[f"{cell:f}".replace(".", ",") if isinstance(cell, float) else cell for cell in row] for row in rows], ";"
    )


def read(tmp_path, content, start_year=2020, **options):
    """For a woman of 60."""
    path = tmp_path / "table"
    if isinstance(content, dict):
        save_workbook(path, content)
    else:
        path.write_text(content, encoding="utf-8")
    return death_probabilities(
        TableFile(file=path, **options), Insured(age=60, sex="female", start_year=start_year), None
    )


def outcome(case):
    try:
        return value(load_case(case)).result
    except InputError as error:
        return str(error)


def assert_as_expected(case, found, or_refused=False):
    expected = case.read_text().splitlines()[0]
    if isinstance(found, str):
        assert or_refused or "refusal" in expected, found
        assert re.search(r"mortality\.\w+|separate by|quotation", found), "a refusal names what settles it"
    else:
        result, within = map(float, re.search(r"result (-?[\d.]+), within ([\d.]*\d)", expected).groups())
        assert found == pytest.approx(result, abs=within)


@pytest.mark.parametrize("case", CASES, ids=lambda path: path.stem)
def test_the_cases_hold(case):
    if "kind: soa" in case.read_text():
        pytest.importorskip("pymort")
    assert_as_expected(case, outcome(case))


@pytest.mark.parametrize(
    ("encoding", "separator", "mark"),
    [("utf-16", "\t", "."), ("cp1252", ";", ","), ("utf-8-sig", "|", ","), ("utf-32", ",", ",")],
)
@pytest.mark.parametrize(
    "case", [path for path in CASES if path.with_suffix(".csv").exists()], ids=lambda path: path.stem
)
def test_they_hold_in_other_encodings_and_with_other_separators(tmp_path, case, encoding, separator, mark):
    original = case.with_suffix(".csv").read_text(encoding="utf-8")
    rows = csv.reader(original.splitlines(), delimiter=";" if ";" in original else ",")
    marked = [[cell.replace(".", mark) if cell[:1].isdigit() else cell for cell in row] for row in rows]
    (tmp_path / f"{case.stem}.csv").write_text(text(marked, separator), encoding=encoding, newline="\r\n")
    assert_as_expected(case, outcome(shutil.copy(case, tmp_path)))


def hmd(name, years):
    lines = [
        f"Nowhere, Life tables (period 1x1), {name}s\tLast modified: 03 Jun 2022;  Methods Protocol: v6 (2017)",
        "",
    ]
    lines.append("  Year          Age         mx       qx    ax      lx      dx      Lx     ex")
    for year in years:
        for age in AGES:
            mx, qx, *others = columns(name.lower() if year == 2020 else "earlier", age)
            label = "100+" if age == 100 else age
            lines.append(f"  {year}  {label:>10}  {mx:.6f}  {qx:.6f}  0.50  " + "  ".join(map(str, others)))
    return "\n".join(lines)


def ons(male, female):
    names = ["age", "mx", "qx", "lx", "dx", "Lx", "ex"]
    top = [["National Life Tables, Nowhere"], ["This worksheet has two tables."], [], ["Males", *[None] * 7, "Females"]]
    return [
        *top,
        [*names, None, *names],
        *([age, *columns(male, age), None, age, *columns(female, age)] for age in AGES),
    ]


CDC_HEADINGS = ["Probability of dying between ages x and x + 1", "Number surviving to age x"]
CDC_HEADINGS += ["Number dying between ages x and x + 1", "Person-years lived between ages x and x + 1"]
SSA_HEADINGS = ["Death probability a", "Number of lives b", "Life expectancy"]
ELEMENTS = {
    "Death probability between age x and x+1 (qx)": lambda name, age: float(Q[name][age]),
    "Margin of error of the death probability (m.e.(qx))": lambda name, age: 0.0001,
    "Number of survivors at age x (lx)": lambda name, age: round(LX[name][age]),
}
LAYOUTS = {
    "hmd of many years": (hmd("Female", range(1910, 2021)), {"year": 2020}),
    "a sheet for each period": (
        {
            "Contents": [["Notes"], [1, "About"]],
            "2019-2021": ons("male", "female"),
            "1980-1982": ons("earlier", "earlier"),
        },
        {"year": "2020"},
    ),
    "a sheet for each sex": (
        {name: [["Age", "qx"], *zip(AGES, q, strict=True)] for name, q in (("Männer", M), ("Frauen", F))},
        {},
    ),
    "ranges and footnotes": (
        {
            "Table 3": [
                ["Table 3. Life table for females: Nowhere, 2020"],
                ["Age (years)", *CDC_HEADINGS],
                [None, "qx", "lx", "dx", "Lx"],
                *([f"{age}–{age + 1}" if age < 100 else "100 and over", *columns("female", age)[1:5]] for age in AGES),
                ["SOURCE: Invented, 2021."],
                ["1 Provisional."],
            ]
        },
        {},
    ),
    "two rows of headings": (
        text(
            [
                ["Exact age", "Male", "", "", "Female", "", ""],
                ["", *SSA_HEADINGS * 2],
                *(
                    [age, M[age], f"{LX['male'][age]:,.0f}", 1.5, F[age], f"{LX['female'][age]:,.0f}", 2.5]
                    for age in AGES
                ),
                ["a Probability of dying within one year."],
            ]
        ),
        {},
    ),
    "one value a row": (
        text(
            [
                ["REF_DATE", "GEO", "Age group", "Sex", "Element", "SCALAR_ID", "VALUE", "STATUS"],
                *(
                    [
                        2020,
                        place,
                        f"{age} years",
                        sex,
                        element,
                        0,
                        of(name if place == "South" else "earlier", age),
                        "E" * (age == 7),
                    ]
                    for place in ("North", "South")
                    for age in AGES
                    for sex, name in (("Both sexes", "unisex"), ("Males", "male"), ("Females", "female"))
                    for element, of in ELEMENTS.items()
                ),
            ]
        ),
        {"part": "south"},
    ),
    "codes in order of their names": (
        text(
            [
                ["indic_de", "sex", "age", "geo", "TIME_PERIOD", "OBS_VALUE"],
                *sorted(
                    ["PROBDEATH", sex, {0: "Y_LT1", 100: "Y_GE100"}.get(age, f"Y{age}"), "XX", 2020, q[age]]
                    for sex, q in (("F", F), ("M", M), ("T", U))
                    for age in AGES
                ),
            ]
        ),
        {},
    ),
    "blocks below one another": (
        german([["Alter", "qx"], ["Männer"], *zip(AGES, M, strict=True), [], ["Frauen"], *zip(AGES, F, strict=True)]),
        {},
    ),
    "a label on a group's first row": (
        text(
            [
                ["sex", "age", "qx"],
                *([name * (age == 0), age, q[age]] for name, q in (("men", M), ("women", F)) for age in AGES),
            ]
        ),
        {},
    ),
    "spanish letters": (
        german([["Edad", "Sexo", "qx"], *([age, s, q[age]] for s, q in (("H", M), ("M", F)) for age in AGES)]),
        {},
    ),
    "numbered sexes": (
        text([["kön", "ålder", "qx"], *([s, age, q[age]] for s, q in ((1, M), (2, F)) for age in AGES)]),
        {"sex": {"male": 1, "female": 2}},
    ),
    "any language": (
        text([["Ηλικία", "Άνδρες", "Γυναίκες"], *([age, 1000 * M[age], 1000 * F[age]] for age in AGES)]),
        {"column": "γυναίκες", "values": "per_mille"},
    ),
    "a unit in the title": (
        german(
            [
                ["Quotients de mortalité pour 100 000"],
                ["Âge", "Hommes", "Femmes"],
                *([a, 1e5 * M[a], 1e5 * F[a]] for a in AGES),
            ]
        ),
        {},
    ),
    "a row of units": (text([["age", "qx"], ["years", "per 1000"], *([age, 1000 * F[age]] for age in AGES)]), {}),
    "lx beside Lx": (
        text([["x", "Lx", "lx"], *([a, columns("female", a)[4], f"{LX['female'][a]:.4f}"] for a in AGES)]),
        {"close": True},
    ),
    "unequal lengths": (
        text(
            [
                ["age", "male", "female"],
                *([age, M[age] if age < 90 else "", F[age] if age > 19 else "-"] for age in AGES),
            ]
        ),
        {},
    ),
    "row numbers": (text([["", "age", "qx", "qy"], *([a - 19, a, M[a], F[a]] for a in AGES[20:])]), {}),
    "a column for each year": (
        text([["Females"], ["Age", 2019, 2020], *zip(AGES, OLD, F, strict=True)]),
        {"year": 2020},
    ),
    "ages along a row": (text([["age", *AGES], ["male", *M], ["female", *F]]), {}),
    "pages": (text([["age", "qx"], *zip(AGES[:70], F), ["Page 2"], ["age", "qx"], *zip(AGES[70:], F[70:])]), {}),  # noqa: B905
    "notes with other separators and units": (
        text([["age", "qx", "provenance"], *([a, F[a], "invented; 1.5 pct a year"] for a in AGES)]),
        {},
    ),
    "short words beside a total": (text([["Alter", "männl.", "weibl.", "insgesamt"], *zip(AGES, M, F, U)]), {}),  # noqa: B905
    "a value headed total": (
        text([["Sexo", "Edad", "Total"], *([s, a, q[a]] for s, q in (("Hombres", M), ("Mujeres", F)) for a in AGES)]),
        {},
    ),
    "one title over two years": (
        text([["Women"], ["2019"], ["age", "qx"], *zip(AGES, OLD), ["2020"], ["age", "qx"], *zip(AGES, F)]),  # noqa: B905
        {"year": 2020},
    ),
    "central rates on request": (
        text([["age", "mx"], *([a, columns("female", a)[0]] for a in AGES)]),
        {"values": "mx"},
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_usual_layout_is_read_unedited(tmp_path, layout):
    content, options = LAYOUTS[layout]
    np.testing.assert_allclose(read(tmp_path, content, **options), F[60:], rtol=2e-4)


def table(*headings, numbers):
    return text([*headings, *([age, *(column[age] for column in numbers)] for age in AGES)])


AMBIGUOUS = {
    "years": (LAYOUTS["a column for each year"][0], "mortality.year to one of 2019, 2020"),
    "a man's hmd": (hmd("Male", [2020]), "only for male"),
    "a title with the word age": (table(["Life table by age for males"], ["age", "qx"], numbers=[M]), "only for male"),
    "a sex over the ages": (table(["Age (men)", "qx"], numbers=[M]), "only for male"),
    "a title with commas": ("Nowhere, 2020, males\n" + table(["age", "qx"], numbers=[M]), "only for male"),
    "numbered sexes": (LAYOUTS["numbered sexes"][0], "mortality.sex to one of 1, 2"),
    "v may be a man": (
        text([["edad", "sexo", "qx"], *([a, s, q[a]] for s, q in (("V", M), ("M", F)) for a in AGES)]),
        "one of v, m",
    ),
    "places": (LAYOUTS["one value a row"][0], "mortality.part to one of North, South"),
    "any language": (LAYOUTS["any language"][0], "mortality.column to one of Άνδρες, Γυναίκες"),
    "central rates": (LAYOUTS["central rates on request"][0], "central death rates mx"),
    "central rates in the title": (
        table(["Death rates (period 1x1)"], ["Age", "Female", "Male"], numbers=[F, M]),
        "central",
    ),
    "headings off centre": (
        table(["", "", "Females", "", "Males"], ["age", "qx", "ex", "qx", "ex"], numbers=[F, AGES, M, AGES]),
        "do not line up",
    ),
    "letters that may be read either way": (table(["age", "h", "m"], numbers=[F, M]), "women would die sooner"),
    "percent without a word": (text([["age", "qx"], *([a, 100 * F[a]] for a in range(30, 60))]), "implausible"),
    "a unit that is not true": (table(["age", "qx per 1000"], numbers=[F]), "implausible"),
    "survival under a sex": (table(["age", "female"], numbers=[[1 - q for q in F]]), "implausible"),
    "a misplaced point": (
        table(["age", "qx"], numbers=[[q * (10 if a == 70 else 1) for a, q in enumerate(F)]]),
        "at age 70",
    ),
    "qx against lx": (
        table(["age", "qx", "lx"], numbers=[[q / 12 for q in F], LX["female"].tolist()]),
        "times the deaths",
    ),
    "a trend for men only": (
        table(["age", "female", "trend male"], numbers=[F, [0.01] * 101]),
        "mortality.improvement",
    ),
    "a scale's name": (table(["age", "qx", "Scale AA"], numbers=[F, [0.01] * 101]), "give mortality.base_year"),
    "a negative trend": (table(["age", "qx", "trend"], numbers=[F, [-0.01] * 101]), "improvement_sign"),
    **{
        title: (table([title], ["age", "qx"], numbers=[M]), "only for male")
        for title in ("Sex: M", "Männertafel", "Population masculine", "Smoker Blend Male", "Males; for females see 2")
    },
    "a man's total": (table(["Males"], ["age", "qx (total)"], numbers=[M]), "only for male"),
    "a sex in a footnote": (table(["age", "qx"], numbers=[M]) + "The rates are for men.", "only for male"),
    "a title over ages along a row": (text([["Males"], ["age", *AGES], ["qx", *M]]), "only for male"),
    "a total beside unknown words": (table(["age", "Férfi", "Nő", "Total"], numbers=[M, F, U]), "Férfi, Nő, Total"),
    "central rates above a source": (
        table(["Central death rates"], ["Source: population register"], ["age", "mortality female"], numbers=[F]),
        "central",
    ),
    "expectations of life": (
        table(["Life expectancy"], ["age", "female"], numbers=[[columns("female", a)[5] for a in AGES]]),
        "nothing says that it counts survivors",
    ),
    "person-years": (table(["age", "Lx"], numbers=[[columns("female", a)[4] for a in AGES]]), "counts survivors"),
    "row numbers alone": (text([["", "qx"], *enumerate(F[20:])]), "may only number the rows"),
    **{
        name: (table(["age", "qx", name], numbers=[F, [0.01] * 101]), "give mortality.base_year")
        for name in ("AAy", "improve", "Sterblichkeitstrend", "trend (lower)")
    },
    "a trend in a select table": (
        table(["age", 1, "Ult", "improvement"], numbers=[F, F, [0.01] * 101]),
        "give mortality.base_year",
    ),
    "formulas": (
        {"s": [["age", "qx"], *([age, f"=0.001*1.1^(A{age}-40)"] for age in range(60, 90))]},
        "with its values",
    ),
}


@pytest.mark.parametrize("name", AMBIGUOUS)
def test_an_ambiguous_table_is_refused_with_what_settles_it(tmp_path, name):
    content, message = AMBIGUOUS[name]
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_the_user_can_settle_each_kind_of_ambiguity(tmp_path):
    def settled(name, **options):
        return read(tmp_path, AMBIGUOUS[name][0], **options)

    np.testing.assert_allclose(settled("a man's hmd", sex="male"), M[60:])
    np.testing.assert_allclose(settled("headings off centre", column="column B"), F[60:])
    np.testing.assert_allclose(settled("qx against lx", column="lx", close=True)[:30], F[60:90], rtol=1e-4)
    np.testing.assert_allclose(settled("a scale's name", improvement="none"), F[60:])
    assert settled("a misplaced point", check=False)[10] == pytest.approx(10 * F[70])
    assert settled("a negative trend", improvement_sign="negative", base_year=2018)[1] == pytest.approx(F[61] * 0.99**3)


def test_a_trend_keeps_the_unit_and_the_formula_of_the_title(tmp_path):
    in_percent = table(["Improvement in percent"], ["age", "qx", "improvement"], numbers=[F, [0.15] * 101])
    assert read(tmp_path, in_percent, base_year=2010)[0] == pytest.approx(F[60] * 0.9985**10)
    exponential = table(["q(x) exp(-F(x) t)"], ["age", "qx", "F(x)"], numbers=[F, [0.025] * 101])
    assert read(tmp_path, exponential, base_year=2010)[0] == pytest.approx(F[60] * np.exp(-0.25))


def test_years_of_birth_are_not_taken_for_calendar_years(tmp_path):
    with pytest.raises(InputError, match="is by year of birth"):
        read(tmp_path, table(["By year of birth"], ["age", 2020, 2021], numbers=[M, F]), year="calendar")


def test_a_select_table_by_attained_age_is_read_along_its_diagonal(tmp_path):
    select = [[0.4 * q for q in F], [0.7 * q for q in F], F]
    content = table(["Attained age", "Duration 0", "Duration 1", "Ultimate"], numbers=select)
    np.testing.assert_allclose(read(tmp_path, content), [0.4 * F[60], 0.7 * F[61], *F[62:]])


def test_a_generation_is_followed_by_calendar_year_or_by_year_of_birth(tmp_path):
    content = table(["age", 1960, 1961, 1962], numbers=[OLD, M, F])
    np.testing.assert_allclose(read(tmp_path, content, start_year=2021, year="birth"), M[60:])
    np.testing.assert_allclose(read(tmp_path, content, start_year=1960, year="calendar"), [OLD[60], M[61], *F[62:]])


def test_a_select_table_in_a_spreadsheet_starts_with_its_select_rates(tmp_path):
    rows = [[age, 400 * F[age], 700 * F[age + 1], 1000 * F[age + 2], age + 2] for age in range(18, 99)]
    content = {"VBT": [["Female rates per 1,000"], [None, "Duration"], ["Iss. Age", 1, 2, "Ult.", "Att. Age"], *rows]}
    np.testing.assert_allclose(read(tmp_path, content), [0.4 * F[60], 0.7 * F[61], *F[62:]])
    np.testing.assert_allclose(read(tmp_path, content, part="ultimate"), F[60:])


def test_the_soas_export_of_a_select_table(tmp_path):
    rows = [["Table Name:", "Invented, Female"], [], ["Table # ", 1], ["Scaling Factor:", 0], ["Row\\Column", 1, 2]]
    rows += [[age, 0.5 * F[age], 0.8 * F[age + 1]] for age in range(20, 80)]
    rows += [[], ["Table # ", 2], ["Row\\Column", 1, ""], *([age, F[age], ""] for age in AGES[22:])]
    np.testing.assert_allclose(read(tmp_path, text(rows)), [0.5 * F[60], 0.8 * F[61], *F[62:]])


def test_two_lives_can_have_a_file_each(tmp_path):
    for name, q in (("Men.csv", M), ("Women.csv", F)):
        (tmp_path / name).write_text(table(["age", "qx"], numbers=[q]))
    (tmp_path / "case.yaml").write_text(
        (CASES[0].read_text() + "spouse: {age: 65, sex: female}").replace(
            "age_anb.csv", "{male: Men.csv, female: Women.csv}"
        )
    )
    case = load_case(tmp_path / "case.yaml")
    np.testing.assert_allclose(q_of_lives(case.mortality, case.insured, case.spouse, None), [M[65:], F[65:]])
    assert [Path(read["source"]).name for read in value(case).life_tables] == ["Men.csv", "Women.csv"]


def test_a_valuation_says_what_was_read():
    found = value(load_case(CASES[0].with_name("hmd_open_age.yaml")))
    assert found.understood["life_table"].endswith(
        "hmd_open_age.txt; name Nowhere, invented table, Males; column qx; rows Year 2020; unit qx; sex male;"
        " year 2020; ages 60 to 100; life expectancy 16.9 years at 65"
    )


def test_the_command_lists_the_candidates_or_shows_the_one_table(tmp_path, capsys):
    file = str(CASES[0].with_name("sex_in_row_above.csv"))
    assert main(["life-table", file]) == 0
    listed = capsys.readouterr().out
    assert "set --sex to one of male, female" in listed and "column F 'Females qx'" in listed
    assert main(["life-table", file, "--sex", "female", "--json", "--plot", str(tmp_path / "table.png")]) == 0
    shown = json.loads(capsys.readouterr().out)
    assert (shown["column"], shown["q"]["60"], round(shown["life_expectancy"], 1)) == ("Females qx", 0.00627, 20.7)
    assert (tmp_path / "table.png").read_bytes()[1:4] == b"PNG"
