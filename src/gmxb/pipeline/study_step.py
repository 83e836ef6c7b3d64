"""Values some points of a study, as a job."""

import json
from pathlib import Path
from typing import Any

from gmxb.cases.case import Case
from gmxb.cases.valuation import value
from gmxb.errors import ConvergenceError, InputError
from gmxb.support.validation import validate


def value_cases(cases: list[dict[str, Any]], source: str, output: str) -> dict[str, str]:
    """Value each case. A method that fails at one point is noted in its row, so that the other points are not lost."""
    answers = []
    for written in cases:
        try:
            answers.append(value(validate(Case, written, source, Path(source).parent)).as_dict())
        except (ConvergenceError, InputError) as error:
            answers.append({"result": None, "error": None, "status": f"failed: {error}", "method": "", "mortality": ""})
    return {output: json.dumps(answers)}
