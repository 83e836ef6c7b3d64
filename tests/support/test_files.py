"""Writing files."""

from gmxb.support.files import csv_text


def test_text_that_looks_like_a_formula_stays_text_in_csv():
    assert csv_text([["=1+1", "@x", "-1+cmd", "-1.5%", -2.0]]) == "'=1+1,'@x,'-1+cmd,-1.5%,-2.0\n"
