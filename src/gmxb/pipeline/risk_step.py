"""Computes the loss distribution of a case in config/risk/, as a job."""

import json
from pathlib import Path
from typing import Any

from gmxb.cases.case import Case
from gmxb.errors import GmxbError
from gmxb.risk.loss import assess_risk
from gmxb.risk.loss_report import plot_losses, rows_of
from gmxb.support.drawing import png
from gmxb.support.files import csv_text
from gmxb.support.validation import validate


def assess(written: dict[str, Any], source: str, folder: str) -> dict[str, str | bytes]:
    case = validate(Case, written, source, Path(source).parent)
    try:
        risk = assess_risk(case)
    except GmxbError as error:
        raise GmxbError(f"{source}: {error}") from None
    for warning in risk.warnings:
        print(f"Warning: {source}: {warning}")
    return {
        f"{folder}/measures.csv": csv_text(rows_of(risk)),
        f"{folder}/summary.json": json.dumps(risk.as_dict(), indent=1),
        f"{folder}/losses.png": png(plot_losses(risk)),
    }
