"""Fit the embedded law to the real DAV 2004 R files, which may not be shipped."""

import json
from pathlib import Path

import numpy as np
from numpy.polynomial import Chebyshev

from gmxb.mortality.dav2004r import FIRST_FITTED_AGE, LAST_AGE, read_table

DEGREE_OF_LOG_Q = 15
DEGREE_OF_TRENDS = 11


def fit_law(folder: Path) -> str:
    """Fit Chebyshev coefficients for each sex by least squares, and return the JSON that `embedded_law` reads."""
    ages = np.arange(FIRST_FITTED_AGE, LAST_AGE)
    law = {}
    for sex in ("male", "female"):
        table = read_table(folder, sex)
        curves = {
            "log_q": (np.log(table.q), DEGREE_OF_LOG_Q),
            "start_trend": (table.start_trend, DEGREE_OF_TRENDS),
            "target_trend": (table.target_trend, DEGREE_OF_TRENDS),
        }
        law[sex] = {
            name: Chebyshev.fit(ages, values[ages], degree).coef.round(7).tolist()
            for name, (values, degree) in curves.items()
        }
    return json.dumps(law, indent=1)
