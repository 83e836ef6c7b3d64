"""`gmxb risk`: prints a case's loss distribution, with and without a hedge."""

import argparse
import json

from gmxb.cli.common import check_outputs, digits_for, labelled, read_case, save, table, warn, working_on
from gmxb.risk.loss import Risk, assess_risk


def describe_risk(risk: Risk, premium: float) -> str:
    digits = digits_for(premium)
    lines = table(f"Discounted loss{', hedged' if risk.unhedged else ''}:", risk.measures, digits)
    lines += table("Without the hedge:", risk.unhedged, digits)
    percent = {name: share * 100 for name, share in risk.effectiveness.items()}
    lines += table("What the hedge takes away, in percent:", percent, 1)
    lines += table("The marks' error against nested simulation:", risk.surface_error, digits)
    today = risk.value_today
    lines.append(f"Guarantee value today: {today.value:z,.{digits}f} ± {today.error:,.{digits}f}")
    lines += [f"Method: {risk.method}, on {risk.paths:,} real-world paths", f"Mortality: {risk.mortality}"]
    return "\n".join(lines + labelled(risk.understood) + [f"Note: {note}" for note in risk.notes])


def run(arguments: argparse.Namespace) -> None:
    case = read_case(arguments)
    check_outputs([arguments.plot] if arguments.plot else [], case, arguments.case, endings=(".png",))
    with working_on(arguments.case, "Projecting"):
        risk = assess_risk(case)
    warn(arguments.case, risk.warnings)
    print(json.dumps(risk.as_dict(), indent=1) if arguments.json else describe_risk(risk, case.contract.premium))
    if arguments.plot:
        from gmxb.risk.loss_report import plot_losses
        from gmxb.support.drawing import png

        save(arguments.plot, png(plot_losses(risk)))
