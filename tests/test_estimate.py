"""Arithmetic on an estimate is right or refused."""

import math
import operator
from fractions import Fraction

import numpy as np
import pytest

from gmxb import Estimate

SIX, MINUS_TWO = Estimate(6.0, 0.5), Estimate(-2.0, 0.25)
OPERATORS = [operator.add, operator.sub, operator.mul, operator.truediv]


def test_errors_add_between_estimates():
    found = [combine(SIX, MINUS_TWO) for combine in OPERATORS]
    assert found == [Estimate(4, 0.75), Estimate(8, 0.75), Estimate(-12, 2.5), Estimate(-3, 0.625)]
    assert (-SIX, +SIX, abs(MINUS_TWO)) == (Estimate(-6, 0.5), SIX, Estimate(2, 0.25))
    assert sum([SIX, MINUS_TWO]) == Estimate(4, 0.75) and np.mean([SIX, MINUS_TWO]) == Estimate(2, 0.375)


@pytest.mark.parametrize(
    "number", [-3, -3.0, np.float64(-3), np.float32(-3), np.int8(-3), np.array(-3.0), Fraction(-3)]
)
@pytest.mark.parametrize("combine", OPERATORS)
def test_a_number_on_either_side_is_an_estimate_without_error(combine, number):
    estimate = Estimate(0.1, 0.01)
    for found, expected in (
        (combine(estimate, number), combine(estimate, Estimate(-3.0))),
        (combine(number, estimate), combine(Estimate(-3.0), estimate)),
    ):
        assert found == expected and isinstance(found.value, float)


def test_an_array_gives_an_estimate_for_each_element():
    factors, expected = np.array([1.0, -2.0]), [SIX, Estimate(-12, 1)]
    assert (SIX * factors).tolist() == (factors * SIX).tolist() == expected


@pytest.mark.parametrize("other", ["2", None, 2j, np.complex128(2j), [2]])
@pytest.mark.parametrize("combine", OPERATORS)
def test_what_is_no_real_number_is_refused(combine, other):
    for operands in ((SIX, other), (other, SIX)):
        with pytest.raises(TypeError):
            combine(*operands)


@pytest.mark.parametrize("other", [2, np.float64(2), MINUS_TWO])
@pytest.mark.parametrize("combine", [operator.pow, operator.floordiv, operator.mod, operator.lt, operator.ge, max])
def test_powers_and_comparisons_are_refused(combine, other):
    for operands in ((SIX, other), (other, SIX)):
        with pytest.raises(TypeError):
            combine(*operands)


@pytest.mark.parametrize("convert", [float, int, round, math.sqrt, np.exp])
def test_the_error_is_never_dropped_silently(convert):
    with pytest.raises(TypeError):
        convert(SIX)


@pytest.mark.parametrize(
    ("estimate", "text"),
    [
        (Estimate(1.23456789, 0.00123), "1.2346 ± 0.0012"),
        (Estimate(569733.15, 1790.98), "569733 ± 1791"),
        (Estimate(-1e-5, 0.1), "0.00 ± 0.10"),
        (Estimate(1 / 3, 1e-17), "0.3333333333 ± 1e-17"),
        (Estimate(2.5), "2.5 ± 0"),
        (Estimate(math.nan, math.nan), "nan ± nan"),
    ],
)
def test_the_digits_shown_follow_the_error(estimate, text):
    assert (str(estimate), f"{estimate}", repr(estimate)) == (text, text, f"Estimate({text})")
    assert "<td>{}</td><td>{}</td>".format(*text.split(" ± ")) in estimate._repr_html_()


def test_a_format_applies_to_value_and_error():
    assert f"{SIX:+6.2f}" == " +6.00 ± 0.50"
