"""`gmxb value`: prints a case's value or fair price, and writes its workings."""

import argparse
import json

from gmxb.cases.case import Case
from gmxb.cases.valuation import Valuation, at_its_price, value
from gmxb.cli.common import check_outputs, digits_for, labelled, read_case, save, table, warn, working_on
from gmxb.errors import InputError

_WORKINGS = ("cash_flows", "trace", "boundary")


def _headline(answer: Valuation, digits: int) -> str:
    unknown = answer.solve.replace("_", " ")
    if answer.result is None or answer.error is None:
        return f"No fair {unknown} exists: the guarantee's value does not change sign anywhere in the range searched."
    if answer.status == "value":
        return f"Guarantee value: {answer.result:z,.{digits}f} ± {answer.error:,.{digits}f}"
    remark = " (negative: surrender fees alone more than pay for the guarantee)" if answer.status == "negative" else ""
    return f"Fair {unknown}: {answer.result:z.4%} a year ± {max(answer.error, 1e-6):.4%}{remark}"


def describe_answer(answer: Valuation, premium: float) -> str:
    digits = digits_for(premium)
    lines = [_headline(answer, digits), f"Method: {answer.method}", f"Mortality: {answer.mortality}"]
    lines += labelled(answer.understood) + [f"Note: {note}" for note in answer.notes]
    lines += table(f"Present values for a premium of {premium:,.10g}:", answer.parts, digits)
    return "\n".join(lines + table("Greeks of the guarantee value:", answer.greeks, digits))


def _write_workings(arguments: argparse.Namespace, case: Case, answer: Valuation) -> None:
    from gmxb.cases.workings import plots
    from gmxb.cases.workings.boundary import surrender_boundary
    from gmxb.cases.workings.cash_flows import cash_flows
    from gmxb.cases.workings.trace import trace
    from gmxb.support.drawing import png

    for path, make, plot in (
        (arguments.cash_flows, cash_flows, plots.plot_cash_flows),
        (arguments.trace, lambda priced: trace(priced, arguments.path or 1), plots.plot_trace),
        (arguments.boundary, surrender_boundary, plots.plot_boundary),
    ):
        if path:
            with working_on(arguments.case, f"Making {path}"):
                rows = make(at_its_price(case, answer))
            save(path, rows.to_csv(index=False, float_format="%.10g", lineterminator="\n"))
            save(path.with_suffix(".png"), png(plot(rows)))


def run(arguments: argparse.Namespace) -> None:
    case = read_case(arguments)
    outputs = [path for name in _WORKINGS if (path := getattr(arguments, name))]
    if arguments.path is not None and not (arguments.trace and 1 <= arguments.path <= case.paths):
        raise InputError(f"--path: chooses the path for --trace; give that too, and a number from 1 to {case.paths}")
    check_outputs(outputs, case, arguments.case)
    with working_on(arguments.case, "Valuing"):
        answer = value(case, greeks=not arguments.no_greeks)
    warn(arguments.case, answer.warnings)
    print(json.dumps(answer.as_dict(), indent=1) if arguments.json else describe_answer(answer, case.contract.premium))
    if outputs:
        _write_workings(arguments, case, answer)
